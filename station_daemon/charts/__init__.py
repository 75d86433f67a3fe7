"""Charts as plain SVG, for the status page and the reports."""
