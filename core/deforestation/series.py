"""Following the forest through a yearly series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import NOT_ANALYSED, Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ..base.messages import Doubt, Message
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..base.scratch import scratch_array
from ..base.tiles import each_tile, map_tiles
from ..forest.standing import Forest
from ..radiometry.normalize import NothingInCommon, sample_pair
from ..radiometry.thick_haze import without_thick_haze
from ..rules.decision import RULES
from ..rules.learning import Reference
from ..rules.rule import Method, Rule
from ..rules.vectors import ChangeVectors
from .doubts import image_doubts
from .pair import PairResult, Settings, fit_normalization, map_normalized_pair, plan_pair

STANDING = 0
NO_YEAR = 65535
"""The loss year of ground that was not analysed: masked, or hidden in the last image."""
_NEVER_SEEN = 0
_VECTORS_KEPT = 3000


@dataclass(frozen=True)
class YearResult:
    """One year of a series, with areas in the unit of the pixel areas. A year that is wholly hidden has no rule."""

    year: int
    cleared_area: float
    hidden_area: float
    """Ground that is neither masked nor lost, and could not be compared this year."""
    outcome: Message
    rule: Rule | None = None
    vectors: ChangeVectors | None = None
    """A sample of the change vectors, for drawing."""
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True)
class SeriesResult:
    """The maps of a series, and a `YearResult` for each year after the first.

    `loss_year` holds the year in which a pixel was found cleared, `STANDING` or `NO_YEAR`. `confidence` is that
    year's, from 0.5 to 1, and 0 on ground that was not cleared.
    """

    loss_year: Sliceable
    confidence: Sliceable
    hidden_years: Sliceable
    """The years for which cleared ground had been out of sight when it was found."""
    years: tuple[YearResult, ...]
    rule: Rule
    """The rule as it was learnt, or as it was adapted to the first pair."""


def monitor(
    scenes: Mapping[int, Scene],
    pixel_area: Sliceable,
    settings: Settings = Settings(),
    guide: Reference | Rule | None = None,
    progress: Progress = SILENT,
    forest: Forest = Forest(),
) -> SeriesResult:
    """Map each year's clearing in scenes on one grid, keyed by year. Masked ground is nodata.

    A reference belongs to the first pair. Every later year adapts the first rule afresh, so that
    one odd year cannot lead the rest astray. Hidden ground waits, and is compared with its last
    clear view when it next shows. Verdicts test the default rule on their own pair only, so
    after them later years start from the built-in rule.
    """
    years = sorted(scenes)
    plan = plan_pair(tuple(scenes[year] for year in years), settings, guide, progress)
    images = [scenes[year].select(plan.bands) for year in years]
    starting, *steps = progress.split(1, *[20] * (len(years) - 1))
    history = _History(years, images[0], pixel_area, starting)
    standing = forest.without(history.lost)
    results: list[YearResult] = []
    is_for_one_pair = isinstance(guide, Reference) and guide.verdicts is not None and plan.method == Method.BEST
    for index, step in enumerate(steps, 1):
        step.info("Year {year}:", year=years[index])
        surveying, normalizing, mapping, recording = step.split(1, 4, 24, 1)
        coverage = history.survey(images[index], surveying)
        if not coverage.sources and not isinstance(plan.guide, Reference):
            outcome = Doubt("No standing forest could be compared this year.")
            pair, result = None, YearResult(years[index], 0, coverage.hidden_area, outcome, doubts=(outcome,))
        else:
            earlier, later, doubts = history.normalized_pair(images, index, coverage, plan.method, normalizing)
            pair = map_normalized_pair(earlier, later, pixel_area, settings, plan, standing, mapping)
            if not any(done.rule for done in results):
                built_in = RULES[plan.method].built_in
                plan = replace(plan, guide=built_in(plan.attributes, settings.rule) if is_for_one_pair else pair.rule)
            elif is_for_one_pair:
                why = Message(
                    "The built-in rule was used, as verdicts on {year} cannot test a rule for this year. {outcome}",
                    year=years[1],
                    outcome=pair.outcome,
                )
                pair = replace(pair, outcome=why)
            vectors = pair.vectors.select(pair.rule.attributes).thinned(_VECTORS_KEPT)
            doubts += pair.doubts
            result = YearResult(years[index], 0, coverage.hidden_area, pair.outcome, pair.rule, vectors, tuple(doubts))
        results.append(replace(result, cleared_area=history.record(index, coverage, pair, recording)))
        # Ground that shows for the first time turns out to have been hidden all along.
        results = [replace(done, hidden_area=done.hidden_area + coverage.new_area) for done in results]
    rules = [result.rule for result in results if result.rule]
    if not rules:
        raise NothingInCommon(
            "Nothing is left to analyse: no pixel outside the mask has values in two of the images. "
            "Check the mask and PRODES layers, the years, and the images' nodata."
        )
    return SeriesResult(history.loss_year, history.confidence, history.hidden_years, tuple(results), rules[0])


@dataclass(frozen=True)
class _Coverage:
    """What a new image shows of the standing forest."""

    seen: Sliceable
    unusable: Sliceable
    sources: list[int]
    """The earlier images that hold the last clear view of something in sight."""
    hidden_area: float
    new_area: float


class _History:
    """What is known of each pixel so far."""

    def __init__(self, years: Sequence[int], first: Scene, pixel_area: Sliceable, progress: Progress) -> None:
        self._years = np.array([0, *years])
        self._pixel_area = pixel_area
        self.loss_year = scratch_array(first.shape, np.uint16)
        self.confidence = scratch_array(first.shape, np.float32)
        self.hidden_years = scratch_array(first.shape, np.uint8)
        self._last_seen = scratch_array(first.shape, np.uint8)
        """The number, from 1, of the image that holds each pixel's last clear view."""
        valid = first.valid()
        for window, seen in each_tile(lambda window: valid[window.index], first.shape, progress):
            self._last_seen[window.index] = seen
        self.lost = per_pixel(_is_lost, self.loss_year, dtype=bool)

    def survey(self, image: Scene, progress: Progress) -> _Coverage:
        def in_tile(window: Window) -> tuple[Array, Array, Array, list[float]]:
            standing, last_seen = ~self.lost[window.index], self._last_seen[window.index]
            seen, known = standing & valid_pixels(image.pixels[window.index]), last_seen != _NEVER_SEEN
            area = self._pixel_area[window.index]
            parts = (seen & known, standing & ~seen & known, seen & ~known)
            sources = np.flatnonzero(np.bincount(last_seen[parts[0]]))
            return seen, ~parts[0], sources, [area.sum(where=part, dtype=np.float64) for part in parts[1:]]

        seen, unusable = scratch_array(image.shape, bool), scratch_array(image.shape, bool)
        sources: set[int] = set()
        areas = np.zeros(2)
        for window, (tile_seen, tile_unusable, tile_sources, tile_areas) in each_tile(in_tile, image.shape, progress):
            seen[window.index], unusable[window.index] = tile_seen, tile_unusable
            sources.update(int(number) - 1 for number in tile_sources)
            areas += tile_areas
        return _Coverage(seen, unusable, sorted(sources), *areas.tolist())

    def normalized_pair(
        self, images: Sequence[Scene], index: int, coverage: _Coverage, method: Method, progress: Progress
    ) -> tuple[Scene, Scene, list[Doubt]]:
        """A mosaic of the last clear views, each normalised by itself; image `index`; and doubts about the last."""
        later, sources = images[index].without(self.lost), coverage.sources or [0]
        normalized, doubts, last = {}, [], None
        for source, step in zip(sources, progress.steps(len(sources))):
            sampling, fitting = step.split(4, 1)
            try:
                sample = sample_pair(images[source], later, sampling)
            except NothingInCommon:
                if len(sources) == 1:
                    raise
                continue  # A sliver too thin for the sample stays unanalysed this year.
            fit = fit_normalization(sample, method, fitting)
            doubts, last = image_doubts(sample, fit, images[source].name, later.name), (sample, fit)
            normalized[source] = fit.apply(images[source]).pixels

        def read(window: Window) -> Array:
            last_seen = self._last_seen[window.index]
            mosaic = np.full((len(later.bands), *window.shape), np.nan, np.float32)
            for source, pixels in normalized.items():
                chosen = last_seen == source + 1
                if chosen.any():
                    np.copyto(mosaic, pixels[window.index], where=chosen)
            return mosaic

        earlier = images[index - 1].with_pixels(LazyArray(later.pixels.shape, np.float32, read))
        later = images[index].without(coverage.unusable)
        if last:
            earlier, later = without_thick_haze((earlier, later), *last)
        return earlier, later, doubts

    def record(self, index: int, coverage: _Coverage, pair: PairResult | None, progress: Progress) -> float:
        """Enter a year's result, and return the area cleared."""
        year, previous_year = self._years[index + 1], self._years[index]

        def update(window: Window) -> float:
            at = window.index
            change = pair.change[at] if pair else np.full(window.shape, NOT_ANALYSED)
            cleared, last_seen, loss_year = change == 1, self._last_seen[at], self.loss_year[at]
            if pair and cleared.any():
                self.confidence[at] = np.where(cleared, pair.confidence[at], self.confidence[at])
                self.hidden_years[at] = np.where(cleared, previous_year - self._years[last_seen], self.hidden_years[at])
            verdict = np.where(cleared, year, np.where(change == 0, STANDING, NO_YEAR))
            self.loss_year[at] = np.where(_is_lost(loss_year), loss_year, verdict)
            # Ground that could not be compared keeps its last clear view, or its clearing would never be mapped.
            is_new = (change != NOT_ANALYSED) | (last_seen == _NEVER_SEEN)
            self._last_seen[at] = np.where(coverage.seen[at] & is_new, index + 1, last_seen)
            return float(self._pixel_area[at].sum(where=cleared, dtype=np.float64))

        return sum(map_tiles(update, self.loss_year.shape, progress))


def _is_lost(loss_year: Array) -> Array:
    return (loss_year != STANDING) & (loss_year != NO_YEAR)


def change_in_year(loss_year: Sliceable, year: int) -> Sliceable:
    """One year of a `SeriesResult.loss_year` map as a change map; what was lost earlier is not analysed."""

    def select(lost: Array) -> Array:
        left_out = (lost == NO_YEAR) | ((lost != STANDING) & (lost < year))
        return np.where(left_out, NOT_ANALYSED, lost == year)

    return per_pixel(select, loss_year, dtype=np.uint8)
