"""A simulated station that needs no set-up."""
