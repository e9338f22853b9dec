"""The tool `kldistance`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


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
        from ...jobs.pixels.kl_distance import kl_distance

        band = max(run.optional_integer("BAND") or 0, 0)  # QGIS's band list reports "not set" as -1.
        kl_distance(
            run.images("BEFORE", "AFTER"),
            band or None,
            run.integer("MAX_WINDOW"),
            run.switch("LOGARITHM"),
            run.switch("ROBUST"),
            run.job,
        )
