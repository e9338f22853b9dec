"""Names and figures that both the dialogs and the core need. It imports nothing, so that QGIS starts fast."""

ROLES = ("blue", "green", "red", "nir", "swir1", "swir2")
"""The optical bands, by wavelength."""
FIRST_YEAR, LAST_YEAR = 1972, 2100
PRODES_MIN_AREA = 6.25
"""The smallest clearing that PRODES maps, in hectares."""
LARGEST_WINDOW = 201
"""The side of the largest window of the Kullback-Leibler distance, in pixels."""
SHAPEFILE_LETTERS = 10
"""The length to which a shapefile cuts a field's name."""
REVIEW_FIELD, REFERENCE_FIELD = "review", "reference"
"""The fields in which polygons get their verdict, and sample points their true class."""
ACCEPTED, REJECTED, UNSURE = "accept", "reject", "unsure"
