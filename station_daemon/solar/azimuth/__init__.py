"""Which way a tilted sensor points, by three methods."""
