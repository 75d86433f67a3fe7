"""Checks of whole days: measure each day alone, then judge the history of those results."""
