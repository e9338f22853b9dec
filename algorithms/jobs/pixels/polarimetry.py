"""The Cloude-Pottier decomposition of a polarimetric image."""

from __future__ import annotations

from ....core.divergence.polarimetry import BANDS, Matrix, decompose
from ...geodata.imagery.polarimetric import read_matrix
from ...geodata.layers import RasterLayer
from ...geodata.output.rasters import RasterSpec
from ...geodata.raster.site import open_site
from ..job import Job


def decompose_image(layer: RasterLayer, given: Matrix | None, window: int | None, job: Job) -> None:
    """Write the Cloude-Pottier decomposition as OUTPUT. Without `given`, the band descriptions tell the matrix."""
    raster, site = open_site(layer)
    image, matrix = read_matrix(raster, given)
    # A single look has no entropy, so a scattering matrix must be averaged.
    window = (window or (5 if matrix == Matrix.SCATTERING else 1)) | 1
    job.progress.info("Averaging over {window} x {window} pixels.", window=window)
    decomposed = decompose(image, matrix, window)
    job.write_raster("OUTPUT", decomposed, site.grid, RasterSpec(BANDS, ramp=(0, 1)), job.progress)
