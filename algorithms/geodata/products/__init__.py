"""Landsat, Sentinel-2 and CBERS products, as they are downloaded."""
