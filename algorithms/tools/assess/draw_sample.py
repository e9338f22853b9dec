"""The tool `drawsample`."""

from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class DrawSample(Tool):
    ID = "drawsample"
    GROUP = Group.ASSESS
    TITLE = "Draw a sample"
    TAGS = "sample,stratified,validation,accuracy,Olofsson"
    HELP = (
        "Draws random points in each class of a map, as many as it takes to reach a target error (Olofsson et al. "
        "2014). Rare classes, such as clearing, get a minimum of their own.\n\n"
        'Label the points in the review desk (Plugins > Clareira), or in their field "reference", and then run '
        '"Estimate area". If its margin is too wide, give the labelled sample and the margin to reach here, and '
        "label the points that are added."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.any_map(),
            p.real(
                "TARGET_ERROR",
                tr("Target standard error of the accuracy (0 to 1)"),
                tr("Half of it takes four times the points."),
                default=0.01,
                low=0.001,
                high=0.2,
            ),
            p.integer(
                "MIN_PER_CLASS", tr("Minimum points in each class"), tr("50 to 100 is usual."), default=50, low=2
            ),
            *p.advanced(
                p.integer("SIZE", tr("Number of points"), tr("In place of the target error."), low=4, high=1_000_000),
                p.real(
                    "EXPECTED_ACCURACY",
                    tr("Expected user's accuracy (0 to 1)"),
                    tr("For no change, 0.95 is assumed."),
                    default=0.8,
                    low=0.5,
                    high=0.999,
                ),
                p.integer("SEED", tr("Random seed"), tr("The same seed gives the same result."), default=1),
            ),
            *p.added_later(
                p.features(
                    "SAMPLES",
                    tr("Labelled sample to add to"),
                    tr("Its points and labels come first in the output."),
                    [compat.POINTS, compat.TABLE],
                    optional=True,
                ),
                p.real(
                    "TARGET_MARGIN",
                    tr("Margin to reach (ha)"),
                    tr("Of the area, at 95% confidence. It goes with a labelled sample."),
                ),
            ),
            p.vector_output(
                "OUTPUT",
                tr("Sample points"),
                tr("In random order, with a drop-down field for the true class."),
                compat.POINTS,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {"SAMPLE_SIZE": tr("Number of points"), "NEW_POINTS": tr("Points to label")}

    def execute(self, run: Run) -> None:
        from ...framework import review_styles
        from ...jobs.review.draw_sample import Design, draw_sample

        design = Design(
            run.real("TARGET_ERROR"),
            run.real("EXPECTED_ACCURACY"),
            run.integer("MIN_PER_CLASS"),
            run.optional_integer("SIZE"),
            run.integer("SEED"),
            run.real("TARGET_MARGIN") if run.has("TARGET_MARGIN") else None,
        )
        sample = draw_sample(run.raster("INPUT"), design, run.optional_vector("SAMPLES"), run.job)
        run.results.update(SAMPLE_SIZE=sample.size, NEW_POINTS=sample.new)
        run.styles["OUTPUT"] = review_styles.for_labelling(sample.legend)
