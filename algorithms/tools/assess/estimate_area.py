"""The tool `estimatearea`."""

from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class EstimateArea(Tool):
    ID = "estimatearea"
    GROUP = Group.ASSESS
    TITLE = "Estimate area"
    TAGS = "area,uncertainty,confidence interval,Olofsson,accuracy"
    HELP = (
        "Corrects a map's areas for its errors, from a labelled stratified sample, and gives them with confidence "
        "intervals (Olofsson et al. 2014). These are the figures to publish.\n\n"
        'A sample from "Draw a sample" also serves for a later version of its map, since it records its strata '
        "(Stehman 2014).\n\n"
        "The area output is that of all change together, or of the first class in a map without a class 0. The "
        "table has every class.\n\n"
        'Points marked "can\'t tell" are counted, and the log says how far they could move the area. Where the sample '
        "met no error, the table leaves the margin blank, and the margin outputs give the most that such a sample "
        "could have missed."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.any_map(),
            p.features(
                "SAMPLES",
                tr("Labelled sample points"),
                tr("Drawn at random within the map's classes. A table may hold them as x and y."),
                [compat.POINTS, compat.TABLE],
            ),
            *p.advanced(
                p.field(
                    "FIELD",
                    tr("Field of the true class"),
                    tr("Codes or names. Blank takes the field named reference."),
                    "SAMPLES",
                ),
                p.real(
                    "CONFIDENCE",
                    tr("Confidence level (0 to 1)"),
                    tr("Of the intervals."),
                    default=0.95,
                    low=0.5,
                    high=0.999,
                ),
            ),
            *p.added_later(
                p.raster(
                    "STRATA",
                    tr("Map that the sample was drawn on"),
                    tr("If it is another, and the sample does not give its strata's sizes."),
                    optional=True,
                )
            ),
            p.table_output(
                "OUTPUT", tr("Estimated areas"), tr("Each class's area and accuracies, with their margins.")
            ),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "AREA_HA": tr("Estimated area (ha)"),
            "MARGIN_HA": tr("Margin of the area (ha)"),
            "OVERALL_ACCURACY": tr("Overall accuracy"),
            "ACCURACY_MARGIN": tr("Margin of the overall accuracy"),
            "UNSURE": tr('Points marked "can\'t tell"'),
        }

    def execute(self, run: Run) -> None:
        from ...jobs.review.estimate_area import estimate_area

        found = estimate_area(
            run.raster("INPUT"),
            run.vector("SAMPLES"),
            run.text("FIELD"),
            run.real("CONFIDENCE"),
            next(iter(run.rasters("STRATA")), None),
            run.job,
        )
        (area, margin), (accuracy, accuracy_margin) = found.headline(), map(float, found.estimates.overall_accuracy)
        # A model needs a number, and zero would claim certainty.
        bound = found.bound()
        figures = area, margin or bound, accuracy, accuracy_margin or bound / float(found.mapped_areas.sum())
        run.results.update(zip(self.figures(), (*figures, int(found.unsure.sum()))))
