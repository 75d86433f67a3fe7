"""Modbus RTU and TCP: a client, device models and the polling source."""
