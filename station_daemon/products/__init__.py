"""What people take from the archive."""
