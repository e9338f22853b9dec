import numpy as np
import pytest
from sklearn import metrics

from clareira.core.accuracy.confusion import Confusion, compare_change


def test_scores_match_scikit_learn():
    random = np.random.default_rng(0)
    reference = random.choice(np.array([0, 1, 255], np.uint8), (600, 700), p=[0.7, 0.2, 0.1])
    change = np.where(random.random(reference.shape) < 0.2, random.choice([0, 1, 255], reference.shape), reference)
    truth, mapped = reference[reference != 255] == 1, change[reference != 255] == 1
    found = compare_change(change, reference)
    assert np.array_equal(found.counts, metrics.confusion_matrix(truth, mapped).T)
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(truth, mapped))
    assert found.f1 == pytest.approx(metrics.f1_score(truth, mapped))
    assert found.true_alarms == pytest.approx(metrics.recall_score(truth, mapped))
    assert found.false_alarms == pytest.approx(1 - metrics.precision_score(truth, mapped))


def test_the_border_forgives_a_shift_of_its_width():
    reference = np.zeros((40, 600), np.uint8)
    reference[10:30, 500:520] = 1
    shifted = np.roll(reference, 2, axis=1)
    assert compare_change(shifted, reference, border=1).f1 < 1
    assert compare_change(shifted, reference, border=2).counts.tolist() == [[40 * 600 - 24**2, 0], [0, 16**2]]


def test_undefined_scores_are_nan():
    assert np.isnan([Confusion(np.array([[9, 0], [0, 0]])).f1, Confusion(np.zeros((2, 2))).kappa]).all()
