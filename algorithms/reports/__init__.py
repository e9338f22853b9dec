"""Self-contained HTML pages, their charts and pictures, and translation. Needs GDAL, never QGIS, and knows no job."""
