"""Tie points by phase correlation in a lattice of windows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..base.arrays import Array, Sliceable, Window, valid_pixels
from ..base.progress import SILENT, Progress
from ..base.tiles import in_parallel

_WINDOW = 96
_SMALLEST_WINDOW = 24
_COARSE_WINDOW = 384
_LEAST_VALID_SHARE = 0.3
_LEAST_PROMINENCE = 7.0
"""The least height of a match, in standard deviations of the correlation; unrelated windows stay under about 5."""
_LEAST_WHOLE_SHIFT, _IN_PLACE, _ENOUGH_IN_PLACE = 0.7, 0.4, 3
_NEAR_SHIFT, _LEAST_GAIN = 4, 0.1
"""A longer shift must line up the ground's texture too: in even forest, a new clearing can match an old shape."""
_PASSBAND = 0.2
"""The passband in cycles per pixel. Higher frequencies are bent by resampling and would bias the fraction."""


@dataclass(frozen=True)
class TiePoints:
    """`(n, 2)` columns and rows of the same ground in each image, where pixel (0, 0) spans 0 to 1."""

    fixed: Array
    moving: Array


def find_tie_points(fixed: Sliceable, moving: Sliceable, per_side: int = 10, progress: Progress = SILENT) -> TiePoints:
    """Match two images with the same bands on one grid. Shifts of up to about 90 pixels are found.

    Up to `per_side` by `per_side` windows are tried, so more gives more points and takes longer. A window without a
    clear match gives none.
    """
    coarse, fine = progress.split(1, 4)
    rough = _matches(fixed, moving, _lattice(fixed.shape, _COARSE_WINDOW, 2), (0, 0), coarse)
    found = rough.moving - rough.fixed if len(rough.fixed) else np.zeros((1, 2))
    columns, rows = np.rint(found[np.abs(found[:, None] - found).sum(axis=(1, 2)).argmin()]).astype(int).tolist()
    return _matches(fixed, moving, _lattice(fixed.shape, _WINDOW, per_side), (rows, columns), fine)


def misregistration(fixed: Sliceable, moving: Sliceable, progress: Progress = SILENT) -> float | None:
    """A quick estimate of the shift in pixels, or None where too little matches to tell."""
    shifts = _shifts(fixed, moving, windows := _lattice(fixed.shape, 2 * _WINDOW, 3), progress)
    return float(np.hypot(*np.median(shifts, axis=0))) if len(shifts) >= min(2, len(windows)) else None


def whole_pixel_shift(fixed: Sliceable, moving: Sliceable, progress: Progress = SILENT) -> tuple[int, int]:
    """The whole columns and rows by which `moving` lies off; zeros unless it plainly does, and alike all over."""
    windows = _lattice(fixed.shape, 2 * _WINDOW, 3)
    # Most images lie right. The windows on the diagonal are enough to show that.
    first = _shifts(fixed, moving, windows[::4], progress.still())
    if len(first) == _ENOUGH_IN_PLACE and np.abs(first).max() < _IN_PLACE:
        return 0, 0
    shifts = np.concatenate(
        [first, _shifts(fixed, moving, [own for own in windows if own not in windows[::4]], progress)]
    )
    shift = np.median(shifts, axis=0) if len(shifts) >= min(2, len(windows)) else np.zeros(2)
    if np.abs(shift).max() < _LEAST_WHOLE_SHIFT or np.mean(np.abs(shifts - shift).max(axis=1) < 0.5) <= 0.5:
        return 0, 0
    columns, rows = round(shift[0]), round(shift[1])
    if max(abs(columns), abs(rows)) > _NEAR_SHIFT:
        gain = _shared_texture(fixed, moving, rows, columns) - _shared_texture(fixed, moving, 0, 0)
        return (columns, rows) if gain > _LEAST_GAIN else (0, 0)
    return columns, rows


def _shared_texture(fixed: Sliceable, moving: Sliceable, rows: int, columns: int) -> float:
    """How well the signs of the slopes agree under a shift, from -1 to 1. A stark shape counts only along its edge."""
    signs = [np.zeros(0)]
    for window in _lattice(fixed.shape, 2 * _WINDOW, 3):
        if not (here := window.overlap(Window.whole(fixed.shape).moved(-rows, -columns))).is_empty:
            one, other = fixed[here.index], moving[here.moved(rows, columns).index]
            signs += [np.sign(np.diff(one, axis=axis) * np.diff(other, axis=axis)).ravel() for axis in (1, 2)]
    every = np.nan_to_num(np.concatenate(signs))
    return float(every.sum() / max(np.count_nonzero(every), 1))


