"""Names and figures that both the dialogs and the core need. It imports nothing, so that QGIS starts fast."""

ROLES = ("blue", "green", "red", "nir", "swir1", "swir2")
"""The optical bands, by wavelength."""
FIRST_YEAR, LAST_YEAR = 1972, 2100
PRODES_MIN_AREA = 6.25
"""Hectares."""
LARGEST_WINDOW = 201
"""Pixels, for the Kullback-Leibler distance."""
REVIEW_FIELD, REFERENCE_FIELD = "review", "reference"
"""Where polygons get their verdict, and sample points their true class."""
