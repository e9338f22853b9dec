"""Exact fully constrained least squares: fractions that are never negative and sum to 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.compiled import kernel, unsigned
from ..base.errors import UserError
from ..base.scene import Scene

FEWEST_ENDMEMBERS, MOST_ENDMEMBERS = 2, 6
ERROR_BAND = "rms_error"
_FLATTEST = 1e-4
"""The least height of the endmembers' simplex, as a share of its length."""


@dataclass(frozen=True)
class Endmembers:
    """The spectra of 2 to 6 pure covers, in the units of the image to unmix. `source` is for messages.

    Raises `UserError` if they are too many for the bands, or if one is a mixture of the others.
    """

    names: tuple[str, ...]
    spectra: Array
    """The spectra, as `(endmembers, bands)`."""
    bands: tuple[str, ...]
    source: str = "endmembers"

    def __post_init__(self) -> None:
        count, bands = self.spectra.shape
        if not FEWEST_ENDMEMBERS <= count <= MOST_ENDMEMBERS:
            raise UserError(
                '"{layer}" gives {count:# endmember|# endmembers}, and unmixing takes 2 to 6. Add or remove some.',
                layer=self.source,
                count=count,
            )
        if count > bands + 1:
            raise UserError(
                'Too few bands: {count} endmembers need at least {needed}, and "{layer}" has {bands}. '
                "Use fewer endmembers or more bands.",
                count=count,
                needed=count - 1,
                layer=self.source,
                bands=bands,
            )
        extents = np.linalg.svd(self.spectra[1:] - self.spectra[0], compute_uv=False)
        if extents[-1] <= _FLATTEST * extents[0]:
            raise UserError(
                'The endmembers of "{layer}" are collinear: '
                "one is a mixture of the others, so fractions have no single answer. Remove or replace it.",
                layer=self.source,
            )


def unmix(scene: Scene, endmembers: Endmembers) -> Scene:
    """One fraction band, from 0 to 1, for each endmember, then the RMS error in the image's units.

    The scene must have the endmembers' bands, in their order. Nodata stays nodata.
    """
    spectra = np.ascontiguousarray(endmembers.spectra, np.float64)
    faces = _face_solutions(spectra)

    def solve(image: Array) -> Array:
        fractions = np.empty((len(spectra) + 1, *image.shape[1:]), np.float32)
        pixels = np.ascontiguousarray(image, np.float32).reshape(len(image), -1)
        _unmix(pixels, spectra, faces, fractions.reshape(len(fractions), -1), (0,) * len(spectra), (0,) * len(image))
        return fractions

    return scene.derive(solve, bands=(*endmembers.names, ERROR_BAND))


def _face_solutions(spectra: Array) -> Array:
    """The linear map from (pixel, 1) to the optimality conditions of each subset of endmembers (a bit mask).

    Members get their fraction, and the others their Lagrange multiplier. The subset for which none
    of these is negative holds the exact solution.
    """
    count, bands = spectra.shape
    centre = spectra.mean(axis=0)
    scale = np.linalg.norm(spectra - centre)
    unit = (spectra - centre) / scale
    gram, projection = unit @ unit.T, np.column_stack([unit, -unit @ centre]) / scale
    faces = np.zeros((2**count, count, bands + 1))
    for mask in range(1, 2**count):
        inside = (mask >> np.arange(count) & 1).astype(bool)
        system = np.pad(gram[np.ix_(inside, inside)], (0, 1), constant_values=1)
        system[-1, -1] = 0
        solution = np.linalg.solve(system, np.vstack([projection[inside], np.eye(bands + 1)[-1]]))
        faces[mask] = gram[:, inside] @ solution[:-1] + solution[-1] - projection
        faces[mask, inside] = solution[:-1]
    return faces


@kernel
def _unmix(
    pixels: Array,
    spectra: Array,
    faces: Array,
    fractions: Array,
    per_member: tuple[int, ...],
    per_band: tuple[int, ...],
) -> None:
    """Fill `fractions`. The two tuples give their lengths to the compiler, which then unrolls the short loops."""
    count, bands = len(per_member), len(per_band)
    conditions = np.empty(count)
    face = len(faces) - 1
    for pixel in range(pixels.shape[1]):
        # Neighbours mostly share a face. From there, flip the first broken condition; should that
        # ever go round in circles, walk through all the faces instead.
        for attempt in range(2 * len(faces)):
            broken = -1
            for member in range(count - 1, -1, -1):
                value = faces[unsigned(face), member, bands]
                for band in range(bands):
                    value += faces[unsigned(face), member, band] * pixels[band, pixel]
                conditions[member] = value if face >> member & 1 else 0.0
                broken = member if value < -1e-9 else broken
            if broken < 0:
                break
            face = face ^ 1 << broken if attempt < len(faces) else face % (len(faces) - 1) + 1
        squared = 0.0
        for band in range(bands):
            residual = 0.0 + pixels[band, pixel]
            for member in range(count):
                residual -= conditions[member] * spectra[member, band]
            squared += residual * residual
        for member in range(count):
            fractions[member, pixel] = min(max(conditions[member], 0.0), 1.0) if squared == squared else np.nan
        fractions[count, pixel] = np.sqrt(squared / bands)
