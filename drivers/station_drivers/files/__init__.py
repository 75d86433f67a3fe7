"""Logger files: read whole for a replay, or followed as they grow."""
