"""Mapping the clearing between two dates: the stage tools' functions, chained."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Sliceable, constant, per_pixel
from ..base.conventions import PRODES_MIN_AREA
from ..base.errors import UserError
from ..base.messages import Doubt, Message
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..forest.from_images import ForestSettings
from ..forest.standing import Forest
from ..fractions.endmembers import find_endmembers
from ..objects.attributes import Attributes, Models, measure
from ..objects.names import FRACTIONS, bands_needed, can_measure, clearing_attributes, paper_attributes
from ..radiometry.haze import fit_gain_and_surface
from ..radiometry.indices import has_ndvi, main_bands
from ..radiometry.normalize import Normalization, PairSample, fit_mean_shift, sample_pair
from ..radiometry.tasseled_cap import Sensor
from ..radiometry.thick_haze import without_thick_haze
from ..regions.changed_areas import grow_where_changed
from ..regions.growing import GrowingSettings, grow_regions
from ..regions.seams import Labels
from ..rules.decision import RULES, adapt_rule, apply_rule, fit_to_attributes
from ..rules.learning import Reference, learn_rule
from ..rules.rule import Method, Rule
from ..rules.settings import RuleSettings
from ..rules.vectors import ChangeVectors, change_vectors
from .doubts import image_doubts, map_doubts


@dataclass(frozen=True)
class Settings:
    """How clearing is mapped. Patches under `min_area`, in the unit of the pixel areas (hectares), are dropped.

    A rule that is given as the guide overrides `method` with its own.
    """

    method: Method = Method.BEST
    min_area: float = PRODES_MIN_AREA
    growing: GrowingSettings = GrowingSettings()
    sensor: Sensor = Sensor.OLI
    """The sensor, for a rule that uses the tasseled cap."""
    rule: RuleSettings = RuleSettings()
    forest: ForestSettings = ForestSettings()


@dataclass(frozen=True)
class PairResult:
    """The clearing between two dates. `change` and `confidence` are maps, as in `Decision`."""

    change: Sliceable
    confidence: Sliceable
    vectors: ChangeVectors
    rule: Rule
    """The rule as it was applied to this pair."""
    outcome: Message
    """Whether the rule was learnt, adapted or kept, and why."""
    doubts: tuple[Doubt, ...] = ()


def map_pair(
    earlier: Scene,
    later: Scene,
    pixel_area: Sliceable,
    settings: Settings = Settings(),
    guide: Reference | Rule | None = None,
    progress: Progress = SILENT,
    forest: Forest = Forest(),
) -> PairResult:
    """Map the clearing between two scenes on one grid, whose masked ground is nodata.

    The rule is learnt if `guide` is a reference, and adapted if it is a rule or nothing. A gap in the images
    does not cut a clearing in two, but ground that the `forest` leaves out does.
    `pixel_area` is a map of each pixel's area. The chain is that of Zanotta (2014, chapters 3 and 4).
    """
    sampling, fitting, mapping = progress.split(4, 1, 24)
    plan = plan_pair((earlier, later), settings, guide, progress)
    earlier, later = earlier.select(plan.bands), later.select(plan.bands)
    sample = sample_pair(earlier, later, sampling)
    fit = fit_normalization(sample, plan.method, fitting)
    earlier, later = without_thick_haze((fit.apply(earlier), later.without(sample.unusable)), sample, fit)
    result = map_normalized_pair(earlier, later, pixel_area, settings, plan, forest, mapping)
    return replace(result, doubts=(*image_doubts(sample, fit, earlier.name, later.name), *result.doubts))


@dataclass(frozen=True)
class Plan:
    """What can be read and measured on all the scenes, and where the rule comes from."""

    bands: tuple[str, ...]
    attributes: tuple[str, ...]
    method: Method
    guide: Reference | Rule


def plan_pair(
    scenes: tuple[Scene, ...], settings: Settings, guide: Reference | Rule | None, progress: Progress
) -> Plan:
    """Choose the bands, attributes and method for two or more scenes, without reading their pixels.

    With no `guide` the built-in rule stands in. A rule brings its own attributes and method. Raises `UserError`
    unless the bands that all scenes share give NDVI.
    """
    method = settings.method
    shared = tuple(band for band in scenes[0].bands if all(scene.has(band) for scene in scenes))
    if not has_ndvi(shared):
        raise UserError(
            "The images have no red and near-infrared bands, nor a vegetation index, in common: {layers}. "
            "Use images of one kind, or give the band numbers.",
            layers="; ".join(f'"{scene.name}": {", ".join(scene.bands)}' for scene in scenes),
        )
    attributes = (clearing_attributes if method == Method.BEST else paper_attributes)(shared)
    if guide is None:
        progress.info("With no reference and no saved rule, the built-in rule is the starting point.")
        guide = RULES[method].built_in(attributes, settings.rule)
    if not isinstance(guide, Reference):
        available = tuple(name for name in guide.attributes if can_measure(name, shared))
        guide = fit_to_attributes(guide, available, progress)
        attributes, method = guide.attributes, guide.METHOD
    progress.info("Attributes used: {attributes}.", attributes=", ".join(attributes))
    return Plan(bands_needed(attributes, shared), attributes, method, guide)


def fit_normalization(sample: PairSample, method: Method, progress: Progress = SILENT) -> Normalization:
    """The method's normalisation: a gain and a haze surface by default, a mean shift as published."""
    return fit_gain_and_surface(sample, progress) if method == Method.BEST else fit_mean_shift(sample)


