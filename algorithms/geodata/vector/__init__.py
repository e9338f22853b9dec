"""Shapes and tables through OGR and from CSV, and shapes to and from a grid."""
