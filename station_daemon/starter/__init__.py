"""Writes a first station file, with the channels guessed from a logger file."""
