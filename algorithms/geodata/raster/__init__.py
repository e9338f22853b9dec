"""Rasters through GDAL: their values by window, on any grid."""
