"""What a raster is: its bands, units, nodata, date and sensor. `image.recognise` settles them all, with the evidence."""
