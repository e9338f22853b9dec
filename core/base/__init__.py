"""What every method stands on: errors, progress, tiles and compiled kernels."""
