"""Deforestation from layers: open and mask the inputs, then run the core chain."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.scene import Scene
from ....core.deforestation.pair import Settings, map_pair
from ....core.deforestation.series import monitor
from ....core.rules.decision import Reference, Rule, method_of
from ...geodata.formats.rule_file import read_rule
from ...geodata.prodes.layers import Prodes
from ...geodata.reading.class_maps import any_of
from ...geodata.reading.cloud_screen import without_bright_clouds
from ...geodata.reading.layers import Layer, PathLike, RasterLayer
from ...geodata.reading.masks import covered, read_reference
from ...geodata.reading.raster import Raster
from ...geodata.reading.scenes import Images, open_images
from ...geodata.recognition.dates import find_date
from ...geodata.recognition.image import Content, ImageFacts, Reading
from ...geodata.writing.clearing import MappedPair, MappedSeries
from ...geodata.writing.polygons import change_polygons, year_polygons
from .registration import warn_if_misregistered


@dataclass(frozen=True)
class Ancillary:
    """What the analyst brings beside the images. Each part is optional."""

    prodes: Sequence[Layer] = ()
    mask: Sequence[Layer] = ()
    reference: Sequence[Layer] = ()
    reference_area: Sequence[Layer] = ()
    rule: PathLike | None = None
    band_numbers: Mapping[str, int] = field(default_factory=dict)
    screen_clouds: bool = True


def map_layer_pair(
    before: RasterLayer,
    after: RasterLayer,
    year: int | None = None,
    ancillary: Ancillary = Ancillary(),
    settings: Settings = Settings(),
    progress: Progress = SILENT,
) -> MappedPair:
    opening, mapping, outlining = progress.split(3, 30, 2)
    rule = read_rule(ancillary.rule) if ancillary.rule else None
    images, clear = _open([before, after], ancillary, opening)
    site = images.site
    first, second = (facts.year for facts in images.facts)
    if first and second and first > second:
        progress.warn(
            '"{layer}" seems to be later than "{other}". Check that they are not swapped.',
            layer=before.name,
            other=after.name,
        )
    year = year_to_map(year, images.facts[1], bool(ancillary.prodes), progress)
    prodes = Prodes(ancillary.prodes, site, opening.still())
    left_out = any_of([prodes.left_out(year) if year else None, covered(ancillary.mask, site, opening.still())])
    reference = read_reference(ancillary.reference, site, year, ancillary.reference_area, True, opening.still())
    pixel_area = site.pixel_areas(progress)

    earlier, later = (scene.without(left_out) for scene in clear)
    guide = _guide(rule, reference, settings, progress)
    result = map_pair(earlier, later, pixel_area, _fitted(settings, ancillary, images, progress), guide, mapping)
    polygons = change_polygons(result.change, site.grid, pixel_area, result.confidence, year, progress=outlining)
    return MappedPair(site, images.scenes, pixel_area, prodes, reference, polygons, year, result)


def map_layer_series(
    layers: Sequence[RasterLayer],
    years: Sequence[int] = (),
    ancillary: Ancillary = Ancillary(),
    settings: Settings = Settings(),
    progress: Progress = SILENT,
) -> MappedSeries:
    """`years` go with `layers` one by one, in any order; without them the images' dates decide."""
    opening, mapping, outlining = progress.split(2 * len(layers), 30 * max(len(layers) - 1, 1), 3)
    rule = read_rule(ancillary.rule) if ancillary.rule else None
    by_year = _by_year(layers, years)
    years = tuple(by_year)
    for earlier, later in zip(years, years[1:]):
        if later - earlier > 1:
            progress.warn(
                "There is no image between {earlier} and {later}, so all clearing in that time counts as {later}.",
                earlier=earlier,
                later=later,
            )
    images, clear = _open(list(by_year.values()), ancillary, opening)
    site = images.site
    prodes = Prodes(ancillary.prodes, site, opening.still())
    gone = any_of([prodes.gone_before(years[0] + 1), covered(ancillary.mask, site, opening.still())])
    reference = read_reference(ancillary.reference, site, years[1], ancillary.reference_area, True, opening.still())
    pixel_area = site.pixel_areas(progress)

    clouds = [None, *map(prodes.clouds, years[1:])]
    scenes = {year: scene.without(any_of([gone, cloud])) for year, scene, cloud in zip(years, clear, clouds)}
    guide = _guide(rule, reference, settings, progress)
    result = monitor(scenes, pixel_area, _fitted(settings, ancillary, images, progress), guide, mapping)
    polygons = year_polygons(
        result.loss_year, site.grid, pixel_area, result.confidence, result.hidden_years, progress=outlining
    )
    return MappedSeries(site, images.scenes, pixel_area, prodes, reference, polygons, years, result)


