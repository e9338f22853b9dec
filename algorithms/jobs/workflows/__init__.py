"""The jobs that run a whole method."""
