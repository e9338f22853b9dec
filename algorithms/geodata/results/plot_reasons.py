"""Each plot's verdict and its reason in words."""

from __future__ import annotations

import math
from datetime import date

from ....core.alerts.sight import LATELY
from ....core.base.calendar import day_of
from ....core.base.conventions import UNSURE
from ....core.base.messages import Message
from ....core.plots import verdicts
from ....core.plots.agreement import BOTH, ONLY_IMAGES, ONLY_PRODES
from ....core.plots.events import Event
from ....core.plots.settings import PlotSettings
from ....core.plots.sight import Ground
from ....core.plots.verdicts import Finding, Piece
from ..output import palettes
from .plots import CheckedPlot

VERDICT_CLASSES = {
    verdicts.CLEARED: (Message("Cleared after the cutoff"), palettes.VERMILION),
    verdicts.UNCERTAIN: (Message("Uncertain"), palettes.YELLOW),
    verdicts.NOT_SEEN: (Message("Not seen well enough"), palettes.UNSEEN),
    verdicts.INVALID: (Message("Invalid outline"), palettes.PURPLE),
    verdicts.PERMITTED: (Message("Cleared under a permit"), palettes.SKY),
    verdicts.NO_CLEARING: (Message("No clearing seen"), palettes.GREEN),
}
REVIEW_NAMES = {
    verdicts.CLEARED: Message("Cleared"),
    verdicts.NO_CLEARING: Message("No clearing"),
    UNSURE: Message("Can't tell"),
}
EVENT_NAMES = {
    Event.CLEARED: Message("Clearing"),
    Event.ACROSS_CUTOFF: Message("Before or after the cutoff"),
    Event.ACROSS_PERMIT: Message("In or out of a permit's term"),
    Event.OPENED_SINCE: Message("Disturbed before the cutoff, and more since"),
    Event.PROVISIONAL: Message("Provisional"),
    Event.DEGRADED: Message("May be degradation"),
    Event.FLOODED: Message("Flood"),
    Event.QUESTIONED: Message("Questioned by a reviewer"),
    Event.SMALL: Message("Under the minimum area"),
    Event.ON_BORDER: Message("Only along the border"),
    Event.EARLIER_IN_PRODES: Message("Cleared earlier, by the baseline"),
}
AGREEMENT_NAMES = {
    "agrees": Message("Agrees"),
    "only_prodes": Message("Only PRODES has clearing"),
    "only_images": Message("Only the images have clearing"),
    "both_differ": Message("Each has clearing that the other lacks"),
}
_DOUBTS = {
    Event.ACROSS_CUTOFF: Message(
        "{area:,.2f} ha changed between {last} and {first}, and the images cannot tell on which side of the cutoff."
    ),
    Event.ACROSS_PERMIT: Message(
        "{area:,.2f} ha were cleared between {last} and {first}, and a permit was in force for only part of that time."
    ),
    Event.OPENED_SINCE: Message("{area:,.2f} ha were disturbed before the cutoff, and had changed further by {first}."),
    Event.PROVISIONAL: Message("{area:,.2f} ha have looked changed since {first}, but later views must confirm it."),
    Event.DEGRADED: Message(
        "{area:,.2f} ha were disturbed between {last} and {first}, by what may be fire or logging and not clearing."
    ),
    Event.FLOODED: Message("{area:,.2f} ha of forest went under water between {last} and {first}."),
    Event.QUESTIONED: Message(
        "{area:,.2f} ha changed between {last} and {first}, but the watch's review does not call it clearing."
    ),
    Event.SMALL: Message(
        "{area:,.2f} ha changed between {last} and {first}, in patches too small to be confirmed as clearing."
    ),
    Event.ON_BORDER: Message(
        "{area:,.2f} ha were cleared between {last} and {first}, but only along the border of the plot or of a permit."
    ),
    Event.EARLIER_IN_PRODES: Message(
        "{area:,.2f} ha were cleared between {last} and {first}, but the baseline has no forest there before the "
        "cutoff."
    ),
}
_UNSEEN = {
    Ground.OUTSIDE: Message("{area:,.2f} ha lie outside the images, or are blank in all of them."),
    Ground.NO_HISTORY: Message("{area:,.2f} ha were seen too seldom before the cutoff to tell what stood there."),
    Ground.LEFT_OUT: Message(
        "{area:,.2f} ha look like forest, but the watch leaves them out; give PRODES if it has them as cleared."
    ),
    Ground.HIDDEN: Message(
        "{area:,.2f} ha of its forest had no clear view since the cutoff, or none in the images' last {days} days."
    ),
}


