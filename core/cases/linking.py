"""Which alerts are one case: those that touch or nearly touch, and follow each other in time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..alerts.runs import ID, ROW, START, STOP
from ..base.arrays import Array
from ..base.compiled import kernel
from ..regions.graph import join_groups
from .ledger import Entry, Ledger

NEAR_METRES = 100
"""The widest gap within a case. A strip of standing trees or a track is narrower."""
_DAYS_APART = 365
"""The longest pause within a case. Work stops for the rains, and goes on in the next dry season."""


def follow_each_other(one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Whether two periods, each from first seen to last growth, are close enough in time."""
    return max(one[0], other[0]) - min(one[1], other[1]) <= _DAYS_APART


def link_cases(ledger: Ledger, runs: Array, pixel_metres: float) -> None:
    """Give each alert that counts the id of its case. Where cases have met the oldest id stays."""
    entries = ledger.counted
    position = {entry.id: number for number, entry in enumerate(entries)}
    periods = [(entry.first_seen, entry.last_growth) for entry in entries]
    near = (divmod(pair, 2**32) for pair in _pairs_within(runs[runs[:, ID] > 0], NEAR_METRES / pixel_metres + 1))
    pairs = [
        (position[one], position[other])
        for one, other in near
        if one in position and other in position and follow_each_other(periods[position[one]], periods[position[other]])
    ]
    owners, count = join_groups(len(entries), np.array(pairs, np.int32).reshape(-1, 2))
    cases: list[list[Entry]] = [[] for _ in range(count)]
    for entry, owner in zip(entries, owners):
        cases[owner].append(entry)
    cases += [[entry] for entry in ledger.entries.values() if not entry.cases and entry.id not in position]
    for members, held in zip(cases, _ids_held(cases)):
        if not held:
            ledger.last_case += 1
        number = min(held, default=ledger.last_case)
        for entry in members:
            entry.cases = number, *sorted(held.intersection(entry.cases) - {number})


def _ids_held(cases: Sequence[Sequence[Entry]]) -> list[set[int]]:
    """The ids that each case keeps. If one has fallen apart, its id goes to the part that has no other of its own."""
    claimed = [{number for entry in members for number in entry.cases} for members in cases]
    claims = [
        (number == max(own), sum(entry.area for entry in members), -position, number)
        for position, (members, own) in enumerate(zip(cases, claimed))
        for number in own
    ]
    keepers = {number: -position for *_, position, number in sorted(claims)}
    return [{number for number in own if keepers[number] == position} for position, own in enumerate(claimed)]


@kernel
def _pairs_within(runs: Array, reach: float) -> list[int]:
    """The pairs of ids that have pixels whose centres are within `reach` pixels, each as one number."""
    pairs = {np.int64(0)}
    for down in range(int(reach) + 1):
        across, first = int(np.sqrt(reach * reach - down * down)), 0
        for run in range(len(runs)):
            own, row = runs[run, ID], runs[run, ROW] + down
            while first < len(runs) and (runs[first, ROW], runs[first, STOP] + across) <= (row, runs[run, START]):
                first += 1
            for other in range(first, len(runs)):
                if runs[other, ROW] != row or runs[other, START] >= runs[run, STOP] + across:
                    break
                if runs[other, ID] != own:
                    pairs.add(np.int64(min(own, runs[other, ID])) << 32 | np.int64(max(own, runs[other, ID])))
    return [pair for pair in pairs if pair]  # type: ignore[misc]
