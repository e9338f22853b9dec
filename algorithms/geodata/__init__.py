"""Files to arrays and back. Needs GDAL, never QGIS."""
