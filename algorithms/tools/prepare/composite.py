"""The tool `composite`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...jobs.prepare.composite import CompositeSettings


class Composite(Tool):
    ID = "composite"
    GROUP = Group.PREPARE
    TITLE = "Cloud-free composite"
    TAGS = "composite,mosaic,cloud,medoid,median,series"
    HELP = (
        "Makes one cloud-free image from the dated images of a period. Each pixel takes the real view that is most "
        "like its other clear views, so with three or more an unmasked cloud or shadow is passed over.\n\n"
        "The images may be reflectance or a vegetation index, on any grids. The result has their shared bands.\n\n"
        "Clearing in the second half of the period does not show. To map a year, keep the period to a few weeks "
        'around 1 August, or give all the images to "Monitor deforestation".'
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.dated_images(tr("Dated images"), tr("Each with its date in its name or metadata.")),
            p.text("START", tr("First day (2021-07-01)"), tr("Blank starts with the earliest image.")),
            p.text("END", tr("Last day (2021-08-31)"), tr("Blank ends with the latest image.")),
            *p.advanced(shared.screen_clouds()),
            *shared.bands(None, "RED", "NIR", "SWIR1", "SWIR2"),
            p.raster_output("OUTPUT", tr("Composite"), tr("Reflectance, or the index, when read with its scale.")),
            p.raster_output(
                "COUNT", tr("Count of views"), tr("The clear views that each pixel was chosen among: 15 at most.")
            ),
            p.raster_output("DATES", tr("Date of the view"), tr("As YYYYMMDD; 0 where there was none.")),
        ]

    def figures(self) -> dict[str, str]:
        return {"CLEAR_SHARE": tr("Share of clear pixels")}

    def check(self, inputs: Inputs) -> None:
        # Images that lie apart, or outside the period, are no mistake here.
        _settings(inputs)

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.prepare.composite import composite

        made = composite(run.rasters("IMAGES"), run.file("FOLDER"), _settings(run), run.job)
        run.results["CLEAR_SHARE"] = made.clear_share
        run.styles["DATES"] = styles.for_days(made.days)


def _settings(inputs: Inputs) -> CompositeSettings:
    from ...jobs.prepare.composite import CompositeSettings

    return CompositeSettings(
        inputs.day("START"), inputs.day("END"), inputs.band_numbers(), inputs.switch("SCREEN_CLOUDS")
    )
