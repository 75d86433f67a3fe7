"""Stow decisions for PV trackers, their control, and what they gained."""
