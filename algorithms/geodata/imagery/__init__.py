"""Satellite images: what each file is, and the series that they make."""
