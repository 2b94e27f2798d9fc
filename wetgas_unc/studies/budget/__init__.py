"""One metering point at one set of readings."""
