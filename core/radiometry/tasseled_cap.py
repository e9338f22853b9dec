"""The tasseled cap transformation of reflectance."""

from __future__ import annotations

from enum import Enum

import numpy as np

from ..base.conventions import ROLES
from ..base.scene import Scene
from .indices import require_bands

COMPONENTS = ("brightness", "greenness", "wetness")


class Sensor(Enum):
    """A sensor that has its own tasseled cap `WEIGHTS`."""

    TM = "TM"
    ETM = "ETM+"
    OLI = "OLI"
    MSI = "MSI"
    CBERS = "CBERS"


WEIGHTS = {
    # Crist (1985)
    Sensor.TM: np.array(
        [
            [0.2043, 0.4158, 0.5524, 0.5741, 0.3124, 0.2303],
            [-0.1603, -0.2819, -0.4934, 0.7940, -0.0002, -0.1446],
            [0.0315, 0.2021, 0.3102, 0.1594, -0.6806, -0.6109],
        ]
    ),
    # Huang et al. (2002)
    Sensor.ETM: np.array(
        [
            [0.3561, 0.3972, 0.3904, 0.6966, 0.2286, 0.1596],
            [-0.3344, -0.3544, -0.4556, 0.6966, -0.0242, -0.2630],
            [0.2626, 0.2141, 0.0926, 0.0656, -0.7629, -0.5388],
        ]
    ),
    # Baig et al. (2014)
    Sensor.OLI: np.array(
        [
            [0.3029, 0.2786, 0.4733, 0.5599, 0.5080, 0.1872],
            [-0.2941, -0.2430, -0.5424, 0.7276, 0.0713, -0.1608],
            [0.1511, 0.1973, 0.3283, 0.3407, -0.7117, -0.4559],
        ]
    ),
    # Shi and Xu (2019)
    Sensor.MSI: np.array(
        [
            [0.3510, 0.3813, 0.3437, 0.7196, 0.2396, 0.1949],
            [-0.3599, -0.3533, -0.4734, 0.6633, 0.0087, -0.2856],
            [0.2578, 0.2305, 0.0883, 0.1071, -0.7611, -0.5308],
        ]
    ),
}
# CBERS has ETM+'s first four bands and no SWIR, so no wetness. These are ETM+'s first two axes, cut
# to those bands and made orthonormal again: an approximation, not a published set.
_axes, _signs = np.linalg.qr(WEIGHTS[Sensor.ETM][:2, :4].T)
WEIGHTS[Sensor.CBERS] = (_axes * np.sign(np.diag(_signs))).T


def tasseled_cap(scene: Scene, sensor: Sensor) -> Scene:
    """Brightness, greenness and wetness, in units of reflectance, from the six optical bands.

    CBERS takes only blue, green, red and near infrared, and gives no wetness. `WEIGHTS` names each set's source.
    """
    weights = WEIGHTS[sensor].astype(np.float32)
    optical = require_bands(scene, ROLES[: weights.shape[1]])
    return optical.derive(lambda image: np.einsum("cb,bij->cij", weights, image), bands=COMPONENTS[: len(weights)])
