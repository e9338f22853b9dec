"""The jobs that work pixel by pixel."""
