"""What the service's tasks share: clock, archive access, health and wake-ups."""
