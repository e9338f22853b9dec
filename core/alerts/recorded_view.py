"""What a view said of each pixel, packed so that a watch can keep half a year of them.

Findings are kept whole where they matter: on forest that had evidence, or gained some. Elsewhere they only tell that
it was seen, and roughly how much evidence the view would have taken away.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Window
from ..base.compiled import kernel
from ..base.scratch import ArrayStore
from .settings import SignalKind
from .state import CONFIRMED, DAYS_FOLLOWED, ENOUGH, EVIDENCE, FOREST, State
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
    strip: Callable[[int], bytes]
    """Gives the bytes of the strip that begins at a row."""

    def findings(self, window: Window, kind: SignalKind) -> Findings:
        """The findings in one of the `strips`. The heights of calm forest are not known, and are `LOWEST_HEIGHT`."""
        packed, pixels = np.frombuffer(zlib.decompress(self.strip(window.top)), np.uint8), np.prod(window.shape)
        codes, whole = np.split(packed, [-(-pixels // len(_PLACES))])
        findings = np.empty((3, *window.shape), np.float32)
        _unpack(_TRIPLES.take(codes, axis=0).ravel(), whole.reshape(3, -1), findings.reshape(3, -1), _third(kind))
        return Findings(*findings)


class Recorder:
    """Packs a view's findings as they pass, on any number of threads."""

    def __init__(self, day: int, signal: str, kind: SignalKind) -> None:
        self._day, self._signal, self._kind = day, signal, kind
        self._strips: dict[int, bytes] = {}

    def passing(
        self, parts: Iterator[tuple[slice, Findings]], state: State, window: Window
    ) -> Iterator[tuple[slice, Findings]]:
        """Yield the parts of a strip, each before it is added to the `state`."""
        bands, pixels = [state[own][window.index] for own in (FOREST, EVIDENCE, CONFIRMED)], np.prod(window.shape)
        triples, wholes = np.zeros((-(-pixels // len(_PLACES)), len(_PLACES)), np.uint8), []
        codes = triples.ravel()[:pixels].reshape(window.shape)
        for rows, findings in parts:
            known = tuple(band[rows].ravel() for band in bands)
            flat = tuple(plane.ravel() for plane in findings)
            wholes.append(_pack(codes[rows].ravel(), flat, known, self._day, _third(self._kind)))
            yield rows, findings
        # Searching for repeats would take four times as long, and finds few in noise.
        packer = zlib.compressobj(strategy=zlib.Z_RLE)
        planes = _joined(triples), *np.concatenate(wholes, axis=1)
        packed = b"".join(packer.compress(plane.tobytes()) + packer.flush(zlib.Z_SYNC_FLUSH) for plane in planes)
        self._strips[window.top] = packed + packer.flush()

    def view(self, store: ArrayStore[object]) -> RecordedView:
        """The finished view, whose bytes are left with `store`."""
        key = object()
        for top, packed in self._strips.items():
            store.put((key, top), np.frombuffer(packed, np.uint8))
        size = sum(map(len, self._strips.values()))
        return RecordedView(self._day, self._signal, size, lambda top: store.get((key, top)).tobytes())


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
