"""The SIMULATED sample as the public services would serve it: its images by STAC, and its PRODES by WFS."""

import numpy as np

from .catalogue import CLOUD, VEGETATION
from .files import read_scaled
from .map_server import serve_prodes


def serve_sample(server, folder, until="9999"):
    """Returns the addresses by service."""
    known = {item["properties"]["datetime"][:10] for item in server.items}
    for file in sorted((folder / "dates").glob("optical_*.tif")):
        if (day := file.stem[-10:]) <= until and day not in known:
            reflectance = read_scaled(file)
            classes = np.where(np.isnan(reflectance[0]), CLOUD, VEGETATION)
            server.sentinel(day, np.nan_to_num(reflectance, nan=0.6), classes)
    server.serve()
    return {"earth_search": server.url, "terrabrasilis": serve_prodes(server, folder / "prodes.gpkg")}
