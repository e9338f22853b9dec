"""The release. `metadata.txt` repeats it for QGIS."""

VERSION = "1.2.0"
