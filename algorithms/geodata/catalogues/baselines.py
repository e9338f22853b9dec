"""The public maps of forest and of its loss that can be fetched."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ..grid import Bounds
from .addresses import usual_address


class Polygons(NamedTuple):
    """A map on INPE's WFS. Its `layers` are patterns of their names, which drift. The first must be there."""

    name: str
    title: str
    workspace: str
    layers: tuple[str, ...]
    bounds: Bounds
    """A box of degrees that holds all of it."""
    credit: str
    service: str = "terrabrasilis"

    def address(self, template: str) -> str:
        """The workspace's address, from one that has `{workspace}` in it, is the GeoServer's own, or is exact."""
        return re.sub(r"/geoserver/?$", "/geoserver/{workspace}/ows", template).replace("{workspace}", self.workspace)


class Tiles(NamedTuple):
    """A map in GeoTIFFs. `release` is a pattern that finds the release in their address."""

    name: str
    title: str
    bands: tuple[str, ...]
    release: str
    pixel_degrees: float
    credit: str

    @property
    def service(self) -> str:
        return self.name

    def address(self, template: str, year: int) -> str:
        """An address with `{layer}` and `{tile}`, from one like the usual, that of one file, or that of a folder."""
        path, mark, query = template.partition("?")
        folder, _, file = path.rstrip("/").rpartition("/")
        if not file.lower().endswith((".tif", ".tiff")):
            folder, file = path.rstrip("/"), usual_address(self.service).rpartition("/")[2]
        if len(self.bands) > 1:
            file = re.sub(r"\d\d[NS]_\d{3}[EW]", "{tile}", re.sub("|".join(self.bands), "{layer}", file))
        return f"{folder}/{file}{mark}{query}".replace("{year}", str(year))


ACCUMULATED = r"accumulated_deforestation_(\d{4})(_biome)?"
_PRODES = (
    r"yearly_deforestation(_biome)?",
    ACCUMULATED,
    r"residual(_biome)?",
    r"no_forest(_biome)?",
    r"hydrography(_biome)?",
)
_INPE = "Instituto Nacional de Pesquisas Espaciais (INPE), TerraBrasilis"
_AMAZON, _CERRADO = (-74.1, -18.1, -43.3, 5.4), (-60.6, -24.8, -41.1, -2.2)

BIOMES = (
    Polygons("prodes-amazon", "PRODES Amazônia", "prodes-amazon-nb", _PRODES, _AMAZON, _INPE),
    Polygons("prodes-cerrado", "PRODES Cerrado", "prodes-cerrado-nb", _PRODES, _CERRADO, _INPE),
    Polygons("prodes-caatinga", "PRODES Caatinga", "prodes-caatinga-nb", _PRODES, (-45.2, -16.8, -34.9, -2.7), _INPE),
    Polygons(
        "prodes-mata-atlantica",
        "PRODES Mata Atlântica",
        "prodes-mata-atlantica-nb",
        _PRODES,
        (-55.8, -30.1, -28.7, -3.7),
        _INPE,
    ),
    Polygons("prodes-pantanal", "PRODES Pantanal", "prodes-pantanal-nb", _PRODES, (-59.3, -22.3, -54.8, -15.4), _INPE),
    Polygons("prodes-pampa", "PRODES Pampa", "prodes-pampa-nb", _PRODES, (-57.8, -33.9, -49.5, -27.3), _INPE),
)
HANSEN = Tiles(
    "hansen",
    "Hansen Global Forest Change",
    ("lossyear", "treecover2000", "datamask"),
    r"GFC-\d{4}-v\d+\.\d+",
    0.00025,
    "Hansen/UMD/Google/USGS/NASA; Hansen et al. 2013, Science 342, 850-853",
)
BASELINES: tuple[Polygons | Tiles, ...] = (
    *BIOMES,
    Polygons("prodes-legal-amazon", "PRODES Amazônia Legal", "prodes-legal-amz", _PRODES, _AMAZON, _INPE),
    Polygons("deter-amazon", "DETER Amazônia", "deter-amz", ("deter_amz",), _AMAZON, _INPE),
    Polygons("deter-cerrado", "DETER Cerrado", "deter-cerrado-nb", ("deter_cerrado",), _CERRADO, _INPE),
    HANSEN,
    Tiles(
        "jrc",
        "JRC Global Forest Cover 2020",
        ("jrc_gfc2020",),
        r"(?<=_)V\d+",
        1 / 12_000,
        "Bourgoin et al., European Commission, Joint Research Centre",
    ),
    Tiles("mapbiomas", "MapBiomas Brasil", ("mapbiomas_{year}",), r"col(lection)?_?\d+", 0.00027, "Projeto MapBiomas"),
)
"""The maps, by the position of the choice `SOURCE`."""


def file_address(address: str, band: str, tile: str) -> str:
    return address.replace("{layer}", band).replace("{tile}", tile)


def tile_names(box: Bounds) -> list[str]:
    """The names of Hansen's tiles of ten degrees that a box touches. Each is named after its north-west corner."""
    west, south, east, north = (own / 10 for own in box)
    return [
        f"{10 * abs(top):02}{'S' if top < 0 else 'N'}_{10 * abs(left):03}{'W' if left < 0 else 'E'}"
        for top in range(math.floor(south) + 1, math.ceil(north) + 1)
        for left in range(math.floor(west), math.ceil(east))
    ]
