"""Other programmes' maps where PRODES is asked for: Hansen's, the JRC's, MapBiomas's, and any dated loss."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from ....core.base.arrays import Sliceable, any_of, per_pixel
from ....core.base.calendar import turn_of_year
from ....core.base.errors import UserError
from ....core.base.messages import Message, first_few, joined
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ..layers import Layer, RasterLayer
from ..raster.raster import Raster
from ..raster.site import Site
from .baseline_record import TAG
from .class_maps import codes_on, distinct_values
from .dated_loss import Beginning, DatedLoss, band_named, may_be_dated_loss, words_on
from .prodes_legends import stated_legend

LEAST_TREE_COVER = 30
"""The percentage of Hansen's tree cover from which ground is forest, as Global Forest Watch counts it."""
_HANSEN_WATER = 2
_SAYS_TREE_COVER, _SAYS_DATA_MASK = r"tree ?cover ?(2000)?", r"data ?mask"
_SAYS_JRC = r"^(?!.*(hansen|loss|tree ?cover|subtype)).*(gfc ?2020|global forest cover|jrc (forest|floresta))"
_SAYS_MAPBIOMAS = r"map ?biomas|bra[sz]il coverage|classification \d{4}"
_SAYS_ANOTHER_PRODUCT = r"deforest|desmat|transi|fire|fogo|alert|secondary|secundaria|pasture|pastagem|water|agua"
_SAYS_OTHERWISE = r"prodes|change|mudanca|clearing|\bref"
_JRC_DAY = date(2020, 12, 31)
_MAPBIOMAS_FOREST = (1, 2, 3, 4, 5, 6, 49)
"""Forest, savanna, mangrove, floodable forest and wooded sandbank. A plantation is 9."""
MAPBIOMAS_OTHER = (*range(9, 27), *range(28, 49), 50, 62, 75)
"""0 and 27 were not observed. Any other code is newer than this list, and says nothing either."""
_FRESH_DAYS, _SLACK_DAYS, _LATEST_DAYS = 183, 92, 274


@dataclass(frozen=True)
class ForestMap:
    name: str
    legend: Message
    """How it is read."""
    no_forest: Sliceable | None = None
    loss: DatedLoss | None = None
    day: date | None = None
    """The day whose forest it shows, if it is a map of one day."""
    unmapped: Sliceable | None = None

    def gone_before(self, year: int) -> Sliceable | None:
        """Loss of the calendar year in which a PRODES year begins is not gone: some of it is yet to come."""
        beginning = Beginning.on(turn_of_year(year - 1))
        return any_of([self.no_forest, self.loss.lost_before(beginning) if self.loss else None])

    def tells_forest_on(self, day: date) -> bool:
        """Whether all ground that it leaves in was forest on a day."""
        return bool(self.day and -_SLACK_DAYS <= (day - self.day).days <= _FRESH_DAYS)

    def check_not_after(self, day: date, progress: Progress) -> None:
        """A later map has left out the very clearing that is sought."""
        if not self.day or (self.day - day).days <= _SLACK_DAYS:
            return
        too_late = Message(
            '"{layer}" shows the forest of {own}, but the time to be mapped begins on {day}. What was cleared in '
            "between is no forest on it, and would be missed. Use an earlier map, or PRODES or Hansen's loss.",
            layer=self.name,
            own=str(self.day),
            day=str(day),
        )
        if (self.day - day).days > _LATEST_DAYS:
            raise UserError(too_late.template, **too_late.values)
        progress.doubt(too_late.template, **too_late.values)


