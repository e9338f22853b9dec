"""Entropy, alpha and anisotropy of fully polarimetric radar (Cloude and Pottier 1997)."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy import ndimage, special

from ..base.arrays import Array, Sliceable, per_neighbourhood, valid_pixels

BANDS = ("entropy", "alpha", "anisotropy")
ELEMENTS = ("11", "12 real", "12 imag", "13 real", "13 imag", "22", "23 real", "23 imag", "33")
"""The order of a 3 x 3 matrix's nine bands."""
_TO_PAULI = np.array([[1, 0, 1], [1, 0, -1], [0, np.sqrt(2), 0]]) / np.sqrt(2)


class Matrix(IntEnum):
    """What an image's bands hold. A coherency (T3) or covariance (C3) matrix comes as the nine `ELEMENTS`."""

    COHERENCY = 0
    COVARIANCE = 1
    SCATTERING = 2
    """Bands are the real and imaginary parts of HH, HV, VH and VV, or of HH, HV and VV."""


def decompose(image: Sliceable, matrix: Matrix, window: int = 1) -> Sliceable:
    """The three `BANDS`, with alpha in degrees, after averaging over `window` x `window` pixels.

    Entropy and anisotropy run from 0 to 1, and alpha from 0 to 90. A larger window has less speckle and less
    detail. A scattering matrix needs one over 1: a single look has no entropy.
    """

    def compute(values: Array) -> Array:
        valid = valid_pixels(values)
        coherency = _coherency(np.where(valid, values, 0).astype(float), matrix)
        if window > 1:  # Sums serve as well as means: the three results do not depend on scale.
            coherency = ndimage.uniform_filter(coherency, (window, window, 1, 1), mode="constant")
        eigenvalues, eigenvectors = np.linalg.eigh(coherency)
        power = eigenvalues.clip(0).sum(axis=-1, keepdims=True)
        shares = eigenvalues.clip(0) / np.where(power > 0, power, 1)
        entropy = special.entr(shares).sum(axis=-1) / np.log(3)
        alpha = (shares * np.degrees(np.arccos(np.abs(eigenvectors[..., 0, :]).clip(0, 1)))).sum(axis=-1)
        minor = shares[..., 1] + shares[..., 0]
        anisotropy = np.where(minor > 1e-9, shares[..., 1] - shares[..., 0], 0) / np.maximum(minor, 1e-9)
        return np.where(valid & (power[..., 0] > 0), [entropy, alpha, anisotropy], np.nan)

    return per_neighbourhood(compute, image, margin=window // 2, dtype=np.float32, bands=len(BANDS))


def _coherency(values: Array, matrix: Matrix) -> Array:
    """Each pixel's coherency matrix, as `(rows, columns, 3, 3)`."""
    if matrix == Matrix.SCATTERING:
        hh, *crossed, vv = values[::2] + 1j * values[1::2]
        pauli = np.stack([hh + vv, hh - vv, 2 * np.mean(crossed, axis=0)], axis=-1) / np.sqrt(2)
        return pauli[..., :, None] * pauli[..., None, :].conj()
    m11, m22, m33 = values[[0, 5, 8]]
    m12, m13, m23 = values[[1, 3, 6]] + 1j * values[[2, 4, 7]]
    rows = [[m11, m12, m13], [m12.conj(), m22, m23], [m13.conj(), m23.conj(), m33]]
    full = np.moveaxis(np.array(rows), (0, 1), (2, 3))
    return _TO_PAULI @ full @ _TO_PAULI.T if matrix == Matrix.COVARIANCE else full
