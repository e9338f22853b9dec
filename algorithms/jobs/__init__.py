"""Whole tasks from path to path, for the tools and for scripts without QGIS."""
