"""Instruments that speak text: DAQ modules, SDI-12, SPN1, loggers and sun trackers."""
