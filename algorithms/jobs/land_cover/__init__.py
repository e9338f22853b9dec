"""Land-cover change: classifying each date, and comparing the maps."""
