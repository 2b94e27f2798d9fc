"""What datasheets and certificates add to a reading."""
