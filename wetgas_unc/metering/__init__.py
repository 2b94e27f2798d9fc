"""One metering point, from its keys to a problem that can be propagated."""
