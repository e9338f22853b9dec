"""Fuzzy change: a mixture of two Gaussians, and relaxation of its memberships."""
