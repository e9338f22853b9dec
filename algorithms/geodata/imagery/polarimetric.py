"""A polarimetric radar image, with its bands in the order that the decomposition takes."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.errors import UserError
from ....core.divergence.polarimetry import ELEMENTS, Matrix
from ..raster.gaps import Fill
from ..raster.raster import Raster
from ..text import plain
from .nodata import find_nodata

_CHANNELS = {3: ("hh", "hv", "vv"), 4: ("hh", "hv", "vh", "vv")}


def read_matrix(raster: Raster, given: Matrix | None) -> tuple[Sliceable, Matrix]:
    """A polarimetric image and its kind of matrix. Bands go by their descriptions if complete, else by position."""
    texts = [plain(description) for description in raster.descriptions]
    is_complex = raster.dtype.kind == "c"
    values_of = partial(raster.values, fill=Fill() if is_complex else find_nodata(raster).value)
    if raster.count == len(ELEMENTS) and not is_complex and given != Matrix.SCATTERING:
        for letter, matrix in (("t", Matrix.COHERENCY), ("c", Matrix.COVARIANCE)):
            if sorted(texts) == sorted(letter + element for element in ELEMENTS) and given in (None, matrix):
                return values_of([texts.index(letter + element) for element in ELEMENTS]), matrix
        if given is None or any(text[:3] in ("t11", "c11") for text in texts if text[:1] != "tc"[given]):
            raise UserError(
                'The band descriptions of "{layer}" do not tell, or contradict, whether it is T3 or C3. '
                "Choose the right matrix.",
                layer=raster.name,
            )
        return values_of(), given
    channels = _CHANNELS.get(raster.count if is_complex else raster.count // 2 if raster.count % 2 == 0 else 0)
    is_scattering = given == Matrix.SCATTERING or (given is None and (is_complex or "hh" in " ".join(texts)))
    if channels is None or not is_scattering:
        raise UserError(
            '"{layer}" is not a full polarimetric matrix. '
            "It needs the nine bands of T3 or C3, or the complex HH, HV, VH and VV.",
            layer=raster.name,
        )
    parts = raster.complex_parts() if is_complex else values_of()
    names = [text for text in texts for _ in range(2)] if is_complex else texts
    if len(channels) == 3:
        names = [name.replace("vh", "hv") for name in names]
    order = [position for channel in channels for position, name in enumerate(names) if channel in name]
    order = order if sorted(order) == list(range(len(names))) else list(range(len(names)))
    return per_pixel(lambda values: values[order], parts, dtype=np.float32, bands=len(order)), Matrix.SCATTERING
