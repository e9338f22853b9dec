"""What a raster is: bands, units, nodata, date and sensor. `image.recognise` settles them, with the evidence."""
