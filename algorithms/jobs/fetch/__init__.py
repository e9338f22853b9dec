"""Fetching scenes from catalogues."""
