"""Self-contained HTML reports, and the daily digest."""
