"""What leaves the archive for other systems: InfluxDB and MQTT."""
