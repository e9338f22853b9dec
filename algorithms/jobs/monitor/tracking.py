"""Giving each radar image of a watch its track. Where its name leaves a choice, its footprint and picture decide."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from ....core.alerts.history import FEWEST_OF_ONE_TRACK
from ....core.alerts.likeness import unlikeness
from ....core.alerts.signals import RADAR_BANDS
from ....core.base.arrays import Sliceable
from ...geodata.formats.watch_record import WatchRecord
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.tracks import Overpass, likely_tracks
from ...geodata.raster.site import Site


def track_history(images: Sequence[Acquisition], site: Site) -> None:
    """Sort the radar images of a history into tracks.

    Two days of the cycle that are both flown often are two tracks, whatever the names say. A day that is flown
    seldom joins the track whose number or time it has.
    """
    radar = [(image, image.overpass) for image in images if image.overpass]

    def picture(track: str, band: str) -> Sliceable | None:
        latest = next(image for image in reversed(images) if image.track == track)
        return latest.signals(site, False, closes=True).get(band)

    for position, (image, overpass) in enumerate(radar):
        likely = likely_tracks(overpass, _passes(image for image, _ in radar[:position]), must_be_in_step=True)
        image.track = _likest(image, likely, site, picture) or f"track{position + 1}"
    for track in _passes(images):
        others = _passes(images)
        if len(others.pop(track)) < FEWEST_OF_ONE_TRACK:
            for image, overpass in (own for own in radar if own[0].track == track):
                image.track = _likest(image, likely_tracks(overpass, others), site, picture) or track


def track_new_image(image: Acquisition, record: WatchRecord) -> None:
    """Give a radar image its track among those that have a baseline, or none."""
    baselines = record.watch.baselines

    def picture(track: str, band: str) -> Sliceable | None:
        return baselines[f"{band}/{track}"].median if f"{band}/{track}" in baselines else None

    if image.overpass:
        learnt = {signal.partition("/")[2] for signal in baselines}
        tracks = {track: own for track, own in _passes(record.images).items() if track in learnt}
        image.track = _likest(image, likely_tracks(image.overpass, tracks), record.site, picture)


def _passes(images: Iterable[Acquisition]) -> dict[str, list[Overpass]]:
    tracks: dict[str, list[Overpass]] = {}
    for image in images:
        if image.overpass and image.track:
            tracks.setdefault(image.track, []).append(image.overpass)
    return tracks


def _likest(
    image: Acquisition, tracks: Sequence[str], site: Site, picture: Callable[[str, str], Sliceable | None]
) -> str:
    """The one of `tracks` whose picture, in a polarisation that both have, is most like the image."""
    if len(tracks) < 2:
        return next(iter(tracks), "")
    own = {band: values for band, values in image.signals(site, False, closes=True).items() if band in RADAR_BANDS}

    def distance(track: str) -> float:
        pairs = ((values, picture(track, band)) for band, values in own.items())
        return next((unlikeness(values, other) for values, other in pairs if other is not None), float("inf"))

    return min(tracks, key=distance)
