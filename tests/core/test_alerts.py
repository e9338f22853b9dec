"""Alerts from arrays: against Page's sum written out plainly, and by their properties."""

import numpy as np
import pytest
from scipy import ndimage
from support.arrays_watch import AREA, PATCH, SETTINGS, SHAPE, START, new_watch, random_series, state_of, view, watched

from clareira.core.alerts import state
from clareira.core.alerts.history import learn_history
from clareira.core.alerts.results import date_map, list_alerts, longest_gaps
from clareira.core.alerts.settings import AlertSettings
from clareira.core.alerts.signals import radar_signals
from clareira.core.alerts.watch import Watch
from clareira.core.alerts.weighing import STEP_UNIT
from clareira.core.base.resources import RESOURCES
from clareira.core.base.scene import Scene
from clareira.core.forest.standing import Forest


def alerts_of(*views):
    return list_alerts(watched(*views), AREA, SETTINGS.min_area)


@pytest.mark.parametrize("seed", range(4))
def test_evidence_is_pages_cumulative_sum_with_capped_steps(seed):
    random, watch, test, total = np.random.default_rng(seed), new_watch(), SETTINGS.swir.cusum, np.zeros((6, 6))
    unit = STEP_UNIT * test.limit / state.ENOUGH
    for day in range(1, 25):
        deviations = np.where(random.random((6, 6)) < 0.3, np.nan, random.normal(2.5, 3, (6, 6)))
        values = view(day, deviations, level=random.normal())[1]["swir"]
        watch.take(START + day, {"swir": values}, AREA, AlertSettings(min_area=99, following=0))
        step = np.nan_to_num(np.clip(deviations - test.slack, -test.drop, test.cap))
        total = np.clip(total + step, 0, 2 * test.limit)
        assert np.allclose(state_of(watch)[state.EVIDENCE][PATCH] * test.limit / state.ENOUGH, total, atol=4 * unit)


def test_an_alert_is_provisional_and_then_confirmed_under_one_id():
    first, second = alerts_of(view(5), view(10, 20)), alerts_of(view(5), view(10, 20), view(26, 20))
    assert (first.ids.tolist(), first.confirmed.tolist()) == ([1], [0])
    assert (second.ids.tolist(), second.areas.tolist()) == ([1], [pytest.approx(36 * 0.09)])
    assert [int(*days) - START for days in (second.last_forest, second.first_seen, second.confirmed)] == [5, 10, 26]


def test_one_cloud_is_dropped_and_its_id_is_not_used_again():
    passing = [view(10, 50), view(20), view(30), view(40)]
    assert alerts_of(*passing).ids.size == 0
    assert alerts_of(*passing, view(50, 50)).ids.tolist() == [2]


def test_one_day_never_confirms_however_many_images_show_it():
    assert alerts_of(view(10, 50), view(10, 50), view(10, 50, track="vh")).confirmed.tolist() == [0]


def test_radar_confirms_what_an_optical_image_first_saw():
    alerts = alerts_of(view(10, 20), view(13, 20, track="vh"))
    assert alerts.confirmed.tolist() == [START + 13]
    assert alerts.sensors.tolist() == [state.OPTICAL | state.RADAR]


def test_a_patch_under_the_minimum_area_is_no_alert():
    assert alerts_of(*(view(day, 20, np.s_[:3, :3]) for day in (10, 20, 30))).ids.size == 0


def test_growth_under_the_minimum_area_joins_the_alert_beside_it():
    beside, part = np.s_[10:16, 26:30], np.s_[10:16, 20:27]
    alerts = alerts_of(view(10, 20), view(20, 20), view(30, 20, beside), view(40, 20, part), view(50), view(60))
    assert (alerts.ids.tolist(), alerts.pixels.tolist()) == ([1], [42])


def test_forest_is_last_seen_before_the_day_on_which_another_sensor_shows_it_gone():
    alerts = alerts_of(view(10), view(10, 20, track="vh"), view(20, 20, track="vh"))
    assert (alerts.last_forest.tolist(), alerts.first_seen.tolist()) == ([START + 9], [START + 10])


def test_one_noisy_pixel_does_not_date_an_alert():
    alerts = alerts_of(view(5, 4, np.s_[12, 22]), view(10, 20), view(26, 20))
    assert (alerts.last_forest.tolist(), alerts.first_seen.tolist()) == ([START + 5], [START + 10])


