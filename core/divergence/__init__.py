"""Multiscale Kullback-Leibler change, and the radar attributes that it can use."""
