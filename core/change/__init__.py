"""Turning a change score into a change map, and the detectors that need no samples."""
