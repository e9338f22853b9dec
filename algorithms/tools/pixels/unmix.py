"""The tool `unmix`."""

from ...framework.parameters import basic as p
from ...framework.parameters import for_pixels, shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Unmix(Tool):
    ID = "unmix"
    GROUP = Group.PIXELS
    TITLE = "Unmix into fractions"
    TAGS = "unmixing,fractions,mixture model,least squares"
    HELP = (
        "Splits each pixel into fractions of two to six endmembers, by exact least squares with fractions that are "
        "never negative and sum to 1. The last band is the RMS error, in the endmembers' units.\n\n"
        "The endmembers may be reflectance or in the image's own units."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Image"), tr("It needs at least as many bands as endmembers, less one.")),
            for_pixels.endmembers("ENDMEMBERS", tr("Endmembers"), optional=False),
            shared.mask(),
            p.raster_output("OUTPUT", tr("Fractions"), tr("One band for each endmember, then the RMS error.")),
        ]

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.pixels.unmix import unmix_image

        bands = unmix_image(run.images("INPUT"), run.path("ENDMEMBERS"), run.job)
        run.styles["OUTPUT"] = styles.for_fractions(bands)
