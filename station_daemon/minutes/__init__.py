"""Readings become minutes; blocks of minutes with their sun and sky."""
