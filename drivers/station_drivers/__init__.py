"""Instruments, MQTT and logger files, with their simulators."""
