"""A service that runs a solar radiation station."""
