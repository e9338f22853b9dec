"""Alerts on drawn reflectance: haze, fire, thin forest, water, and the years."""

from datetime import date

import numpy as np
import pytest
from scipy import ndimage
from support.arrays_watch import state_of
from support.drawn import BANDS, BARE, BURNT, EVER, FOREST, SECONDARY, SHAPE, START, THINNED, WATER, drawn, square

from clareira.core.alerts import state
from clareira.core.alerts.comparison import compare
from clareira.core.alerts.fate import CLEARED, DEGRADED, STATE_BITS
from clareira.core.alerts.history import learn_history
from clareira.core.alerts.settings import AlertSettings
from clareira.core.alerts.signals import VALUE, optical_signals
from clareira.core.alerts.watch import Watch
from clareira.core.base.calendar import day_number
from clareira.core.base.scene import Scene
from clareira.core.forest.standing import Forest

AREA, FIRST_DAY = np.full(SHAPE, 0.09, np.float32), day_number(date.fromisoformat(START))


def watched(images, settings=AlertSettings(), bands=BANDS, forest=Forest(is_known=False)):
    views = [(day_number(day), optical_signals(Scene(image, BANDS).select(bands))) for day, image in images]
    watch = Watch.begin(
        learn_history([view for view in views if view[0] < FIRST_DAY], SHAPE, forest, settings), FIRST_DAY
    )
    for view in views:
        if view[0] >= FIRST_DAY:
            watch.take(*view, AREA, settings)
    return watch


def confirms_only(watch, *places):
    confirmed, wanted = state_of(watch)[state.CONFIRMED] > 0, np.zeros(SHAPE, bool)
    for place in places:
        wanted[place] = True
    return confirmed[wanted].all() and not confirmed[~ndimage.binary_dilation(wanted, np.ones((3, 3)))].any()


def uneven_haze(seed, share):
    def haze(day):
        random = np.random.default_rng([seed, day.toordinal()])
        field = ndimage.gaussian_filter(random.normal(size=SHAPE), 8)
        return np.clip(field / field.std() * 0.6 + 0.3, 0, None) * (random.random() < share)

    return haze


def test_the_canopy_signal_is_its_formula():
    _, _, nir, swir1, swir2 = BARE
    image = np.multiply.outer(BARE, np.ones((8, 8))).astype(np.float32)
    right = 0.65 * np.log(swir1 + swir2) - 0.35 * (nir - swir2) / (nir + swir2)
    assert np.allclose(optical_signals(Scene(image, BANDS))["canopy"][...][VALUE], right, atol=1e-5)
    assert "canopy" not in optical_signals(Scene(image, BANDS), is_calibrated=False)


@pytest.mark.parametrize("bands", [BANDS, BANDS[1:], BANDS[1:4]], ids=len)
@pytest.mark.parametrize("seed", range(4))
def test_uneven_haze_neither_hides_a_clearing_nor_passes_for_one(seed, bands):
    watch = watched(drawn([(square(5), "2020-04", EVER, BARE)], haze=uneven_haze(seed, 0.6)), bands=bands)
    assert state_of(watch)[state.FOREST].mean() > 0.99
    assert confirms_only(watch, square(5))


