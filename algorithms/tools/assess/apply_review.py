"""The tool `applyreview`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class ApplyReview(Tool):
    ID = "applyreview"
    GROUP = Group.ASSESS
    TITLE = "Apply a review"
    TAGS = "review,correct,edit,audit,publish"
    HELP = (
        "Turns a map and its reviewed polygons into the corrected map, with a table of what the review changed. "
        "Rejected, deleted, reshaped, re-dated and newly drawn polygons all count. Those without a verdict, and those "
        'marked "can\'t tell", stay on the map.\n\n'
        'A new polygon needs its "year" if the map has several. A provisional alert counts once it is accepted.\n\n'
        "The corrected map can be the mask or the reference of the next run."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            shared.result_map(),
            p.polygons("REVIEWED", tr("Reviewed polygons"), tr("All the polygons of this map, as edited.")),
            p.raster_output("OUTPUT", tr("Reviewed map"), tr("With the same grid and codes as the map.")),
            p.table_output("TABLE", tr("Changes by the review"), tr("Hectares by year: mapped, changed and left.")),
            p.vector_output(
                "POLYGONS", tr("Corrected polygons"), tr("Traced anew, with their hectares now."), by_default=False
            ),
            shared.report(),
        ]

    def figures(self) -> dict[str, str]:
        return {"AREA_HA": tr("Area after the review (ha)"), "UNCHECKED_HA": tr("Area without a verdict (ha)")}

    def execute(self, run: Run) -> None:
        from ...framework import styles
        from ...jobs.review.apply_review import apply_review

        review, days = apply_review(run.raster("INPUT"), run.vector("REVIEWED"), run.job)
        table = review.table()
        run.results.update(AREA_HA=float(sum(table["area_ha"])), UNCHECKED_HA=float(sum(table["pending_ha"])))
        if not run.style_for("OUTPUT"):
            run.styles["OUTPUT"] = styles.for_dates(days, {})
