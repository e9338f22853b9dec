"""Bringing the ledger up to date with the watch, and the watch with the verdicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..alerts.fate import COMEBACK_DAYS, TOLD_AFTER
from ..alerts.results import KINDS, Alerts, list_alerts
from ..alerts.runs import ID, windows_of
from ..alerts.settings import AlertSettings
from ..alerts.signals import pixel_metres
from ..alerts.state import FIRST_SEEN, LAST_FOREST
from ..alerts.watch import Watch
from ..base.arrays import Array, Sliceable, Window
from ..base.progress import SILENT, Progress
from .ground import Ground, GroundIndex
from .ledger import Ending, Entry, Ledger
from .linking import link_cases
from .numbering import Before, Group, Scope, renumber
from .rejection import restore, saved_pixels, watch_again
from .verdicts import Standing, review_of, standing_map, with_verdict


@dataclass
class Bookkeeper:
    """Keeps a ledger in step with a watch during one run. Make it before the watch changes."""

    ledger: Ledger
    pixel_area: Sliceable
    settings: AlertSettings
    before: Before

    @classmethod
    def of(
        cls, ledger: Ledger, watch: Watch, pixel_area: Sliceable, settings: AlertSettings, progress: Progress = SILENT
    ) -> Bookkeeper:
        """The keeper of a ledger that lists the watch as it now is."""
        return cls(ledger, pixel_area, settings, _as_listed(ledger, watch, pixel_area, progress))

    def reconsider(self, first: int, watch: Watch, progress: Progress = SILENT) -> bool:
        """Apply the verdicts from the position `first` on to the rejected alerts. True if any of them comes back."""
        verdicts = self.ledger.verdicts
        ended = [(entry, entry.ending) for entry in self.ledger.entries.values() if entry.ending and entry.ending.saved]
        index = GroundIndex([ending.ground for _, ending in ended])
        for number, verdict in enumerate(verdicts[first:], first):
            near = (ended[position] for position in index.near(verdict.ground.window))
            shared = [
                (entry, ending, ending.ground.pixels_shared_with(verdict.ground))
                for entry, ending in near
                if verdict.first_seen <= ending.day and verdict.covers(entry.first_seen, entry.last_forest)
            ]
            is_of_them = 2 * sum(pixels for *_, pixels in shared) > verdict.ground.pixels
            if is_of_them:  # And so not of a later alert on the same ground.
                verdicts[number] = replace(verdict, until=min(verdict.until, max(own[1].day for own in shared)))
            for entry, ending, pixels in shared:
                if 2 * pixels > entry.pixels and (is_of_them or verdict.basis < ending.revision):
                    entry.standing = with_verdict(entry.standing, number, verdicts)
        if back := [(entry, ending) for entry, ending in ended if not self.ledger.review(entry).is_rejected]:
            for entry, ending in back:
                restore(watch, entry.id, ending.ground, ending.saved)
                entry.ending = None
            self.before = _as_listed(self.ledger, watch, self.pixel_area, progress)
        return bool(back)

    def rejections(self) -> dict[int, list[tuple[Ground, int]]]:
        """What `watch_again` was given for the rejected alerts, by the watch's last day at the time."""
        by_day: dict[int, list[tuple[Ground, int]]] = {}
        for entry in self.ledger.entries.values():
            if entry.ending and entry.ending.saved:
                by_day.setdefault(entry.ending.day, []).append((entry.ending.ground, self._day_judged(entry)))
        return by_day

    def _day_judged(self, entry: Entry) -> int:
        return max(entry.confirmed, *(self.ledger.verdicts[number].until for number in entry.standing))

    def settle(
        self,
        watch: Watch,
        day: int,
        is_recomputed: bool = False,
        progress: Progress = SILENT,
        has_only_taken_views: bool = False,
    ) -> None:
        """List the alerts of a watch whose last image is of `day`, and watch the rejected ones' ground again.

        If it `has_only_taken_views` since it was last listed, the alerts that those did not reach stay as they are.
        """
        judging, numbering, listing, ending, linking = progress.split(1, 2, 3, 1, 1)
        ledger, min_area, scope = self.ledger, self.settings.min_area, Scope(watch.summaries.tiles)
        if has_only_taken_views:
            scope = Scope.since(self.before, watch, watch.runs(self.pixel_area, judging.still())[0])
        days = watch.state[FIRST_SEEN], watch.state[LAST_FOREST]
        numbers, standings = standing_map(ledger.verdicts, *days, scope.tiles, judging)
        reviews = (review_of(own, ledger.verdicts) for own in standings)
        opinions = [own.verdict and (own.verdict, own.is_disputed) for own in reviews]
        groups = renumber(
            watch, self.before, scope, numbers, opinions, is_recomputed, self.pixel_area, min_area, numbering
        )
        if not all(group.id for group in groups):
            (rest,) = self._grounds_in(watch, [len(watch.is_confirmed)], ending.still()).values()
            watch_again(watch, [(rest, day)], self.settings, ending.still())
        alerts = list_alerts(watch, self.pixel_area, min_area, listing, scope.tiles)
        entries, by_id = {number: ledger.entries[number] for number in scope.untouched}, {own.id: own for own in groups}
        for position, number in enumerate(alerts.ids.tolist()):
            if number in scope.untouched:
                continue
            group = by_id[number]
            areas = group.area_by("standing").most_common()
            standing = next(standings[own] for own, _ in areas if opinions[own] == group.opinion)
            entries[number] = self._entry(alerts, position, group, standing)
        ended = self._ended(entries, groups, day, is_recomputed, ending.still())
        ledger.entries = dict(sorted({**ended, **entries}.items()))
        self._end_rejected(watch, day, ending)
        self.before = _as_listed(ledger, watch, self.pixel_area, linking)
        link_cases(ledger, self.before.runs, pixel_metres(self.pixel_area))

    def _entry(self, alerts: Alerts, position: int, group: Group, standing: Standing) -> Entry:
        """An alert's entry. It takes the past of the alerts whose ground it has."""
        ledger, held = self.ledger, group.area_by("before")
        earlier = [ledger.entries[number] for number in held if number in ledger.entries]
        own, gained = ledger.entries.get(group.id), held[0]
        days = alerts.first_seen, alerts.confirmed, alerts.last_forest, alerts.last_growth, alerts.cleared_on
        sizes = alerts.sensors, alerts.pixels, alerts.areas, alerts.confidence, alerts.kinds
        entry = Entry(
            group.id,
            *(values.item(position) for values in (*days, *sizes)),
            raised_in=min((old.raised_in for old in earlier), default=ledger.revision),
            confirmed_in=min((old.confirmed_in for old in earlier if old.confirmed), default=ledger.revision),
            growth=tuple(gain for gain in (own.growth if own else ()) if gain[0] > ledger.since),
            standing=standing,
            cases=tuple(dict.fromkeys(number for old in earlier for number in old.cases)),
        )  # type: ignore[misc]
        entry.growth += ((ledger.revision, gained),) if gained else ()
        if own:
            entry.cleared_in = ledger.revision if _is_cleared_anew(entry, own) else own.cleared_in
        return entry

    def _ended(
        self, entries: Mapping[int, Entry], groups: Sequence[Group], day: int, is_undone: bool, progress: Progress
    ) -> dict[int, Entry]:
        """The alerts that are off the map, and are still to be listed: for good, if they had been confirmed."""
        ledger, kept = self.ledger, dict.fromkeys(self.ledger.entries, 0.0)
        for piece, area in (item for group in groups if group.id for item in group.areas.items()):
            kept[piece.before] = kept.get(piece.before, 0) + area
        dropped = [
            own
            for own in ledger.entries.values()
            if not (own.ending or own.id in entries or 2 * kept[own.id] > own.area or ledger.review(own).is_rejected)
        ]
        grounds = _grounds(self.before.ids, self.before.runs, [own.id for own in dropped], progress)
        for number, ground in grounds.items():
            ledger.entries[number].ending = Ending(ground, ledger.revision, day, is_undone)
        return {
            number: own
            for number, own in ledger.entries.items()
            if own.ending and (own.confirmed or own.ending.revision > ledger.since)
        }

    def _end_rejected(self, watch: Watch, day: int, progress: Progress) -> None:
        """A provisional alert is left to run its course: it may be a cloud, which is not how the ground looks."""
        ledger = self.ledger
        rejected = [
            own
            for own in ledger.entries.values()
            if own.confirmed and not own.ending and ledger.review(own).is_rejected
        ]
        grounds = self._grounds_in(watch, [own.id for own in rejected], progress.still())
        for number, ground in grounds.items():
            ledger.entries[number].ending = Ending(ground, ledger.revision, day, saved=saved_pixels(watch, ground))
        watch_again(watch, [(grounds[own.id], self._day_judged(own)) for own in rejected], self.settings, progress)

    def _grounds_in(self, watch: Watch, wanted: Sequence[int], progress: Progress) -> dict[int, Ground]:
        return _grounds(watch.ids, watch.runs(self.pixel_area, progress)[0], wanted, progress) if wanted else {}


def _as_listed(ledger: Ledger, watch: Watch, pixel_area: Sliceable, progress: Progress) -> Before:
    pixels = {number: own.pixels for number, own in ledger.entries.items() if own.confirmed and not own.ending}
    runs, _ = watch.runs(pixel_area, progress)
    return Before(watch.ids.copy(), runs, pixels, len(watch.is_confirmed) - 1, watch.summaries.versions())


def _is_cleared_anew(now: Entry, before: Entry) -> bool:
    is_long_after = now.cleared_on - max(now.first_seen + COMEBACK_DAYS, before.cleared_on + TOLD_AFTER) > 0
    return KINDS[now.kind] == "clearing" and is_long_after


def _grounds(ids: Sliceable, runs: Array, wanted: Sequence[int], progress: Progress) -> dict[int, Ground]:
    """The ground of those of the `wanted` ids that have any."""
    bounds, grounds = windows_of(runs, runs[:, ID].copy(), max(wanted, default=0)), {}
    for number, step in zip(wanted, progress.steps(len(wanted))):
        if not (window := Window(*bounds[number - 1].tolist())).is_empty:
            grounds[number] = Ground.of(ids[window.index] == number, window)
        step(1.0)
    return grounds
