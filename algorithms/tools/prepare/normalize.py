"""The tool `normalize`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Normalize(Tool):
    ID = "normalize"
    GROUP = Group.PREPARE
    TITLE = "Normalise radiometry"
    TAGS = "normalization,radiometric,haze,IR-MAD,regression"
    HELP = (
        "Adjusts the earlier image so that unchanged ground has the values that it has in the later one. The result"
        " is in the later image's units, with the bands that both have. Masked ground is adjusted too, but takes no"
        " part in the fit.\n\n"
        "The default fits a gain and a smooth surface on unchanged vegetation, and so follows uneven haze. The mean"
        " shift is Zanotta's. The two regressions suit scenes without much forest: one uses areas that you draw, "
        "the other finds unchanged pixels by IR-MAD."
    )

    def parameters(self) -> list[p.Parameter]:
        methods = [
            tr("Gain and haze surface (recommended)"),
            tr("Mean shift, as published"),
            tr("Regression on unchanged areas"),
            tr("Regression on pixels found by IR-MAD"),
            tr("One robust gain and offset"),
        ]
        return [
            *shared.pair(),
            shared.mask(),
            p.choice("METHOD", tr("Method"), tr("Regression on unchanged areas needs the layer below."), methods),
            p.layer("UNCHANGED", tr("Unchanged areas"), tr("Include both dark and bright ground.")),
            *p.advanced(shared.selected_only()),
            *shared.bands("BEFORE"),
            p.raster_output("OUTPUT", tr("Normalised earlier image"), tr("On its own grid.")),
            p.table_output(
                "TABLE",
                tr("Gains and offsets"),
                tr("For each band, in reflectance; the offset is the scene's mean."),
                by_default=False,
            ),
        ]

    def execute(self, run: Run) -> None:
        from ...jobs.prepare.normalization import Fitting
        from ...jobs.prepare.normalize import normalize

        normalize(run.images("BEFORE", "AFTER"), Fitting(run.choice("METHOD")), run.layers("UNCHANGED"), run.job)
