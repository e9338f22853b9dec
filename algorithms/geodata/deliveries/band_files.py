"""Images that come as a file for each band, and the quality files that lie beside images."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ....core.alerts.signals import POLARISATIONS
from ....core.base.conventions import ROLES
from ..imagery.bands import BAND_NAME, described_roles, index_held, mission_named
from ..imagery.radar import polarisation_in
from ..layers import SourceBand
from ..raster.quality_bands import quality_kind
from ..raster.raster import Raster
from ..text import plain
from .listing import Opened

_ANY_PART = rf"{BAND_NAME}|\b({'|'.join(POLARISATIONS)}|r?[1236]0 ?m)\b"


def with_bands_joined(rasters: Sequence[Opened]) -> list[Opened]:
    """The rasters, with the files that each hold one band of the same date and ground replaced by one image."""
    images, groups = [], dict[object, list[list[tuple[str, Opened]]]]()
    for own in rasters:
        if not (band := _band_held(own)):
            images.append(own)
            continue
        rest = " ".join(re.sub(_ANY_PART, " ", plain(own.file.stem)).split())
        key = str(own.file.date), band in POLARISATIONS, mission_named(own.file.path), rest
        places = groups.setdefault(key, [])
        place = next((place for place in places if own.raster.grid.has_ground_of(place[0][1].raster.grid)), [])
        places += [] if place else [place]
        place.append((band, own))
    for place in (place for places in groups.values() for place in places):
        # Sentinel-2 has some bands at several resolutions.
        finest = dict(sorted(place, key=lambda pair: -pair[1].raster.grid.pixel_size))
        images += [_joined(finest)] if len(finest) > 1 else [own for _, own in place]
    return images


def _band_held(own: Opened) -> str | None:
    """The code, colour or polarisation of a file's only band: by its name, its folder's or the band's own."""
    if own.raster.count > 1 or index_held(own.raster):
        return None
    for text in (own.file.stem, *own.file.folders[:-3:-1], own.raster.descriptions[0]):
        names = [found[0] for found in re.finditer(BAND_NAME, plain(text))]
        colours = [
            role
            for name in names
            if not re.search(r"\bb(and|anda)? ?\d", name) and (role := described_roles([name])[0])
        ]
        if band := polarisation_in(text) or next(iter(colours or names), None):
            return band if len(colours) < 2 and len(names) - len(colours) < 2 else None
    return None


def _joined(files: Mapping[str, Opened]) -> Opened:
    first = next(iter(files.values())).file
    mission = mission_named(first.path)
    codes = sorted(files, key=lambda code: (code not in ROLES, ROLES.index(code) if code in ROLES else _number(code)))
    roles = described_roles([f"{code} {mission}" for code in codes])
    names = {code: role for code, role in zip(codes, roles) if role}
    if not {"red", "nir"} <= set(names.values()):
        names = {code: code for code in codes}
    bands = [band._replace(description=name) for code, name in names.items() for band in _bands(files[code].raster)[:1]]
    leader = files[next(iter(names))].file
    name = min((own.file.layer.name for own in files.values()), key=str.lower)
    return Opened.of(leader, replace(leader.layer, name=f"{name} (+{len(bands) - 1})", bands=tuple(bands)))


def _number(code: str) -> int:
    return int(re.sub(r"\D", "", code) or 0)


def with_quality_joined(images: Sequence[Opened], side_files: Sequence[Opened]) -> tuple[list[Opened], list[Opened]]:
    """The images, each with the quality files of its date and ground as further bands; and the side files not used."""
    by_date: dict[str, list[int]] = {}
    for position, image in enumerate(images):
        by_date.setdefault(str(image.file.date), []).append(position)
    joined, unused = list(images), []
    for side in side_files:
        kind = (
            "datamask"
            if "udm2" in side.file.stem.lower()
            else quality_kind(f"{side.raster.descriptions[0]} {side.file.stem}")
        )
        likeness = dict(_likeness(side, images, by_date.get(str(side.file.date), []) if kind else []))
        for position in (position for position, own in likeness.items() if own == max(likeness.values())):
            file, raster = joined[position]
            quality = _bands(side.raster)[0]._replace(description=str(kind))
            joined[position] = Opened.of(file, replace(file.layer, bands=(*_bands(raster), quality)))
        unused += [] if likeness else [side]
    return joined, unused


def _likeness(side: Opened, images: Sequence[Opened], positions: Sequence[int]) -> Iterator[tuple[int, int]]:
    """For each optical image on a side file's ground, the number of words that their paths share."""
    words = set(plain(side.file.path).split())
    for position in positions:
        file, raster = images[position]
        is_radar = any(map(polarisation_in, (*raster.descriptions, file.stem)))
        if not is_radar and raster.grid.has_ground_of(side.raster.grid):
            yield position, len(words & set(plain(file.path).split()))


def _bands(raster: Raster) -> tuple[SourceBand, ...]:
    """All of a raster's bands, with its transparency as one more quality band."""
    source = raster.layer.source
    own = [SourceBand(source, at + 1, text) for at, text in enumerate(raster.descriptions) if at != raster.alpha]
    is_transparent = raster.alpha is not None or raster.has_mask_band
    return raster.layer.bands or (*own, *[SourceBand(source, 0, "datamask")] * is_transparent)
