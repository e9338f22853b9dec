"""The deforestation chain, for a pair and for a series."""
