"""Simulated instruments that answer real frames on a pseudo-terminal or a loopback socket."""
