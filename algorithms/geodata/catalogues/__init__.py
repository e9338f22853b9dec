"""STAC catalogues: searching them, reading their items, and copying windows of their assets."""
