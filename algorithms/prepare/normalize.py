"""The tool `normalize`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..common import parameters as p
from ..common import usual
from ..common.tool import Group, Tool
from ..common.translation import tr

if TYPE_CHECKING:
    from ..common.run import Run


class Normalize(Tool):
    ID = "normalize"
    GROUP = Group.PREPARE
    TITLE = "Normalise radiometry"
    TAGS = "normalization,radiometric,haze,IR-MAD"
    HELP = (
        "Adjusts the earlier image so that unchanged ground looks as it does in the later one. The result is "
        "reflectance, with the bands that both images have."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *usual.pair(),
            usual.mask(),
            usual.method(),
            *usual.bands("BEFORE"),
            p.raster_output("OUTPUT", tr("Normalised earlier image"), tr("On its own grid.")),
        ]

    def execute(self, run: Run) -> None:
        from ...core.deforestation.pair import fit_normalization
        from ...core.radiometry.normalize import sample_pair
        from ...core.rules.decision import Method
        from ..common.looks import RasterLook
        from ..geodata.reading.scenes import matching_bands

        sampling, fitting, writing = run.progress.split(3, 1, 4)
        images = run.images("BEFORE", "AFTER")
        earlier, later = matching_bands(images.scenes)
        fit = fit_normalization(sample_pair(earlier, later, sampling), Method(run.choice("METHOD")), fitting)
        run.write_raster("OUTPUT", fit.apply(earlier).pixels, images.site.grid, RasterLook(earlier.bands), writing)
