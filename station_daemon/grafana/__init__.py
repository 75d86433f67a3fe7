"""Grafana dashboards and provisioning for a station file."""
