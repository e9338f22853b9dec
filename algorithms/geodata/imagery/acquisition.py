"""One image of a pair or a series: when it was taken, what it holds, and its pixels on any grid."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ....core.alerts.signals import Signals, optical_signals, pixel_metres, radar_signals
from ....core.base.arrays import Array, LazyArray, Sliceable, Window
from ....core.base.calendar import day_number, turn_of_year
from ....core.base.conventions import FIRST_YEAR
from ....core.base.errors import UserError
from ....core.base.scene import Scene
from ..grid import Grid
from ..layers import RasterLayer, file_of
from ..raster.raster import Raster
from ..raster.site import Site
from .bands import index_held
from .cloud_screen import quietly_screened
from .facts import Content, ImageFacts, NoVegetation, Reading, recognise
from .radar import radar_bands
from .scenes import find_border_noise, linear_backscatter, mosaic_of, on_grid, read_scene
from .stored_layers import entry_of, layer_of, public_source
from .tracks import Overpass

_FOOTPRINT_MARGIN = 16
"""In pixels. An image's sides bend a little in another CRS."""


@dataclass(eq=False)
class Acquisition:
    """An image with its date. Its file is opened and recognised when that is first needed."""

    layer: RasterLayer
    reading: Reading
    day: date | None = None
    year: int | None = None
    """The year whose clearing the image shows."""
    digest: str = ""
    """A hash of the image's pixels and grid, by which a series knows a copy under another name."""
    movement: tuple[float, ...] = ()
    """How the run moved the image to register it: see `Grid.moved_by`."""
    other_tiles: tuple[Acquisition, ...] = ()
    """The further tiles or granules of the same acquisition, each of which is recognised by itself."""
    overpass: Overpass | None = None
    track: str = ""
    """A label that the radar images of one track share."""
    _raster: Raster | None = field(default=None, repr=False)
    _facts: ImageFacts | None = field(default=None, repr=False)

    @classmethod
    def of(cls, raster: Raster, reading: Reading, facts: ImageFacts) -> Acquisition:
        """The acquisition of an image that is open and recognised already."""
        day = date.fromisoformat(facts.day) if facts.day else None
        return cls(raster.layer, reading, day, facts.year, _raster=raster, _facts=facts)

    @classmethod
    def of_tiles(cls, tiles: Sequence[Acquisition]) -> Acquisition:
        """One acquisition from its tiles, which have the same bands."""
        return replace(tiles[0], other_tiles=tuple(tiles[1:]))

    @property
    def tiles(self) -> list[Acquisition]:
        """All of the image's files, this one first."""
        return [self, *self.other_tiles]

    @property
    def grid(self) -> Grid:
        """The image's own grid: that of its first tile, grown to hold the others."""
        grid = self.raster.grid
        return grid.grown_to_hold([tile.raster.grid for tile in self.tiles]) if self.other_tiles else grid

    @property
    def name(self) -> str:
        return self.layer.name

    @property
    def source(self) -> str:
        return public_source(self.layer.source)

    @property
    def when(self) -> str:
        """The image's day, or else its year, as text. Empty if neither is known."""
        return str(self.day or self.year or "")

    @property
    def day_number(self) -> int:
        """The number of the image's day. An image with only a year counts as of that year's 1 August."""
        return day_number(self.day or turn_of_year(self.year or FIRST_YEAR))

    @property
    def is_radar(self) -> bool:
        return self.reading.content is Content.RADAR

    @property
    def key(self) -> tuple[str, bool, str]:
        """The key that tells the image from the others of a series."""
        return self.when, self.is_radar, self.digest

    @property
    def is_gone(self) -> bool:
        """Whether the image was a local file, and is no longer there."""
        path = file_of(self.layer.source)
        return bool(re.match(r"/(?!vsi)|[A-Za-z]:[\\/]|\\\\", path)) and not os.path.exists(path)

    @property
    def raster(self) -> Raster:
        if self._raster is None:
            if self.is_gone:
                path = file_of(self.layer.source)
                raise UserError('The image "{layer}" is no longer at "{path}".', layer=self.name, path=path)
            self._raster = Raster(self.layer)
        return self._raster

    @property
    def facts(self) -> ImageFacts:
        """What the image is. When it is only opened again to be shown, an overcast one is no fault."""
        if self._facts is None:
            raster, how = self.raster, replace(self.reading, trusts_name=True)
            if self.is_radar:
                how = Reading(Content.RADAR, radar_bands=radar_bands(raster) or ())
            elif raster.count < max(how.band_numbers.values(), default=0):
                how = replace(how, band_numbers={})
            try:
                self._facts = recognise(raster, how)
            except NoVegetation:
                self._facts = recognise(raster, replace(how, content=Content.REFLECTANCE))
        return self._facts

    @property
    def is_recognised(self) -> bool:
        return self._facts is not None

    def take_as(self, facts: ImageFacts) -> None:
        """Spare the image its recognition."""
        self._facts = facts

    @cached_property
    def border_noise(self) -> Sliceable | None:
        return find_border_noise(self.raster, self.facts) if self.is_radar else None

    def own_scene(self) -> Scene:
        """The pixels of this one file, on its grid. Radar is still in its own units."""
        return read_scene(self.raster, self.facts).without(self.border_noise)

    def close(self) -> None:
        """Close the image's files until they are next read."""
        for tile in self.tiles:
            if tile._raster:
                tile._raster.release()

    def scene(self, site: Site | None = None, screen_clouds: bool = False, closes: bool = False) -> Scene:
        """The image's reflectance, index or radar power, on the site's grid or else on its own.

        With `closes` the file is closed after each read, so that any number can be read side by side.
        """

        def of_tile(tile: Acquisition) -> Scene:
            scene = tile.own_scene()
            if self.is_radar:
                return linear_backscatter([scene], [tile.facts])[0]
            return quietly_screened(scene, tile.facts) if screen_clouds else scene

        scene = self.placed(of_tile, site.grid.moved_by(self.movement) if site else self.grid)
        return self._closing(scene) if closes else scene

    def footprint(self, site: Site) -> list[Window]:
        """The windows of the site outside which the image shows nothing."""
        grid = site.grid.moved_by(self.movement)
        windows = (grid.window_of(tile.raster.grid, _FOOTPRINT_MARGIN) for tile in self.tiles)
        # The outline of a far larger image may not project onto the grid at all.
        return [Window.whole(grid.shape) if own.is_empty else own for own in windows]

    def placed(self, scene_of: Callable[[Acquisition], Scene], grid: Grid) -> Scene:
        """The scenes that `scene_of` gives for the image's tiles, as one scene on a grid."""
        scenes = [on_grid(scene_of(tile), tile.raster, grid) for tile in self.tiles]
        if not self.other_tiles:
            return scenes[0]
        return mosaic_of([(grid.window_of(tile.raster.grid, 1), scene) for tile, scene in zip(self.tiles, scenes)])

    def signals(self, site: Site, screen_clouds: bool, closes: bool = False) -> Signals:
        """The image's maps of the signals that rise with clearing."""
        scene = self.scene(site, screen_clouds, closes)
        if self.is_radar:
            return radar_signals(scene, self.track, pixel_metres(site.pixel_areas()))
        return optical_signals(scene, index_held(self.raster) or "ndvi", self.facts.units.is_calibrated)

    def _closing(self, scene: Scene) -> Scene:
        def read(window: Window) -> Array:
            tile: Array = scene.pixels[window.index]
            self.close()
            return tile

        pixels = LazyArray(scene.pixels.shape, np.float32, read)
        return Scene(pixels, scene.bands, scene.name, lambda bands: self._closing(scene.select(bands)))

    def __getstate__(self) -> dict[str, Any]:
        """The state to pickle, without the open file, which cannot travel between a cluster's machines."""
        state = {**vars(self), "_raster": None, "_facts": None}
        state.pop("border_noise", None)
        return state

    def entry(self, folder: Path) -> dict[str, Any]:
        """The image's record for a file in `folder`."""
        return {
            **entry_of(self.layer, folder),
            "content": self.reading.content.value,
            "year": self.year,
            "day": self.day and self.day.isoformat(),
            "movement": self.movement,
            **({"digest": self.digest} if self.digest else {}),
            **({"track": self.track, "overpass": {**vars(self.overpass), "day": self.when}} if self.overpass else {}),
            **({"tiles": [tile.entry(folder) for tile in self.other_tiles]} if self.other_tiles else {}),
        }

    @classmethod
    def from_entry(cls, entry: Mapping[str, Any], folder: Path, band_numbers: Mapping[str, int]) -> Acquisition:
        """The image that an `entry` records."""
        movement, overpass = tuple(map(float, entry.get("movement", ()))), entry.get("overpass")
        return cls(
            layer_of(entry, folder),
            Reading(Content(entry["content"]), band_numbers),
            date.fromisoformat(entry["day"]) if entry["day"] else None,
            entry["year"],
            entry.get("digest", ""),
            movement if len(movement) == 6 else (),
            tuple(cls.from_entry(tile, folder, band_numbers) for tile in entry.get("tiles", ())),
            Overpass(**{**overpass, "day": date.fromisoformat(overpass["day"])}) if overpass else None,
            entry.get("track", ""),
        )
