"""What a watch's report opens with: the news of its cases."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.alerts.sight import LATELY, THIS_MONTH
from ...core.cases.ledger import CONFIRMED, DROPPED, GROWN, NEW
from ...core.forest.coverage import Seen
from ..geodata.results.alert_layers import CaseLayer
from ..geodata.results.alerts import KIND_NAMES, STATUS_NAMES
from ..geodata.results.news import NEWS_NAMES, News
from .page import Page
from .translation import number, number_column, render, tr

_MOST_LISTED = 15


def add_week(page: Page, cases: CaseLayer, this_month: Seen, lately: Seen) -> None:
    """Add the news in figures, what went unseen, the cases that have news, and those that are disputed."""
    columns, unit = cases.columns, _unit(cases)
    page.heading(tr("What is new"))
    kinds = [columns["news"] == own for own in (NEW, CONFIRMED, GROWN, DROPPED)]
    if News.of(columns).count:
        page.table_by_column(
            {
                "": [render(NEWS_NAMES[own]) for own in (NEW, CONFIRMED, GROWN, DROPPED)],
                tr("Cases"): map(np.count_nonzero, kinds),
                tr("Area ({unit})", unit=unit): number_column([columns["area_ha"][own].sum() for own in kinds], ",.2f"),
                tr("New ground ({unit})", unit=unit): number_column(
                    [columns["new_ha"][own].sum() for own in kinds], ",.2f"
                ),
            }
        )
    for days, own in ((THIS_MONTH, this_month), (LATELY, lately)):
        if not own.unseen_area:
            page.paragraph(tr("All of the forest had a clear view in the last {days} days.", days=days))
            break
        page.paragraph(
            tr(
                "Forest with no clear view in the last {days} days: {area:,.2f} {unit}, or {share:.1%}.",
                days=days,
                area=own.unseen_area,
                unit=unit,
                share=1 - own.share,
            )
        )
    with_news, dropped = np.any(kinds[:3], axis=0), np.flatnonzero(kinds[3])
    order = [
        *(row for row in cases.by_priority() if with_news[row]),
        *dropped[np.argsort(-columns["area_ha"][dropped])],
    ]
    _add_cases(page, cases, order)
    if len(disputed := np.flatnonzero(columns["disputed"])):
        page.heading(tr("Where reviewers disagree"))
        page.paragraph(tr("This ground counts as unsure until someone judges it again."))
        page.table(
            [tr("Case"), tr("Verdicts")], ((_name(cases, row), columns["note"][row]) for row in disputed), words=True
        )


def _add_cases(page: Page, cases: CaseLayer, order: Sequence[int]) -> None:
    if not (rows := list(order[:_MOST_LISTED])):
        return
    own, unit = {field: values[rows] for field, values in cases.columns.items()}, _unit(cases)
    optional = {tr("Area of interest"): own["interest"], tr("Has joined"): own["joined_ids"]}
    page.table_by_column(
        {
            tr("Case"): [_name(cases, row) for row in rows],
            tr("Priority"): [rank or "-" for rank in np.ma.filled(own["priority"], 0)],
            tr("News"): [render(NEWS_NAMES[news]) for news in own["news"]],
            tr("Status"): [render(STATUS_NAMES[status]) for status in own["status"]],
            tr("Area ({unit})", unit=unit): number_column(own["area_ha"], ",.2f"),
            tr("New ground ({unit})", unit=unit): number_column(own["new_ha"], ",.2f"),
            tr("First seen"): own["first_seen"].astype(str),
            **{heading: [text or "" for text in texts] for heading, texts in optional.items() if any(texts)},
        }
    )
    if more := len(order) - len(rows):
        page.paragraph(tr("Cases with news that only the layer lists: {count:,}.", count=more))


def case_title(cases: CaseLayer, row: int) -> str:
    area = number(cases.columns["area_ha"][row], ",.2f")
    return tr("Case {number}: {area} {unit}", number=_name(cases, row), area=area, unit=_unit(cases))


def case_description(cases: CaseLayer, row: int) -> str:
    """A case in a few words, for someone who is going there."""
    own = {field: values[row] for field, values in cases.columns.items()}
    parts = (
        tr("Priority {rank}", rank=own["priority"] or "-"),
        render(NEWS_NAMES[own["news"]]) if own["news"] != CONFIRMED else "",
        render(STATUS_NAMES[own["status"]]),
        render(KIND_NAMES[own["kind"]]),
        tr("First seen on {day}", day=str(own["first_seen"])),
        tr("Last grew on {day}", day=str(own["last_growth"])),
        own["interest"],
        own["note"],
    )
    return ". ".join(filter(None, parts)) + "."


def _name(cases: CaseLayer, row: int) -> str:
    """A case's id, after the name of its area if the layer is of many."""
    return " ".join(str(cases.columns[field][row]) for field in ("area_name", "case_id") if field in cases.columns)


def _unit(cases: CaseLayer) -> str:
    return "ha" if cases.crs else tr("pixels")
