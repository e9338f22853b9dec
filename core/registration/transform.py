"""A shift or an affine transform through tie points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.errors import UserError
from .tie_points import TiePoints

_OUTLIER_FACTOR = 3.0
_NEVER_AN_OUTLIER = 0.1
_TRIMMING_ROUNDS = 5


@dataclass(frozen=True)
class Registration:
    """A transform in pixels, the tie points, and `(n,)` booleans for those that it was fitted to."""

    matrix: Array
    """The `(2, 3)` matrix from (1, column, row) of the fixed image to the column and row in the moving one."""
    points: TiePoints
    used: Array

    def moved(self, fixed: Array) -> Array:
        """Where `(n, 2)` columns and rows of the fixed image lie in the moving one."""
        return self.matrix[:, 0] + fixed @ self.matrix[:, 1:].T

    @property
    def residuals(self) -> Array:
        """The `(n, 2)` residuals in pixels: each point in the moving image, minus where the transform puts it."""
        return self.points.moving - self.moved(self.points.fixed)

    @property
    def rmse(self) -> float:
        """The root mean square residual of the points that were used, in pixels."""
        return root_mean_square(self.residuals[self.used])


def root_mean_square(residuals: Array) -> float:
    """The root mean square length of `(n, 2)` residuals."""
    return float(np.sqrt(np.square(residuals).sum(axis=1).mean()))


def fit_transform(points: TiePoints, affine: bool, drop_outliers: bool) -> Registration:
    """A shift, or with `affine` an affine transform, by least squares.

    `drop_outliers` trims points with over three times the median residual: found points may be wrong, while a
    user's are all kept. Raises `UserError` if an affine transform lacks three points that are not on one line.
    """
    shifts = points.moving - points.fixed
    used = _inliers(shifts - np.median(shifts, axis=0)) if drop_outliers else np.ones(len(shifts), bool)
    fit = _least_squares(points, used, affine)
    for _ in range(_TRIMMING_ROUNDS if drop_outliers else 0):
        fit = _least_squares(points, _inliers(fit.residuals), affine)
    return fit


def _inliers(residuals: Array) -> Array:
    distances = np.hypot(*residuals.T)
    return distances <= max(_OUTLIER_FACTOR * float(np.median(distances)), _NEVER_AN_OUTLIER)


def _least_squares(points: TiePoints, used: Array, affine: bool) -> Registration:
    fixed, moving = points.fixed[used], points.moving[used]
    if not affine:
        return Registration(np.column_stack([(moving - fixed).mean(axis=0), np.eye(2)]), points, used)
    if len(fixed) < 3 or np.linalg.matrix_rank(fixed - fixed.mean(axis=0), tol=1.0) < 2:
        raise UserError(
            "An affine transform needs three points that do not lie on one line, and there are {count} in all. "
            "Add points, or fit a shift.",
            count=len(fixed),
        )
    matrix = np.linalg.lstsq(np.column_stack([np.ones(len(fixed)), fixed]), moving, rcond=None)[0].T
    return Registration(matrix, points, used)
