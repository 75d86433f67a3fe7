"""Commanding a PV tracker over Modbus or MQTT, and a simulated tracker."""
