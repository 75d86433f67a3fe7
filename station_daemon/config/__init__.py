"""The station file: its tables, and loading it."""
