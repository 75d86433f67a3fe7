"""Errors that reach the user as one message, without a traceback."""


class StationError(Exception):
    """Something failed that the user can put right. The command exits with status 1."""


class UsageError(StationError):
    """A fault in the call or in the station file. The command exits with status 2."""