def year_to_map(given: int | None, later: ImageFacts, needed: bool, progress: Progress) -> int | None:
    own = later.year
    if given and own and given != own:
        progress.warn(
            'The year given is {year}, but "{layer}" seems to be from {own}.', year=given, layer=later.name, own=own
        )
    if not given and own:
        progress.info('The year is {year}, from the date of "{layer}".', year=own, layer=later.name)
    if needed and not (given or own):
        raise UserError(
            'PRODES is masked by year, but "{layer}" has no date in its name or metadata. Give the year.',
            layer=later.name,
        )
    return given or own


def parse_years(text: str) -> list[int]:
    """From `2017,2018,2019`, with any separator, or from `2017-2019`."""
    if span := re.fullmatch(r"\s*(\d{4})\s*-\s*(\d{4})\s*", text):
        text = ",".join(map(str, range(int(span[1]), int(span[2]) + 1))) or text
    words = re.findall(r"[^\s,;]+", text)
    for word in words:
        if not (word.isdecimal() and FIRST_YEAR <= int(word) <= LAST_YEAR):
            raise UserError('"{value}" in the list of years is not a year. Write them as 2017,2018,2019.', value=word)
    return [int(word) for word in words]


def _by_year(layers: Sequence[RasterLayer], years: Sequence[int]) -> dict[int, RasterLayer]:
    if len(layers) < 2:
        raise UserError("A series needs at least two images. Add another year's image.")
    if years and len(years) != len(layers):
        raise UserError(
            "There are {images} images but {years} years. Give one year for each image, in the same order.",
            images=len(layers),
            years=len(years),
        )
    by_year: dict[int, RasterLayer] = {}
    for position, layer in enumerate(layers):
        year = years[position] if years else _year_of(layer)
        if year is None:
            raise UserError(
                '"{layer}" has no date in its name or metadata. Give the years, one for each image.', layer=layer.name
            )
        if year in by_year:
            raise UserError(
                '"{layer}" and "{other}" are both from {year}. Use one image a year, or give the years.',
                layer=by_year[year].name,
                other=layer.name,
                year=year,
            )
        by_year[year] = layer
    return dict(sorted(by_year.items()))


def _year_of(layer: RasterLayer) -> int | None:
    date = find_date(Raster(layer)).value
    return date.year if date else None


def _open(layers: Sequence[RasterLayer], ancillary: Ancillary, progress: Progress) -> tuple[Images, tuple[Scene, ...]]:
    """The images as they are, and without the clouds that show in them."""
    images = open_images(layers, Reading(Content.VEGETATION, ancillary.band_numbers), progress.still())
    clear = without_bright_clouds(images, progress) if ancillary.screen_clouds else images.scenes
    for earlier, later in zip(clear, clear[1:]):
        warn_if_misregistered(earlier, later, progress)
    return images, clear


def _fitted(settings: Settings, ancillary: Ancillary, images: Images, progress: Progress) -> Settings:
    if not ancillary.prodes:
        progress.info("Without PRODES, the forest is told from the earlier image, and regrowth counts as forest.")
    return replace(settings, find_forest=not ancillary.prodes, sensor=images.facts[-1].sensor.value or settings.sensor)


def _guide(
    rule: Rule | None, reference: Reference | None, settings: Settings, progress: Progress
) -> Reference | Rule | None:
    if rule and reference:
        progress.info("The saved rule is used; the reference only measures its accuracy.")
    if rule and method_of(rule) != settings.method:
        progress.warn("The saved rule was learnt with the other method, so that method is used.")
    return rule or reference
