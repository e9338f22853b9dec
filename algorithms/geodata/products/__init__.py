"""Landsat, Sentinel-2, HLS, CBERS and Amazonia-1 products, as they are downloaded or were clipped since."""
