"""Many scenes or watched areas, in this process or on a Dask cluster."""
