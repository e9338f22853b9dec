"""The sheet of evidence for one plot or one case, which someone without QGIS can file and check."""
