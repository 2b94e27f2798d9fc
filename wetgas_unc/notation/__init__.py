"""Quantities as people write them, with units and uncertainties, turned into SI. Knows no gas."""
