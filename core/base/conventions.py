"""Figures that both the dialogs and the core need. It imports nothing, so that QGIS starts fast."""

FIRST_YEAR, LAST_YEAR = 1972, 2100
PRODES_MIN_AREA = 6.25
"""Hectares."""
LARGEST_WINDOW = 201
"""Pixels, for the Kullback-Leibler distance."""
