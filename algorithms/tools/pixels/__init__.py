"""Tools that work pixel by pixel."""