def reason_of(checked: CheckedPlot, cutoff: date) -> Message:
    """Why a plot has its verdict, in a sentence."""
    finding = checked.finding
    if checked.plot.fault:
        return checked.plot.fault
    if finding.earliest:
        return _of_pieces(finding, finding.earliest)
    if finding.verdict == verdicts.UNCERTAIN:
        return Message(
            "PRODES has {area:,.2f} ha of clearing that may be after the cutoff, and that the images do not show.",
            area=finding.agreement[ONLY_PRODES],
        )
    if finding.verdict == verdicts.NOT_SEEN:
        return unseen_ground(finding)[0]
    reason = _of_no_clearing(finding, cutoff)
    if finding.speck < PlotSettings.min_area:  # So small a patch is no clearing by the usual measure either.
        return reason
    return Message("{reason} Patches under {area:,.2f} ha are not counted.", reason=reason, area=finding.speck)


def _of_no_clearing(finding: Finding, cutoff: date) -> Message:
    if (unseen := finding.ground[Ground.HIDDEN :].sum()) >= 0.005:
        return Message(
            "No clearing was seen in {area:,.2f} ha of forest from {cutoff} to {until}; {unseen:,.2f} ha more were not "
            "seen well enough.",
            area=finding.ground[Ground.SEEN],
            cutoff=str(cutoff),
            until=str(day_of(finding.seen_until)),
            unseen=unseen,
        )
    if finding.forest_area < 0.005:
        return Message("It had no forest at the cutoff, {cutoff}.", cutoff=str(cutoff))
    return Message(
        "No clearing was seen in its {area:,.2f} ha of forest from {cutoff} to {until}.",
        area=finding.forest_area,
        cutoff=str(cutoff),
        until=str(day_of(finding.seen_until)),
    )


def _of_pieces(finding: Finding, earliest: Piece) -> Message:
    """The dates bracket the pieces but for their edges."""
    last, first = day_of(earliest.last_forest), day_of(max(own.whole_by for own in finding.grounds))
    values = {"area": sum(own.area for own in finding.grounds), "last": str(last), "first": str(first)}
    if finding.verdict == verdicts.CLEARED:
        return Message(
            "{area:,.2f} ha that still stood at the cutoff were cleared, nearly all between {last} and {first}.",
            **values,
        )
    if finding.verdict == verdicts.PERMITTED:
        return Message(
            "{area:,.2f} ha were cleared between {last} and {first}, under a permit then in force.", **values
        )
    if earliest.event is Event.PROVISIONAL:
        values["first"] = str(day_of(earliest.first_seen))
    return Message(_DOUBTS[earliest.event].template, **values)


def unseen_ground(finding: Finding) -> list[Message]:
    """What was not seen of a plot, the largest part first."""
    kinds = sorted((own for own in _UNSEEN if finding.ground[own] > 0), key=lambda own: -finding.ground[own])
    return [Message(_UNSEEN[own].template, area=max(finding.ground[own], 0.01), days=LATELY) for own in kinds]


def share_seen(finding: Finding) -> float:
    """Rounded down, so that only all of it is 100%."""
    return math.floor(finding.seen_share * 1000 + 1e-3) / 1000


def agreement_of(finding: Finding) -> str:
    """One of the `AGREEMENT_NAMES`. Less than the minimum area is no disagreement."""
    only_prodes, only_images = (
        verdicts.is_disagreement(finding.agreement[own], finding.area, finding.min_area)
        for own in (ONLY_PRODES, ONLY_IMAGES)
    )
    return list(AGREEMENT_NAMES)[int(only_prodes) + 2 * int(only_images)]


def prodes_area(finding: Finding) -> float:
    """PRODES's clearing in the plot that may be after the cutoff."""
    return float(finding.agreement[BOTH] + finding.agreement[ONLY_PRODES])
