"""Learning from verdicts, on SIMULATED change vectors: 1,000 plots that changed, in 9,000 of quiet forest."""

import numpy as np
import pytest

from clareira.core.base.errors import UserError
from clareira.core.base.progress import SILENT
from clareira.core.regions.seams import Labels
from clareira.core.rules.decision import apply_rule
from clareira.core.rules.learning import Reference, learn_rule
from clareira.core.rules.robust import RobustRule
from clareira.core.rules.rule import Method
from clareira.core.rules.vectors import ChangeVectors
from clareira.core.rules.verdicts import Overlaps, Verdicts

ATTRIBUTES, COUNT = ("ndvi", "mean_swir1", "mean_swir2"), 10_000
SEGMENTS = Labels(np.arange(1, COUNT + 1, dtype=np.int32).reshape(100, 100).repeat(3, 0).repeat(3, 1), COUNT)
BUILT_IN = RobustRule.built_in(ATTRIBUTES)
CLEARING = np.array(BUILT_IN.learnt_change)
FIRST, SECOND = np.split(np.random.default_rng(0).permutation(COUNT)[:1000], [600])


def scene(first, second, seed=0):
    """Vectors in which the two kinds of plot change by about these multiples of typical clearing."""
    random = np.random.default_rng(seed)
    values = random.normal(0, 0.5, (COUNT, 3))
    for plots, multiple in ((FIRST, first), (SECOND, second)):
        values[plots] += CLEARING * multiple * random.uniform(0.9, 1.1, (len(plots), 1))
    return ChangeVectors(ATTRIBUTES, values, np.full(COUNT, 9), np.ones(COUNT, bool))


def judged(plots, true, as_points=False):
    numbers = np.zeros(COUNT, np.int32)
    numbers[plots] = np.arange(1, len(plots) + 1)
    items = SEGMENTS.paint(numbers)[...]
    if as_points:
        items = items * np.tile(np.pad([[1]], 1), (100, 100)).astype(np.int32)
    verdicts = Verdicts(
        Labels(items, len(plots)), np.isin(plots, true).astype(np.uint8), np.full(len(plots), as_points)
    )
    return Reference(verdicts.labels, "verdicts", verdicts)


def mapped(rule, vectors):
    return set(np.flatnonzero(apply_rule(rule, vectors, SEGMENTS, np.ones((300, 300)), 0).change[...][1::3, 1::3]))


def taught(vectors, reference):
    rule, outcome = learn_rule(vectors, SEGMENTS, reference, Method.BEST)
    return mapped(rule, vectors), str(outcome)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("false_alarm", [0.4, (0, 1.6, 0.3)], ids=["faint", "of another colour"])
def test_a_random_tenth_of_many_polygons_removes_a_kind_of_false_alarm(false_alarm, seed):
    vectors = scene(1, false_alarm, seed)
    assert mapped(BUILT_IN.adapt(vectors)[0], vectors) == {*FIRST, *SECOND}
    tenth = np.random.default_rng(seed).permutation([*FIRST, *SECOND])[:100]
    found, outcome = taught(vectors, judged(tenth, FIRST))
    assert "beat the built-in rule" in outcome
    assert len(found ^ set(FIRST)) <= 20


def test_the_next_pair_inherits_a_higher_threshold():
    rule, _ = learn_rule(scene(1, 0.4), SEGMENTS, judged([*FIRST[:60], *SECOND[:40]], FIRST), Method.BEST)
    later = scene(1, 0.4, seed=1)
    assert len(mapped(rule.adapt(later)[0], later) ^ set(FIRST)) <= 20


def test_points_speak_for_missed_ground_and_drawn_polygons_only_for_themselves():
    vectors, plots, true = scene(1, 0.22), [*FIRST[:30], *SECOND[:30]], [*FIRST, *SECOND]
    before = mapped(BUILT_IN.adapt(vectors)[0], vectors)
    assert len(before - set(FIRST)) < 20
    assert len(taught(vectors, judged(plots, true, as_points=True))[0] ^ set(true)) < 40
    assert taught(vectors, judged(plots, true))[0] == before


def test_hunting_for_errors_does_not_condemn_their_lookalikes():
    """A tenth of the faint plots are wrong. All of those are rejected, and a few stark plots accepted."""
    found, outcome = taught(scene(1, 0.4), judged([*FIRST[:5], *SECOND[:40]], [*FIRST, *SECOND[40:]]))
    assert (found, outcome.startswith("The built-in rule")) == ({*FIRST, *SECOND}, True)


def test_a_gain_on_one_polygon_cannot_be_shown_on_verdicts_that_were_held_out():
    vectors = scene(1, 0)
    vectors.values[SECOND[0]] = 0.4 * CLEARING
    found, outcome = taught(vectors, judged([*FIRST[:20], SECOND[0]], FIRST))
    assert found == {*FIRST, SECOND[0]}
    assert "of 21, it did better on 0 and worse on 0" in outcome


def test_a_polygon_of_many_segments_is_one_verdict_in_one_fold():
    stripes = Labels(np.arange(1, 21, dtype=np.int32).repeat(15)[:, None].repeat(300, 1), 20)
    verdicts = Verdicts(stripes, (np.arange(20) < 5).astype(np.uint8), np.zeros(20, bool))
    overlaps = Overlaps.of(verdicts, SEGMENTS, scene(1, 0), SILENT)
    folds = overlaps.folds(5)
    assert (overlaps.count(), len(set(zip(overlaps.item, folds)))) == (20, 20)
    assert [overlaps.count((folds == fold) & overlaps.is_change) for fold in range(5)] == [1] * 5


def test_the_built_in_rule_stays_if_it_matches_a_map_better_than_what_the_map_teaches():
    """The learnt threshold is a fifth of the reference's typical change at least, which loses the fainter kind."""
    vectors = scene(5, 0.8)
    labels = SEGMENTS.paint(np.isin(np.arange(COUNT), [*FIRST, *SECOND]).astype(np.uint8))
    found, outcome = taught(vectors, Reference(labels))
    assert (found, "F1 1.00 against 0.75" in outcome) == ({*FIRST, *SECOND}, True)


def test_attributes_without_a_built_in_rule_need_a_verdict_of_change():
    own = scene(1, 0)
    vectors = ChangeVectors(("mean_red", "mean_nir", "mean_blue"), own.values, own.pixels, own.was_forest)
    found, outcome = taught(vectors, judged(FIRST[:20], FIRST))
    assert (found, "was not tested" in outcome) == (set(FIRST), True)
    with pytest.raises(UserError, match="no verdict of change"):
        taught(vectors, judged(SECOND[:20], FIRST))
