"""Finding how the later image lies against the earlier one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Array, Sliceable, Window, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.sampling import scattered_windows
from ....core.base.scene import Scene
from ....core.radiometry.indices import main_bands
from ....core.registration.tie_points import TiePoints, find_tie_points, misregistration, whole_pixel_shift
from ....core.registration.transform import Registration, fit_transform
from ...geodata.grid import Grid
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.imagery.scenes import matching_bands
from ...geodata.output.tables import Columns
from ...geodata.raster.align import aligned
from ...geodata.raster.site import Site

_TOLERATED_SHIFT = 0.5
_FEWEST_TRUSTED_POINTS = 3
_LARGEST_SHIFT_RMSE = 5.0
_FEWEST_TO_OUTVOTE, _WINDOWS_FOR_CLEARNESS = 3, 4


@dataclass(frozen=True)
class Coregistration:
    fit: Registration
    grid: Grid
    """The earlier image's grid."""

    @property
    def shift(self) -> Array:
        """Columns and rows by which the later image was off, at the centre."""
        centre = np.array([self.grid.shape[::-1]]) / 2
        return (self.fit.moved(centre) - centre)[0]

    @property
    def moved_grid(self) -> Grid:
        """Where each of the grid's pixels lies by the later image's own coordinates."""
        return self.grid.with_pixels_moved(self.fit.matrix)

    def apply(self, image: Sliceable, own_grid: Grid, name: str, resampling: str) -> Sliceable:
        """Resample the later image onto the earlier one's grid, straight from its own so that it is done once."""
        return aligned(image, own_grid, self.moved_grid, name, resampling)

    def table(self) -> Columns:
        x, y = self.grid.to_map(*self.fit.points.fixed.T)
        across, down = self.fit.residuals.T
        return {
            "point": np.arange(1, len(x) + 1),
            "x": x,
            "y": y,
            "error_x": across,
            "error_y": down,
            "error": np.hypot(across, down),
            "used": self.fit.used,
        }


def register(
    earlier: Scene, later: Scene, grid: Grid, affine: bool, points: TiePoints | None, progress: Progress
) -> Coregistration:
    """Fit the transform between two scenes on `grid`. Without `points`, tie points are found."""
    found = points or find_tie_points(*_comparable(earlier, later), progress=progress)
    if len(found.fixed) == 0:
        raise UserError(
            'No tie point was found between "{earlier}" and "{later}": '
            "they share too little clear detail, or lie too far apart. Give control points.",
            earlier=earlier.name,
            later=later.name,
        )
    fit = fit_transform(found, affine, drop_outliers=points is None)
    return _logged(Coregistration(fit, grid), later.name, progress)


def _logged(result: Coregistration, layer: str, progress: Progress) -> Coregistration:
    progress.info(
        '"{layer}" was off by {columns:+.2f} columns and {rows:+.2f} rows. '
        "RMSE {rmse:.3f} pixels on {used} of {count} points.",
        layer=layer,
        columns=result.shift[0],
        rows=result.shift[1],
        rmse=result.fit.rmse,
        used=int(result.fit.used.sum()),
        count=len(result.fit.used),
    )
    if result.fit.rmse > 1:
        progress.warn("The points disagree by more than a pixel. Check their residuals, or try the other transform.")
    return result


def register_if_possible(earlier: Scene, later: Scene, grid: Grid, progress: Progress) -> Coregistration | None:
    """Register two scenes: affine if the tie points support it, else by a shift. None if they cannot be trusted."""
    points = find_tie_points(*_comparable(earlier, later), progress=progress)
    shift = fit_transform(points, False, True) if len(points.fixed) >= _FEWEST_TRUSTED_POINTS else None
    if shift is None or shift.rmse > _LARGEST_SHIFT_RMSE:
        progress.warn(
            '"{earlier}" and "{later}" share too little detail to be registered, and are compared as they lie.',
            earlier=earlier.name,
            later=later.name,
        )
        return None
    is_spread = (
        shift.used.sum() >= 3 * _FEWEST_TRUSTED_POINTS
        and (np.ptp(points.fixed[shift.used], axis=0) > np.array(grid.shape[::-1]) / 3).all()
    )
    affine = fit_transform(points, True, True) if is_spread else shift
    return _logged(Coregistration(affine if affine.rmse < 0.7 * shift.rmse else shift, grid), later.name, progress)


def warn_if_misregistered(earlier: Scene, later: Scene, progress: Progress) -> None:
    shift = misregistration(*_comparable(earlier, later), progress=progress.still())
    if shift is not None and shift > _TOLERATED_SHIFT:
        progress.doubt(
            '"{later}" is off by about {shift:.1f} pixels against "{earlier}", which makes false change along '
            'edges. Run "Co-register" first.',
            later=later.name,
            shift=shift,
            earlier=earlier.name,
        )


def move_onto(image: Acquisition, fixed: Sliceable, moving: Sliceable, site: Site, progress: Progress) -> bool:
    """Move a date of a series, whose pixels are `moving`, onto the `fixed` ones. Returns whether it lay off."""
    return _move(image, whole_pixel_shift(fixed, moving, progress), site, progress)


def move_onto_each_other(images: Sequence[Acquisition], site: Site, progress: Progress) -> None:
    """Move each date of a series that lies off against most of the others."""
    if len(images) < _FEWEST_TO_OUTVOTE:
        return
    scenes = [image.scene(site, closes=True) for image in images]
    pixels = [scene.select(("nir",) if scene.has("nir") else ("ndvi",)).pixels for scene in scenes]
    windows = scattered_windows(site.grid.shape)[:_WINDOWS_FOR_CLEARNESS]
    clearest = max(pixels, key=lambda own: sum(np.isfinite(own[window.index]).sum() for window in windows))
    shifts = np.array([whole_pixel_shift(clearest, own, progress) for own in pixels])
    usual = np.sort(shifts, axis=0)[len(shifts) // 2]
    for image, (columns, rows) in zip(images, (shifts - usual).tolist()):
        _move(image, (columns, rows), site, progress)


def _move(image: Acquisition, shift: tuple[int, int], site: Site, progress: Progress) -> bool:
    columns, rows = shift
    if columns or rows:
        image.movement = site.grid.movement_to(site.grid.part(Window.whole(site.grid.shape).moved(rows, columns)))
        progress.note(
            '"{layer}" lay off by {columns:+d} columns and {rows:+d} rows against the other dates, and was moved back.',
            layer=image.name,
            columns=columns,
            rows=rows,
        )
    return bool(columns or rows)


def _comparable(earlier: Scene, later: Scene) -> tuple[Sliceable, Sliceable]:
    """The same few bands of both; or, where the bands cannot be paired, their brightness."""
    try:
        first, second = matching_bands((earlier, later))
    except UserError:
        one, other = (
            per_pixel(lambda image: image.mean(axis=0, keepdims=True), scene.pixels, dtype=np.float32, bands=1)
            for scene in (earlier, later)
        )
        return one, other
    bands = main_bands(first.bands)[:4]
    return first.select(bands).pixels, second.select(bands).pixels
