"""Mapped clearing and alerts on their grid, as their files and reports need them."""
