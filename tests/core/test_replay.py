"""A watch's record of its recent views: against one run over everything."""

import numpy as np
import pytest
from support.arrays_watch import AREA, SETTINGS, SHAPE, START, new_watch, random_series, state_of, view, watched

from clareira.core.alerts import state
from clareira.core.alerts.recent_views import RecentViews
from clareira.core.alerts.replay import Replay, shorten_record
from clareira.core.base.resources import RESOURCES


def recording(*views, shape=SHAPE):
    watch = new_watch(shape)
    watch.recent = RecentViews.beginning(watch.state, START)
    for one in views:
        watch.take(*one, np.full(shape, 0.09, np.float32), SETTINGS)
    return watch


def replay(watch, *late):
    area = np.full(watch.ids.shape, 0.09, np.float32)
    again = Replay(watch, watch.recent, area, SETTINGS)
    for day, signals in late:
        again.play_until((day, "vh" in signals))
        watch.take(day, signals, area, SETTINGS)
    again.play_until(None)


def two_sensors(seed, dates, shape=SHAPE):
    radar = ((day + 12 * (seed % 2) - 6 * (seed % 3 == 0) + 6, own) for day, own in random_series(seed, shape, dates))
    both = [*random_series(seed, shape, dates), *((day, {"vh": 14 * own["swir"]}) for day, own in radar)]
    return sorted(both, key=lambda one: (one[0], "vh" in one[1]))


@pytest.mark.parametrize("seed", range(4))
def test_the_record_gives_the_state_back_exactly_however_it_was_shortened(seed):
    watch = recording()
    for one in two_sensors(seed, 40):
        watched(one, watch=watch)
        shorten_record(watch, 0, AREA, SETTINGS)
    days, before = [own.day for own in watch.recent.views], state_of(watch)
    assert 168 <= days[-1] - days[0] <= 210 and watch.recent.since <= days[-1] - 180
    replay(watch)
    assert before[state.CONFIRMED].any()
    assert np.array_equal(state_of(watch), before)


def test_recording_changes_nothing():
    views = two_sensors(0, 14)
    assert np.array_equal(state_of(recording(*views)), state_of(watched(*views)))


@pytest.mark.parametrize("seed", range(4))
def test_views_in_any_order_date_the_pixels_as_one_run_does(seed):
    views = two_sensors(seed, 14)
    watch = recording()
    for position in np.random.default_rng(seed).permutation(len(views)):
        replay(watch, views[position])
    right = state_of(watched(*views))
    either = (state_of(watch)[state.CONFIRMED] > 0) | (right[state.CONFIRMED] > 0)
    assert np.mean((state_of(watch)[state.FIRST_SEEN] == right[state.FIRST_SEEN])[either]) > 0.9
    assert np.array_equal(state_of(watch)[state.LAST_SEEN], right[state.LAST_SEEN])


def test_late_views_of_forest_undo_what_two_clouds_confirmed():
    watch = recording(view(10, 20), view(50, 20))
    assert watch.ids[...].any()
    replay(watch, view(20), view(30), view(40))
    assert not state_of(watch)[state.CONFIRMED].any()
    assert state_of(watch)[state.FIRST_SEEN].max() == START + 50


def test_daily_views_shorten_the_record_before_it_outgrows_its_room():
    shape, random = (120, 120), np.random.default_rng(0)
    watch = recording(shape=shape)
    del watch.baselines["swir"]
    area = np.full(shape, 0.09, np.float32)
    for day in range(100):
        watch.take(START + day, {"vh": random.normal(0, 1, shape).astype(np.float32)}, area, SETTINGS)
    shorten_record(watch, 6 * area.size, area, SETTINGS)
    assert 12 < sum(own.size for own in watch.recent.views) / area.size <= 13
    assert watch.recent.since == watch.recent.views[0].day - 1


def test_threads_and_the_budget_do_not_change_a_replay():
    shape, results = (560, 600), []
    for RESOURCES.threads, RESOURCES.memory_mib in ((1, 4096), (3, 1)):
        late, *views = two_sensors(0, 3, shape)
        replay(watch := recording(*views, shape=shape), late)
        results.append(np.array([band[...] for band in (*state_of(watch), watch.ids)]))
    assert results[0][state.CONFIRMED].any()
    assert np.array_equal(*results)
