"""Parameters that the tools which download share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.base.errors import UserError
from ..wording import tr
from . import basic as p

if TYPE_CHECKING:
    from ...geodata.catalogues.network import Network
    from ...geodata.grid import Bounds
    from ..inputs import Inputs


def catalogue_names() -> list[str]:
    """In the order of `SOURCES`, without the last."""
    return [
        tr("Sentinel-2 (Earth Search)"),
        tr("Sentinel-2 (Planetary Computer)"),
        tr("Landsat (Planetary Computer)"),
        tr("Sentinel-1 radar, RTC (Planetary Computer)"),
        tr("CBERS-4 and 4A, WFI (INPE)"),
        tr("Amazonia-1 (INPE)"),
    ]


def baseline_names() -> list[str]:
    """In the order of `BASELINES`."""
    return [
        tr("PRODES, Amazon biome"),
        *(f"PRODES, {biome}" for biome in ("Cerrado", "Caatinga", "Mata Atlântica", "Pantanal", "Pampa")),
        tr("PRODES, Legal Amazon"),
        tr("DETER, Amazon"),
        "DETER, Cerrado",
        tr("Hansen's forest loss"),
        tr("The JRC's forest of 2020"),
        "MapBiomas",
    ]


def extent(optional: bool = True) -> p.Parameter:
    return p.extent("EXTENT", tr("Extent"), tr("Drawn on the map, or taken from a layer."), optional)


def extent_or_plots(inputs: Inputs) -> tuple[Bounds, str] | None:
    """The extent; None if plots are given in its place."""
    if inputs.has("EXTENT") == inputs.has("PLOTS"):
        raise UserError("Give either an extent or plots: the ground of one of the two is fetched.")
    return inputs.extent("EXTENT")


def network(inputs: Inputs) -> Network:
    from ..network import qgis_network

    return qgis_network(inputs.optional_integer("TIMEOUT"))


def timeout() -> p.Parameter:
    help = tr("How long a server may stay silent. Blank takes the timeout in QGIS's network options.")
    return p.integer("TIMEOUT", tr("Timeout (seconds)"), help, low=1, high=3600)
