"""The tool `coregister`."""

from ...framework.parameters import basic as p
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class Coregister(Tool):
    ID = "coregister"
    GROUP = Group.PREPARE
    TITLE = "Co-register"
    TAGS = "registration,alignment,shift,tie points,control points"
    HELP = (
        "Moves the later image onto the earlier one, so that the same ground falls on the same pixel. A shift of "
        "half a pixel already makes false change along every edge.\n\n"
        "Tie points are found by phase correlation, and wrong ones are dropped. Or give control points: a CSV with "
        "x_before, y_before, x_after and y_after in each image's map coordinates, or a .points file from the "
        "Georeferencer."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("BEFORE", tr("Earlier image"), tr("The results take its grid.")),
            p.raster("AFTER", tr("Later image"), tr("This one is moved.")),
            p.choice(
                "TRANSFORM",
                tr("Transform"),
                tr("Affine also corrects rotation and scale."),
                [tr("Shift"), tr("Affine")],
            ),
            p.choice(
                "RESAMPLING",
                tr("Resampling"),
                tr("Nearest keeps the values but moves only by whole pixels."),
                [tr("Nearest"), tr("Bilinear"), tr("Cubic")],
                default=2,
            ),
            p.file(
                "POINTS",
                tr("Control points"),
                tr("Blank finds tie points automatically."),
                "CSV (*.csv *.txt *.points)",
            ),
            p.raster_output("OUTPUT", tr("Registered later image"), tr("On the earlier image's grid.")),
            p.table_output("TABLE", tr("Residuals"), tr("Each point's error after the fit, in pixels.")),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "SHIFT_X": tr("Shift found, to the right (pixels)"),
            "SHIFT_Y": tr("Shift found, downwards (pixels)"),
            "RMSE": tr("RMSE (pixels)"),
        }

    def check(self, inputs: Inputs) -> None:
        from ...framework.checks import check_images

        check_images(inputs, must_align=False)  # This tool is the remedy for images that do not align.

    def execute(self, run: Run) -> None:
        from ...jobs.prepare.coregister import RESAMPLINGS, coregister

        affine, resampling = run.choice("TRANSFORM") == 1, RESAMPLINGS[run.choice("RESAMPLING")]
        found = coregister(run.raster("BEFORE"), run.raster("AFTER"), affine, resampling, run.file("POINTS"), run.job)
        run.results.update(SHIFT_X=float(found.shift[0]), SHIFT_Y=float(found.shift[1]), RMSE=found.fit.rmse)
