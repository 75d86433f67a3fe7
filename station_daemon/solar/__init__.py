"""Pure science: functions over arrays, in pvlib's names and conventions, with no I/O."""
