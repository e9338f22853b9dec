"""Agreement between a map and a reference."""
