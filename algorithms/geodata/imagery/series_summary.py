"""A series as it was understood, in a few lines for the log and the report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....core.base.messages import InputNote, Message, joined
from .acquisition import Acquisition
from .bands import index_held, mission_named
from .radar import backscatter_among
from .tracks import Overpass, likely_tracks

_DIRECTIONS = {"ascending": Message("ascending"), "descending": Message("descending")}


def summary_of(images: Sequence[Acquisition]) -> list[InputNote]:
    """A line for each sensor and each track: how many dates it has, from when to when."""
    kinds: dict[str, tuple[Message, set[str]]] = {}
    for image, kind in _kinds(images):
        kinds.setdefault(str(kind), (kind, set()))[1].add(image.when)
    return [
        InputNote(
            "{kind}: {count:# date|# dates}, from {first} to {last}.",
            kind=kind,
            count=len(days),
            first=min(days),
            last=max(days),
        )
        for kind, days in kinds.values()
    ]


def _kinds(images: Sequence[Acquisition]) -> Iterator[tuple[Acquisition, Message]]:
    tracks: dict[str, list[Overpass]] = {}
    for image in images:
        bands, sensor = image.facts.bands.value, image.facts.sensor.value
        if image.overpass:
            track = next(iter(likely_tracks(image.overpass, tracks)), str(image.overpass))
            tracks.setdefault(track, []).append(image.overpass)
            polarisations = "+".join(bands[at] for at in backscatter_among(bands)).upper().replace("RADAR", "-")
            yield image, Message("Radar ({bands}; {track})", bands=polarisations, track=_track(tracks[track][0]))
        else:
            held = [
                sensor.value if sensor else mission_named(image.name).upper(),
                index_held(image.raster) or ", ".join(bands),
            ]
            yield image, Message("Optical ({bands})", bands="; ".join(filter(None, held)))


def _track(first: Overpass) -> Message:
    """A track in words, from its first pass."""
    if first.is_mosaic:
        return Message("mosaics")
    named = (
        Message("track {number}", number=first.number)
        if first.number
        else Message("the track of {day}", day=str(first.day))
    )
    hour = [Message("at {time}", time="{:02}:{:02}".format(*divmod(first.minute, 60)))] if first.minute else []
    return joined([named, *([_DIRECTIONS[first.direction]] if first.direction else []), *hour])
