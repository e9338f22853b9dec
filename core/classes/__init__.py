"""Classifying objects, and comparing class maps."""
