"""Fuzz targets. `make fuzz` runs them; test_targets.py runs their seeds and what they have found."""
