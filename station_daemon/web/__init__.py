"""The read-only status page, its JSON API, `/healthz` and `/metrics`."""
