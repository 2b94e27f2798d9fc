"""The gas and the liquid in the line."""
