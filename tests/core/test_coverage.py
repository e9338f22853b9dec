import numpy as np
import pytest

from clareira.core.forest.coverage import Coverage, Seen, Sight

ROWS, COLUMNS = np.indices((700, 1100))
AREA = np.full(ROWS.shape, 0.5, np.float32)


def seen_of(**kinds):
    sight = np.zeros(ROWS.shape, np.uint8)
    for name, where in kinds.items():
        sight[where] = Sight[name.upper()]
    return Coverage.of(sight, AREA).seen


def test_only_forest_counts_towards_the_share():
    seen = seen_of(
        other=ROWS < 100, left_out=ROWS >= 600, hidden_forest=(ROWS >= 100) & (ROWS < 200), hidden_other=ROWS < 50
    )
    assert (seen.area, seen.unseen_area, seen.share) == (400 * 550, 100 * 550, 0.8)


def test_the_corners_of_a_scene_are_not_unseen_forest_and_a_hole_in_it_is():
    corners = np.abs(ROWS - 350) / 350 + np.abs(COLUMNS - 550) / 550 > 1
    hole = np.hypot(ROWS - 400, COLUMNS - 500) < 120
    assert seen_of(never_shown=corners).share == 1
    assert seen_of(never_shown=corners | hole).unseen_area == hole.sum() / 2


def test_one_gap_in_cloud_on_every_date_is_not_taken_for_the_whole_scene():
    gap = np.hypot(ROWS - 400, COLUMNS - 500) < 100
    assert seen_of(never_shown=~gap).share == pytest.approx(gap.mean())


@pytest.mark.parametrize(
    ("unseen", "text", "is_doubted"), [(0, "100.0%", False), (0.01, "99.9%", False), (900, "10.0%", True)]
)
def test_only_all_of_it_is_a_hundred_percent(unseen, text, is_doubted):
    seen = Seen(100, unseen)
    assert (str(seen.sentence()).startswith(text), bool(seen.doubt())) == (True, is_doubted)


def test_a_wide_blank_strip_is_unseen_and_a_thin_frame_is_not():
    assert seen_of(never_shown=COLUMNS < 825).share == 0.25
    assert seen_of(never_shown=(ROWS < 20) | (COLUMNS > 1080)).share == 1


def test_masked_ground_under_the_cloud_does_not_turn_it_into_corners():
    gap = np.hypot(ROWS - 350, COLUMNS - 550) > 600
    assert seen_of(never_shown=~gap, left_out=COLUMNS % 3 == 0).share == pytest.approx(gap.mean(), abs=0.002)


def test_large_corners_are_named_beside_the_share():
    corners = np.abs(ROWS - 350) / 350 + np.abs(COLUMNS - 550) / 550 > 1
    assert "leaves out 50% of the grid" in str(seen_of(never_shown=corners).note())
    assert seen_of(never_shown=ROWS < 20).note() is None
