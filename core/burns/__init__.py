"""Burned area between two images."""
