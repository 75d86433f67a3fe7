"""Quality tests on every minute."""
