"""Registers the tools with QGIS."""
