"""One meter's readings over time."""
