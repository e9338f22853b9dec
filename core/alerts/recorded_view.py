"""What a view said of each pixel, packed so that a watch can keep half a year of them.

Findings are kept whole where they matter: on forest that had evidence, or gained some. Elsewhere they only tell that
it was seen, and roughly how much evidence the view would have taken away.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel
from ..base.scratch import Kept
from .settings import SignalKind
from .state import CONFIRMED, DAYS_FOLLOWED, ENOUGH, EVIDENCE, FOREST, Planes
from .weighing import HEIGHT_UNIT, LOWEST_HEIGHT, LOWEST_STEP, STEP_UNIT, WEIGHT_UNIT, Findings

_UNSEEN, _CALM, _WHOLE, _CODES = 0, 1, 5, 6
"""A pixel's code. Those from `_CALM` on take away none of the most evidence, a third, two thirds and all of it."""
_PLACES = np.array([_CODES**2, _CODES, 1], np.uint8)
_TRIPLES = (np.arange(256)[:, None] // _PLACES % _CODES).astype(np.uint8)
"""Three codes share a byte."""
_WATER = 255


@dataclass(frozen=True, eq=False)
class RecordedView:
    """One view in a watch's record."""

    day: int
    signal: str
    size: int
    """The bytes that it takes."""
    tile: Callable[[Window], bytes]
    """Gives the bytes of one of the `tiles`, which are none where the view shows nothing."""

    @classmethod
    def of(cls, day: int, signal: str, recorded: Mapping[Window, Kept]) -> RecordedView:
        """The view whose tiles `recorded_tile` gave."""
        size = sum(own.size for own in recorded.values())
        return cls(day, signal, size, lambda tile: recorded[tile].read().tobytes() if tile in recorded else b"")

    def findings(self, tile: Window, kind: SignalKind) -> Findings | None:
        """The findings in a tile, if it shows any. The heights of calm forest are not known: `LOWEST_HEIGHT`."""
        if not (recorded := self.tile(tile)):
            return None
        packed, pixels = np.frombuffer(zlib.decompress(recorded), np.uint8), np.prod(tile.shape)
        codes, whole = np.split(packed, [-(-pixels // len(_PLACES))])
        findings = np.empty((3, *tile.shape), np.float32)
        _unpack(_TRIPLES.take(codes, axis=0).ravel(), whole.reshape(3, -1), findings.reshape(3, -1), _third(kind))
        return Findings(*findings)


def recorded_tile(findings: Findings, planes: Planes, day: int, kind: SignalKind) -> Kept:
    """The bytes of a tile's findings, which have yet to be added to its `planes`."""
    known = tuple(planes[own].ravel() for own in (FOREST, EVIDENCE, CONFIRMED))
    triples = np.zeros((-(-findings.steps.size // len(_PLACES)), len(_PLACES)), np.uint8)
    codes, flat = triples.ravel()[: findings.steps.size], tuple(plane.ravel() for plane in findings)
    whole = _pack(codes, flat, known, day, _third(kind))
    # Searching for repeats would take four times as long, and finds few in noise.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    parts = [packer.compress(plane.data) + packer.flush(zlib.Z_SYNC_FLUSH) for plane in (_joined(triples), *whole)]
    return Kept(np.frombuffer(b"".join([*parts, packer.flush()]), np.uint8))


def _third(kind: SignalKind) -> np.float32:
    """A third of the most evidence that a view can take away, as a step."""
    return np.float32(-kind.cusum.drop * ENOUGH / kind.cusum.limit / 3)


@kernel
def _joined(triples: Array) -> Array:
    joined = np.empty(len(triples), np.uint8)
    for at in range(len(joined)):
        joined[at] = (triples[at, 0] * _CODES + triples[at, 1]) * _CODES + triples[at, 2]
    return joined


@kernel
def _pack(codes: Array, findings: tuple[Array, ...], known: tuple[Array, ...], day: int, third: np.float32) -> Array:
    """Fill `codes`, and return the step, height and weight of the pixels that are kept whole, as `(3, n)` bytes."""
    (steps, heights, weights), (forest, evidence, confirmed) = findings, known
    count, thirds = 0, np.float32(1) / third
    for at in range(len(codes)):
        step = steps[at] if steps[at] <= 0 else np.float32(0)
        calm = np.uint8(min(step * thirds + np.float32(_CALM + 0.5), np.float32(_WHOLE - 1)))
        is_whole = (steps[at] > 0) | (evidence[at] != 0)
        codes[at] = (np.uint8(_WHOLE) if is_whole else calm) * np.uint8((steps[at] == steps[at]) & (forest[at] != 0))
    for at in range(len(codes)):
        count += codes[at] == _WHOLE
    whole, count = np.empty((3, count), np.uint8), 0
    for at in range(len(codes)):
        if codes[at] == _WHOLE:
            # Nothing reads the steps of ground that was confirmed so long ago.
            step = 0 if 0 < confirmed[at] < day - DAYS_FOLLOWED else steps[at]
            whole[0, count] = round((step - LOWEST_STEP) / STEP_UNIT)
            whole[1, count] = _WATER if heights[at] == np.inf else round((heights[at] - LOWEST_HEIGHT) / HEIGHT_UNIT)
            whole[2, count] = round(weights[at] / WEIGHT_UNIT)
            count += 1
    return whole


@kernel
def _unpack(codes: Array, whole: Array, findings: Array, third: np.float32) -> None:
    steps, heights, weights, count = findings[0], findings[1], findings[2], 0
    heights[:], weights[:] = LOWEST_HEIGHT, 1
    for at in range(len(steps)):
        steps[at] = np.float32(np.nan) if codes[at] == _UNSEEN else np.float32(codes[at] - _CALM) * third
    for at in range(len(steps)):
        if codes[at] == _WHOLE:
            steps[at] = whole[0, count] * STEP_UNIT + LOWEST_STEP
            heights[at] = np.inf if whole[1, count] == _WATER else whole[1, count] * HEIGHT_UNIT + LOWEST_HEIGHT
            weights[at] = whole[2, count] * WEIGHT_UNIT
            count += 1
