"""From a change score to a change map, and the detectors that need no samples."""
