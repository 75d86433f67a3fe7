"""From raw signals to physical values."""
