"""Checks on every minute."""