def test_a_history_of_three_dates_each_hazy_somewhere_leaves_no_forest_unwatched():
    def haze(day):
        return 0.9 * (day.year == 2019) * (np.arange(SHAPE[1]) // 27 != day.month % 3)

    watch = watched(list(drawn([(square(5), "2020-04", EVER, BARE)], haze=haze))[9:])
    assert state_of(watch)[state.FOREST].all()
    assert confirms_only(watch, square(5))


def test_a_view_through_thick_haze_is_no_sighting_of_the_forest():
    watch = watched(drawn([], haze=lambda day: 1.2 * (day >= date(2020, 7, 1)) * (np.arange(SHAPE[1]) < 30)))
    for band in (state.LAST_SEEN, state.LAST_FOREST):
        assert state_of(watch)[band][30, [10, 60]].tolist() == [day_number(date(2020, month, 15)) for month in (6, 12)]


def test_burnt_clearing_is_found_though_it_is_dark():
    assert confirms_only(watched(drawn([(square(1), "2020-04", EVER, BURNT)])), square(1))


def test_secondary_forest_is_watched_and_crops_are_not():
    crops = [(square(2), f"{year}-05", f"{year}-08", BARE) for year in (2019, 2020)]
    green = [(square(number), "2019", EVER, SECONDARY) for number in (0, 1, 2)]
    watch = watched(drawn([*green, *crops, (square(0), "2020-04", EVER, BARE)]))
    assert [state_of(watch)[state.FOREST][square(number)].mean() for number in (1, 2)] == [1, 0]
    assert confirms_only(watch, square(0))


@pytest.mark.parametrize("forest", [Forest(is_known=False), Forest()], ids=["from the images", "known"])
def test_seasonal_water_raises_nothing_and_is_not_called_unseen(forest):
    floods = [(square(3), f"{year}-02", f"{year}-03", WATER) for year in (2019, 2020)]
    watch = watched(drawn([*floods, (square(4), "2019", EVER, WATER)]), forest=forest)
    assert watch.is_confirmed == [False]
    assert not (state_of(watch)[state.LONGEST_GAP] == state.NO_HISTORY).any()


def test_marsh_that_dries_out_and_pasture_that_turns_brown_are_no_forest_but_shaded_forest_is():
    marsh, shaded = (0.03, 0.04, 0.12, 0.09, 0.05), (0.012, 0.012, 0.13, 0.06, 0.022)
    brown = [(square(2), f"{year}-08", f"{year}-09", BARE) for year in (2019, 2020)]
    events = [(square(0), "2019", EVER, marsh), (square(0), "2020-06", EVER, BARE), (square(1), "2019", EVER, shaded)]
    watch = watched(drawn([*events, *brown]))
    assert [state_of(watch)[state.FOREST][square(number)].mean() for number in range(3)] == [0, 1, 0]


def test_a_little_forest_among_savanna_is_watched_and_the_savanna_is_not():
    savanna = [(np.s_[:, 12:], "2019", EVER, (0.04, 0.06, 0.27, 0.26, 0.14))]
    watch = watched(drawn([*savanna, (np.s_[20:30, :8], "2020-04", EVER, BARE)]))
    assert [state_of(watch)[state.FOREST][:, columns].mean() for columns in (np.s_[:11], np.s_[13:])] == [1, 0]
    assert confirms_only(watch, np.s_[20:30, :8])


def test_much_dark_forest_does_not_make_the_rest_look_open():
    shade = [(np.s_[:, :27], "2019", EVER, tuple(0.4 * np.array(FOREST) + (0.005, 0, 0.05, 0, 0)))]
    watch = watched(drawn([*shade, (square(6), "2020-04", EVER, BARE)]))
    assert state_of(watch)[state.FOREST].all()
    assert confirms_only(watch, square(6))


def test_a_deep_shadow_above_the_atmosphere_is_no_water():
    shadows = [(square(1), f"{year}-03", f"{year}-05", (0.07, 0.04, 0.07, 0.025, 0.01)) for year in (2019, 2020)]
    watch = watched(drawn(shadows), forest=Forest())
    assert (state_of(watch)[state.FOREST].all(), watch.is_confirmed) == (True, [False])


@pytest.mark.parametrize("bands", [BANDS, BANDS[1:], BANDS[1:4]], ids=len)
@pytest.mark.parametrize("mine", [(0.2, 0.38, 0.45, 0.55, 0.48), (0.09, 0.19, 0.14, 0.03, 0.02)], ids=["sand", "mud"])
def test_a_mines_sand_and_muddy_ponds_are_no_haze(bands, mine):
    assert confirms_only(watched(drawn([(square(5), "2020-04", EVER, mine)]), bands=bands), square(5))


@pytest.mark.parametrize(("green", "fate"), [((0.025, 0.03, 0.5, 0.21, 0.085), CLEARED), (FOREST, DEGRADED)])
def test_after_months_of_bare_soil_a_crop_is_no_canopy_that_came_back(green, fate):
    watch = watched(drawn([(square(5), "2020-01", EVER, BARE), (square(5), "2020-07", EVER, green)]))
    assert (state_of(watch)[state.FATE][square(5)][1:-1, 1:-1] & STATE_BITS == fate).all()


def test_the_baseline_follows_a_slow_change_but_not_a_clearing():
    def images():
        for step, (day, image) in enumerate(drawn([(square(6), "2031-04", EVER, BARE)], last=2031)):
            image[(slice(3, 5), *square(1))] *= 1 + 0.0018 * step
            yield day, image

    assert confirms_only(watched(images()), square(6))
    assert watched(images(), AlertSettings(following=0)).state[state.CONFIRMED][square(1)].all()


def test_thin_forest_is_measured_against_its_like_and_all_forest_against_what_is_near():
    random, shape = np.random.default_rng(0), (100, 300)
    is_thin, drought = random.random(shape) < 0.3, np.linspace(-0.04, 0.04, 300)
    residuals = np.float32(random.normal(0, np.where(is_thin, 0.1, 0.05)) + 0.2 * is_thin + drought)
    found = compare(residuals, is_thin, np.zeros(shape), 0.01, AlertSettings().canopy, 250)
    assert np.allclose(found.levels, (0, 0.2), atol=0.01)
    assert np.allclose(found.deviations, np.hypot((0.05, 0.1), drought.std()), rtol=0.1)
    assert np.abs(found.offsets.mean(axis=0) - drought).max() < 0.012


def test_thinning_over_a_third_of_the_forest_does_not_widen_the_spread_until_it_hides():
    assert confirms_only(watched(drawn([(np.s_[:20, :], "2020-04", EVER, THINNED)])), np.s_[:20])
