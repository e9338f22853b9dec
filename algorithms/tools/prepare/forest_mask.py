"""The tool `forestmask`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ForestMask(Tool):
    ID = "forestmask"
    GROUP = Group.PREPARE
    TITLE = "Forest mask from PRODES"
    TAGS = "mask,PRODES,DETER,forest"
    HELP = (
        "Marks with 1 the ground to leave out when mapping a year, and with 0 the standing forest. The result is "
        "ready for any tool's mask.\n\n"
        "Left out are clearing up to the year before, residuals up to the year, water, non-forest, the year's "
        "clouds, and nodata in either image. The year's own clearing stays in."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Earlier image"), tr("The results take its grid.")),
            p.raster(
                "AFTER",
                tr("Later image"),
                tr("Its nodata is left out too, and its date gives the year."),
                optional=True,
            ),
            shared.prodes(),
            shared.year(),
            shared.mask(),
            *p.advanced(shared.screen_clouds(), shared.selected_only()),
            *shared.bands("INPUT"),
            p.raster_output("OUTPUT", tr("Mask"), tr("1 is left out and 0 is to be analysed.")),
        ]

    def figures(self) -> dict[str, str]:
        return {"FOREST_HA": tr("Area to analyse (ha)")}

    def execute(self, run: Run) -> None:
        from ...jobs.prepare.forest_mask import forest_mask

        run.results["FOREST_HA"] = forest_mask(
            run.rasters("INPUT", "AFTER"), run.optional_integer("YEAR"), run.ancillary(), run.job
        )
