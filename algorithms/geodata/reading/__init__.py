"""The shared input layer: whatever users bring comes out as arrays on one grid."""
