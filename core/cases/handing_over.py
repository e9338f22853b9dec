"""Which rows of a reviewed layer say something new. A layer may be handed over any number of times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from .ground import GroundIndex
from .verdicts import Verdict


class Handed(NamedTuple):
    """A row of a reviewed layer."""

    verdict: Verdict
    is_unchanged: bool
    """Whether its review is as a watch wrote it."""
    is_foreign: bool
    """Whether the layer does not tell that it is of this watch, and of which revision."""


def add_verdicts(verdicts: list[Verdict], rows: Sequence[Handed], now: str) -> int:
    """Add the rows that say something new, and count them. Those without a time get `now`."""
    index, count = GroundIndex([own.ground for own in verdicts]), len(verdicts)
    for row in rows:
        new = row.verdict
        if _is_new(row, [verdicts[own] for own in index.near(new.ground.window)]):
            verdicts.append(replace(new, review=new.review._replace(reviewed_at=new.review.reviewed_at or now)))
            index.add(new.ground)
    return len(verdicts) - count


def _is_new(row: Handed, near: Sequence[Verdict]) -> bool:
    new = row.verdict
    twins = [
        own
        for own in near
        if (own.ground, own.as_written) == (new.ground, new.as_written) and (row.is_foreign or own.basis == new.basis)
    ]
    if earlier := [own for own in twins if own.source == new.source]:
        return earlier[-1].review.content != new.review.content
    if row.is_unchanged and not (row.is_foreign and any(new.review.content)):
        return False
    if row.is_foreign and (row.is_unchanged or not new.as_written):
        # An export shows the verdicts that the watch had then, and must not bring an old one back.
        signed = new.review.verdict, new.review.reviewed_at
        shown = (own for own in near if (own.review.verdict, own.review.reviewed_at) == signed)
        if any(own.ground.pixels_shared_with(new.ground) for own in shown):
            return False
    return all(own.review.content != new.review.content for own in twins)
