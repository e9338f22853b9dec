"""Measuring segments."""
