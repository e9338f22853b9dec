"""The review desk: a panel in which polygons, alerts and sample points are judged one key at a time."""
