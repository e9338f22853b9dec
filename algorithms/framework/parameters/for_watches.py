"""Parameters and figures that the tools which keep watches share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .. import compat
from ..wording import tr
from . import basic as p
from . import shared

if TYPE_CHECKING:
    from ...geodata.results.alerts import MappedAlerts
    from ...jobs.monitor.reviewing import Advice
    from ...jobs.monitor.sheet_files import Sheets
    from ..inputs import Inputs
    from ..run import Run


def parameters() -> list[p.Parameter]:
    about_reviews = tr(
        "Their verdicts are kept, so give each layer once. The review desk hands its own over by itself."
    )
    about_interest = tr("Such as protected land. Cases in them come first, and name them. A watch remembers them.")
    about_names = tr("Blank takes the likeliest field.")
    return [
        p.layers("REVIEWED", tr("Reviewed alerts or cases"), about_reviews, compat.POLYGONS),
        p.polygons("INTEREST", tr("Areas of interest"), about_interest, optional=True),
        *p.advanced(p.field("INTEREST_FIELD", tr("Field that names the areas of interest"), about_names, "INTEREST")),
    ]


def advice(inputs: Inputs) -> Advice:
    from ...jobs.monitor.reviewing import Advice

    return Advice(inputs.layers("REVIEWED"), inputs.optional_vector("INTEREST"), inputs.text("INTEREST_FIELD"))


def sheets(help: str) -> p.Parameter:
    return p.folder_output("SHEETS", tr("Folder of sheets"), help, by_default=False)


def sheets_for(every: str, some: str) -> p.Parameter:
    return p.choice("SHEETS_FOR", tr("Sheets for"), tr("It counts only with a folder of sheets."), [every, some])


def wanted_sheets(run: Run) -> Sheets | None:
    """The sheets that are asked for, if any are."""
    if not run.has("SHEETS"):
        return None
    from ...jobs.monitor.sheet_files import Sheets
    from ..pdf import as_pdf

    return Sheets(Path(run.folder("SHEETS")), bool(run.choice("SHEETS_FOR")), as_pdf)


def figures() -> dict[str, str]:
    return {
        **shared.area_figure(),
        "PROVISIONAL_HA": tr("Provisional area (ha)"),
        **shared.doubts_figure(),
        **shared.seen_figure(),
        **news_figures(),
    }


def hand_back(mapped: MappedAlerts, run: Run) -> None:
    from .. import review_styles, styles

    run.results.update(AREA_HA=mapped.confirmed_area, PROVISIONAL_HA=mapped.provisional_area, **mapped.news.figures())
    dates = styles.for_dates(mapped.days, mapped.periods())
    run.styles.update(OUTPUT=dates, CONFIRMED=dates, POLYGONS=review_styles.for_alerts(mapped.periods()))
    run.styles["CASES"] = review_styles.for_cases
    run.styles["LAST_SEEN"] = styles.for_last_seen(mapped.record.start, mapped.last_day)


def news_figures() -> dict[str, str]:
    return {
        "NEWS": tr("Cases with any news"),
        "NEW_CASES": tr("New cases"),
        "CONFIRMED_CASES": tr("Cases just confirmed"),
        "GROWN_CASES": tr("Cases that grew"),
        "DROPPED_CASES": tr("Cases dropped"),
        "NEW_HA": tr("New ground (ha)"),
        "DISPUTED_CASES": tr("Cases on which reviewers disagree"),
    }
