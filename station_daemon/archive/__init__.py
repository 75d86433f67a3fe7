"""The local SQLite archive, which is the truth that all else derives from."""