def _shifts(fixed: Sliceable, moving: Sliceable, windows: list[Window], progress: Progress) -> Array:
    """The `(n, 2)` columns and rows by which the windows that match lie off."""
    points = _matches(fixed, moving, windows, (0, 0), progress)
    return np.asarray(points.moving - points.fixed)


def _lattice(shape: tuple[int, ...], size: int, per_side: int) -> list[Window]:
    def starts(length: int) -> list[int]:
        count = int(np.clip(2 * length // size - 1, 1, per_side))
        # On a large scene the windows keep away from the corners, which are usually fill.
        inset = max(0, length // (2 * count) - size // 2)
        last = max(0, length - size - inset)
        return list(map(int, np.linspace(inset, last, count))) if count > 1 else [max(0, (length - size) // 2)]

    return [
        Window(top, left, top + size, left + size).overlap(Window.whole(shape))
        for top in starts(shape[-2])
        for left in starts(shape[-1])
    ]


def _matches(
    fixed: Sliceable, moving: Sliceable, windows: list[Window], guess: tuple[int, int], progress: Progress
) -> TiePoints:
    matches = in_parallel(lambda window: _match(fixed, moving, window, guess), windows, progress)
    pairs = np.array([match for match in matches if match is not None]).reshape(-1, 2, 2)
    return TiePoints(pairs[:, 0], pairs[:, 1])


def _match(
    fixed: Sliceable, moving: Sliceable, window: Window, guess: tuple[int, int], again: bool = True
) -> Array | None:
    """The window's centre in both images. A second try starts from the first's whole pixels."""
    rows, columns = guess
    here = window.overlap(Window.whole(fixed.shape).moved(-rows, -columns))
    if min(here.shape) < _SMALLEST_WINDOW:
        return None
    shift = _shift(fixed[here.index], moving[here.moved(rows, columns).index])
    if shift is None:
        return None
    better = (rows + round(shift[0]), columns + round(shift[1]))
    if again and better != guess:
        return _match(fixed, moving, window, better, again=False)
    centre = np.array([here.left + here.right, here.top + here.bottom]) / 2
    return np.array([centre, centre + np.array([columns + shift[1], rows + shift[0]])])


def _shift(fixed: Array, moving: Array) -> tuple[float, float] | None:
    """How far down and right the content of `moving` lies."""
    if min(valid_pixels(fixed).mean(), valid_pixels(moving).mean()) < _LEAST_VALID_SHARE:
        return None
    cross = (fft.fft2(_detail(moving)) * fft.fft2(_detail(fixed)).conj()).sum(axis=0)
    down, across = (fft.fftfreq(length) for length in cross.shape)
    if not cross.any():
        return None
    passband = np.exp(-(down[:, None] ** 2 + across**2) / (2 * _PASSBAND**2))
    cross *= passband / (np.abs(cross) + 1e-3 * np.abs(cross).mean())
    surface = fft.ifft2(cross).real
    if surface.max() < _LEAST_PROMINENCE * surface.std():
        return None
    peak = np.array(np.unravel_index(surface.argmax(), surface.shape), float)
    peak = (peak + np.array(surface.shape) // 2) % surface.shape - np.array(surface.shape) // 2
    # The same inverse transform, evaluated between the pixels, ever closer around the peak.
    for reach in (1.0, 0.1, 0.01):
        rows, columns = peak[:, None] + np.linspace(-reach, reach, 21)
        fine = (np.exp(2j * np.pi * np.outer(rows, down)) @ cross @ np.exp(2j * np.pi * np.outer(across, columns))).real
        row, column = np.unravel_index(fine.argmax(), fine.shape)
        peak = np.array([rows[row], columns[column]])
    return float(peak[0]), float(peak[1])


def _detail(image: Array) -> Array:
    """The image minus its local mean, so that the edge of a gap is no feature, and faded towards the sides."""
    valid = valid_pixels(image)
    filled = np.where(valid, image, 0).astype(float)
    support = ndimage.gaussian_filter(valid.astype(float), 4)
    local = ndimage.gaussian_filter(filled, (0, 4, 4)) / np.maximum(support, 1e-6)
    detail = (filled - local) * valid * ndimage.uniform_filter(valid.astype(float), 5) ** 3
    detail[np.ptp(filled[:, valid], axis=1) == 0] = 0
    taper = np.outer(*(np.sqrt(np.hanning(length)) for length in valid.shape))
    return detail / np.maximum(detail.std(axis=(1, 2), keepdims=True), 1e-30) * taper
