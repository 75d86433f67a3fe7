"""The order of the stages, for live data and replays alike."""