def map_normalized_pair(
    earlier: Scene,
    later: Scene,
    pixel_area: Sliceable,
    settings: Settings,
    plan: Plan,
    forest: Forest,
    progress: Progress,
) -> PairResult:
    """Segment, measure, learn or adapt the rule, and apply it: `map_pair` after its normalisation.

    Both scenes have the plan's bands, and `earlier` already has the radiometry of `later`.
    """
    measuring, learning, applying, checking = progress.split(13, 1, 3, 1)
    find_forest = not forest.is_known and plan.method == Method.BEST
    segments, before, after = segment_and_measure(earlier, later, settings, plan, find_forest, measuring)
    vectors = change_vectors(before, after, find_forest, settings.forest)
    if isinstance(plan.guide, Reference):
        rule, outcome = learn_rule(vectors, segments, plan.guide, plan.method, learning, settings.rule)
    else:
        rule, outcome = adapt_rule(plan.guide, vectors, learning, settings.rule)
    masked = forest.left_out
    gaps = constant(later.shape, True, bool) if masked is None else per_pixel(np.logical_not, masked, dtype=bool)
    bridged = gaps if plan.method == Method.BEST else None
    decision = apply_rule(rule, vectors, segments, pixel_area, settings.min_area, applying, bridged, settings.rule)
    doubts = map_doubts(rule, decision.vectors, segments, (before, after), decision.change, plan.bands, checking)
    return PairResult(decision.change, decision.confidence, decision.vectors, rule, outcome, tuple(doubts))


def segment_and_measure(
    earlier: Scene, later: Scene, settings: Settings, plan: Plan, find_forest: bool, progress: Progress = SILENT
) -> tuple[Labels, Attributes, Attributes]:
    """The segments of a normalised pair, and their attributes on the earlier and on the later date."""
    segmenting, measuring_earlier, measuring_later = progress.split(9, 2, 2)
    first, second = (date.select(main_bands(plan.bands)) for date in (earlier, later))
    if plan.method == Method.BEST:
        # Unmasked, a new clearing would merge with the old pasture beside it; the earlier date parts them.
        segments = grow_where_changed(first, second, find_forest, settings.growing, segmenting)
    else:
        segments = grow_regions([second], settings.growing, segmenting)
    progress.info("{count:# segment|# segments}.", count=segments.count)
    uses_fractions = bool(set(plan.attributes) & set(FRACTIONS))
    models = Models(settings.sensor, find_endmembers(later, measuring_earlier.still()) if uses_fractions else None)
    before = measure(segments, earlier, plan.attributes, models, measuring_earlier)
    after = measure(segments, later, plan.attributes, models, measuring_later)
    return segments, before, after
