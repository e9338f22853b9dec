"""The tool `kldistance`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class KlDistance(Tool):
    ID = "kldistance"
    GROUP = Group.PIXELS
    TITLE = "Kullback-Leibler distance"
    TAGS = "Kullback-Leibler,divergence,multiscale,texture"
    HELP = (
        "Measures, for each pixel of one band, how far the two dates' local distributions lie apart: the largest "
        "symmetric Gaussian distance over windows of 3, 7, 11 and more pixels. Near the border, only the windows that "
        "fit are used."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            p.band("BAND", tr("Band"), tr("Blank takes the first."), "BEFORE"),
            for_pixels.largest_window(51, tr("Windows are 3, 7, 11, ... up to this.")),
            shared.mask(),
            p.switch("LOGARITHM", tr("Take the logarithm first"), tr("For radar, whose speckle is far from Gaussian.")),
            p.switch(
                "ROBUST",
                tr("Make it robust"),
                tr(
                    "Matches the dates' levels, ignores variances under the noise, and averages all bands if "
                    "none is chosen."
                ),
            ),
            p.raster_output("OUTPUT", tr("Distance"), tr("0 where the two dates are alike.")),
            p.raster_output(
                "WINDOW", tr("Winning window"), tr("The window size that gave the distance."), by_default=False
            ),
        ]

    def execute(self, run: Run) -> None:
        import numpy as np

        from ....core.base.arrays import per_pixel
        from ....core.base.scratch import stored
        from ....core.change.maps import sole_band
        from ....core.change.unsupervised import log_backscatter
        from ....core.divergence.multiscale import attribute_pairs, mean_distance
        from ....core.radiometry.indices import require_bands
        from ...framework import styles
        from ...geodata.reading.scenes import in_common_units, linear_backscatter
        from ...geodata.recognition.image import Content, Reading
        from ...geodata.writing import raster_specs

        measuring, writing, naming = run.progress.split(4, 1, 1)
        images, largest = (
            run.images("BEFORE", "AFTER", how=Reading(Content.RADAR if run.switch("LOGARITHM") else Content.ANY)),
            run.integer("MAX_WINDOW"),
        )
        scenes, number, is_radar = (
            in_common_units(images, run.progress),
            max(run.optional_integer("BAND") or 0, 0),
            run.switch("LOGARITHM"),
        )
        scenes = linear_backscatter(scenes, images.facts)
        if number or not run.switch("ROBUST"):
            scenes = tuple(require_bands(scene, images.scenes[0].numbered([number or 1]).bands) for scene in scenes)
        if is_radar and not run.switch("ROBUST"):
            scenes = tuple(log_backscatter(scene, run.progress) for scene in scenes)
        attributes = attribute_pairs(scenes[0], scenes[1], is_radar, run.switch("ROBUST"), measuring.still())
        found = stored(mean_distance(attributes, largest), measuring)
        run.write_raster(
            "OUTPUT",
            sole_band(found),
            images.site.grid,
            raster_specs.RasterSpec(["distance"]),
            writing,
            styles.ramp(0, 10),
        )
        sizes = per_pixel(lambda values: np.nan_to_num(values[1]), found, dtype=np.uint8)
        run.write_raster(
            "WINDOW",
            sizes,
            images.site.grid,
            raster_specs.RasterSpec(["window"], 0),
            naming,
            styles.ramp(3, max(largest, 7)),
        )
