"""Checking plots of land against a cutoff, from what a watch knows of each pixel."""
