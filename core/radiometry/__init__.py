"""Units, spectral indices and normalisation between dates."""
