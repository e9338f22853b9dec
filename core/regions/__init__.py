"""Cutting images into segments and maps into patches."""
