"""Seeded scenes with a known answer."""
