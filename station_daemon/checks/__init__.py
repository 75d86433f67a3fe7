"""Checks that turn minutes into findings."""
