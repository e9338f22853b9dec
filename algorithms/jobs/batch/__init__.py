"""Many scenes, in this process or on a Dask cluster."""