@pytest.mark.parametrize("rows_cleared", [(10, 20, 30, 30, 30), (20, 20), (34, 34)])
def test_a_clearing_of_most_of_the_forest_does_not_hide_itself(rows_cleared):
    watch = watched(*(view(10 * step, 10, np.s_[:rows], level=0.05) for step, rows in enumerate(rows_cleared, 1)))
    assert np.array_equal(date_map(watch, state.FIRST_SEEN)[...].any(axis=1), np.arange(40) < rows_cleared[-1])


def test_a_wide_shadow_raises_nothing():
    assert alerts_of(*(view(day, -10, np.s_[:16]) for day in (10, 20))).ids.size == 0


def test_the_longest_gap_is_counted_up_to_today():
    gaps = longest_gaps(watched(view(10), view(70, np.nan), view(100)), START + 130)[...]
    assert (gaps[0, 0], gaps[12, 22]) == (60, 90)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_confirmed_never_changes_and_rests_on_no_later_date(seed):
    watch = new_watch()
    for one in random_series(seed):
        before, ids = state_of(watch), watch.ids[...]
        watched(one, watch=watch)
        was, now = before[state.CONFIRMED] > 0, state_of(watch)[state.CONFIRMED] > 0
        dates = [state.FIRST_SEEN, state.CONFIRMED, state.LAST_FOREST]
        assert np.array_equal(state_of(watch)[dates][:, was], before[dates][:, was])
        assert np.array_equal(watch.ids[...][was], ids[was])
        assert (state_of(watch)[state.CONFIRMED][now & ~was] == one[0]).all()
    assert 0.05 < now.mean() < 0.4
    alerts = list_alerts(watch, AREA, SETTINGS.min_area)
    assert alerts.areas[alerts.confirmed > 0].sum() == pytest.approx(AREA[now].sum(), rel=1e-5)
    assert (alerts.last_forest < alerts.first_seen).all()
    assert (alerts.areas >= SETTINGS.min_area).all()


def test_threads_and_the_budget_change_nothing():
    shape, results = (560, 600), []
    for RESOURCES.threads, RESOURCES.memory_mib in ((1, 4096), (3, 1)):
        watch = new_watch(shape)
        for one in random_series(0, shape, 5):
            watch.take(*one, np.full(shape, 0.09, np.float32), SETTINGS)
        results.append(np.array([band[...] for band in (*state_of(watch), watch.ids)]))
    assert results[0][state.CONFIRMED].any()
    assert np.array_equal(*results)


def test_the_history_is_each_pixels_median_without_the_season_and_tells_forest_from_pasture():
    random = np.random.default_rng(0)
    ground = random.normal(0, 0.02, SHAPE) + 0.6 * (np.arange(50) >= 35)
    noise, seasons = random.normal(0, 0.06, (15, *SHAPE)), 0.3 * np.sin(np.arange(15))
    views = [(START + day, {"swir": np.float32(ground + seasons[day] + noise[day])}) for day in range(15)]
    history = learn_history(views, SHAPE, Forest(is_known=False))
    error = history.baselines["swir"].median[...] - ground - np.median(noise, axis=0)
    assert error.std() < 0.005
    assert history.baselines["swir"].deviation == pytest.approx(0.06, rel=0.2)
    assert np.mean(history.forest == (np.arange(50) < 35)) > 0.995
    assert learn_history(views[:2], SHAPE, Forest(is_known=False)).baselines == {}


def test_speckle_and_orbits_that_light_opposite_slopes_raise_nothing():
    random, shape = np.random.default_rng(0), (120, 120)
    slopes = ndimage.gaussian_filter(random.normal(0, 1, shape), 6)
    slopes *= 2 / slopes.std()

    def radar(turn):
        power = 10 ** ((-13 + (-1) ** turn * slopes) / 10) * random.gamma(4.4, 1 / 4.4, shape)
        return (START + 6 * turn, radar_signals(Scene(np.float32(power[None]), ("vh",)), str(turn % 2), 10))

    watch = Watch.begin(learn_history([radar(turn) for turn in range(-20, 0)], shape, Forest()), START)
    assert all(watch.take(*radar(turn), np.full(shape, 0.01, np.float32), SETTINGS) for turn in range(30))
    assert watch.is_confirmed == [False]
