"""The ways to know the liquid content: one file each, behind `method.Loading`."""