def read_forest_map(raster: Raster, site: Site, progress: Progress) -> ForestMap | None:
    """The raster by the legend that its name points to; None if it may be PRODES."""
    if stated_legend(raster):
        return None
    if is_of_one_day(raster.layer):
        return (_jrc if re.search(_SAYS_JRC, words_on(raster)) else _mapbiomas)(raster, site, progress)
    loss = DatedLoss.of(raster, site, progress.muted()) if may_be_dated_loss(raster) else None
    legends, no_forest = [loss.coding.value] if loss and loss.is_sure else [], []
    if cover := _hansen_band(raster, _SAYS_TREE_COVER):
        legends.append(Message("Hansen's tree cover, in which {share}% or more is forest", share=LEAST_TREE_COVER))
        no_forest.append(per_pixel(lambda own: own < LEAST_TREE_COVER, codes_on(cover, site, (0,)), dtype=bool))
    if mask := _hansen_band(raster, _SAYS_DATA_MASK):
        legends.append(Message("Hansen's mask of water"))
        no_forest.append(per_pixel(lambda own: own == _HANSEN_WATER, codes_on(mask, site), dtype=bool))
    if not legends:
        return None
    return ForestMap(raster.name, joined(legends), any_of(no_forest), loss if loss and loss.is_sure else None)


def is_of_one_day(layer: Layer) -> bool:
    """Whether a layer is named as the JRC's forest or MapBiomas's cover. Their codes alone could be anything."""
    if not isinstance(layer, RasterLayer):
        return False
    words = words_on(Raster(layer))
    is_cover = re.search(_SAYS_MAPBIOMAS, words) and not re.search(_SAYS_ANOTHER_PRODUCT, words)
    return bool(is_cover or re.search(_SAYS_JRC, words)) and not re.search(_SAYS_OTHERWISE, words)


def _hansen_band(raster: Raster, pattern: str) -> Raster | None:
    if raster.count > 1:
        return band_named(raster, pattern)
    return raster if re.search(pattern, words_on(raster)) else None


def _jrc(raster: Raster, site: Site, progress: Progress) -> ForestMap:
    """Its 0 may be tagged as nodata, and Earth Engine exports nothing but the 1s."""
    codes = _checked_codes(raster, site, 1, progress)
    inside = site.bring(np.broadcast_to(np.float32(0), (1, *raster.grid.shape)), raster, "near")
    has_zeros = TAG in raster.metadata or 0 in distinct_values(codes, progress)
    unmapped = per_pixel(lambda own, zeros: np.isnan(own if has_zeros else zeros[0]), codes, inside, dtype=bool)
    no_forest = per_pixel(lambda own, unknown: (own != 1) & ~unknown, codes, unmapped, dtype=bool)
    return ForestMap(
        raster.name, Message("the JRC's forest of 2020, in which 1 is forest"), no_forest, None, _JRC_DAY, unmapped
    )


def _mapbiomas(raster: Raster, site: Site, progress: Progress) -> ForestMap:
    codes = _checked_codes(raster, site, 99, progress)
    years = {int(year) for year in re.findall(r"(?<!\d)(?:19[89]|20[0-4])\d(?!\d)", words_on(raster))}
    if len(years) != 1:
        raise UserError(
            '"{layer}" seems to be from MapBiomas, but its name does not tell its one year. Name it as mapbiomas_2020.',
            layer=raster.name,
        )
    if distinct_values(codes, progress) == {0, 1}:
        raise _other_codes(raster, "0, 1")
    (year,) = years
    legend = Message("MapBiomas's cover of {year}, in which forest and savanna formations are forest", year=year)
    no_forest = per_pixel(lambda own: np.isin(own, MAPBIOMAS_OTHER), codes, dtype=bool)
    unmapped = per_pixel(lambda own: ~np.isin(own, (*_MAPBIOMAS_FOREST, *MAPBIOMAS_OTHER)), codes, dtype=bool)
    # Its mosaics are of the dry season.
    return ForestMap(raster.name, legend, no_forest, None, turn_of_year(year), unmapped)


def _checked_codes(raster: Raster, site: Site, highest: int, progress: Progress) -> Sliceable:
    codes = stored(codes_on(raster, site, (0, 1), progress), progress)
    if odd := sorted(own for own in distinct_values(codes, progress) if own not in range(highest + 1)):
        raise _other_codes(raster, first_few(f"{own:g}" for own in odd))
    return codes


def _other_codes(raster: Raster, codes: str) -> UserError:
    return UserError(
        '"{layer}" is named as a map of the JRC or of MapBiomas, but its codes ({codes}) are not of that legend. Use '
        "the original download. A map that marks the ground to leave out goes in the mask's field.",
        layer=raster.name,
        codes=codes,
    )
