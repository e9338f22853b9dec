import re
import tracemalloc

import numpy as np
import pytest
from scipy import ndimage
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale
from sklearn.tree import DecisionTreeClassifier

from clareira.core.accuracy.confusion import Confusion
from clareira.core.base.errors import UserError
from clareira.core.base.progress import Progress
from clareira.core.base.resources import RESOURCES
from clareira.core.change.morphology import Element
from clareira.core.classes.class_map import ClassMap
from clareira.core.classes.comparison import Cleaning, compare
from clareira.core.classes.decision_tree import grow_tree, rank_attributes
from clareira.core.classes.nearest_neighbour import Training, classify
from clareira.core.objects.attributes import Attributes

# Casaroti (2015), Quadros 3 and 5: the diagonal, then the other cells as map-sample:count, from 1.
# Cell 13-15 is blank in our copy of Quadro 3, but its row and column totals call for it.
QUADROS = {
    (151, 202): (
        [3, 20, 8, 7, 7, 2, 6, 12, 11, 33, 5, 16, 5, 12, 4],
        "2-5:5 3-4:1 5-2:8 5-4:3 5-10:1 5-12:1 7-4:1 7-15:1 9-4:2 9-13:1 9-15:3 10-2:1 10-11:1 10-12:2 11-12:1 "
        "12-11:3 12-14:1 13-12:1 13-14:2 13-15:1 14-11:1 14-12:3 14-13:6 14-15:1",
    ),
    (63, 76): (
        [5, 6, 1, 4, 6, 1, 6, 5, 5, 6, 3, 5, 1, 4, 5],
        "2-3:1 5-2:1 5-3:2 5-6:1 9-15:1 12-11:2 12-13:2 13-14:1 14-13:2",
    ),
}


@pytest.mark.parametrize(("correct", "total"), QUADROS)
def test_the_papers_confusion_matrices(correct, total):
    diagonal, others = QUADROS[correct, total]
    cells = [
        *((number, number, count) for number, count in enumerate(diagonal, 1)),
        *re.findall(r"(\d+)-(\d+):(\d+)", others),
    ]
    mapped, truth, counts = np.array(cells, int).T
    found = Confusion.of(mapped.repeat(counts) - 1, truth.repeat(counts) - 1, 15)
    assert (found.total, found.overall_accuracy) == (total, correct / total)


def objects(values):
    return Attributes(
        np.ones(len(values)), {f"a{number}": column for number, column in enumerate(np.transpose(values))}
    )


def test_classes_match_scikit_learn_and_memberships_their_formula():
    random = np.random.default_rng(0)
    values, subclasses, merged = (
        random.normal(size=(500, 3)) * [1, 100, 0.01],
        np.arange(20) % 4,
        np.array([0, 0, 1, 2]),
    )
    found = classify(objects(values), Training(np.arange(20), subclasses, merged), weigh=False)
    points = scale(values)
    assert np.array_equal(found.classes, KNeighborsClassifier(1).fit(points[:20], merged[subclasses]).predict(points))
    memberships = 0.2 ** np.square(points[:, None] - points[:20]).mean(axis=2)
    second, best = np.sort([memberships[:, merged[subclasses] == number].max(axis=1) for number in range(3)], axis=0)[
        -2:
    ]
    assert np.allclose([found.membership, found.stability], [best, best - second])
    assert np.array_equal(
        classify(objects(values), Training(np.arange(20), subclasses, merged), 0.5, False).classes < 0, best < 0.5
    )


def test_weighing_sees_through_noisy_attributes():
    random = np.random.default_rng(0)
    truth = np.arange(600) % 3
    values, training = (
        np.column_stack([random.normal(truth, 0.1), random.normal(size=(600, 8))]),
        Training(np.arange(18), truth[:18], np.arange(3)),
    )
    plain, weighed = (
        np.mean(classify(objects(values), training, weigh=weigh).classes == truth) for weigh in (False, True)
    )
    assert plain < 0.8 < 0.95 < weighed


def test_classifying_makes_no_copy_of_the_table():
    values = np.random.default_rng(0).random((200_000, 30))
    attributes, training = objects(values), Training(np.arange(4), np.arange(4) % 2, np.arange(2))
    RESOURCES.threads = 1
    tracemalloc.start()
    try:
        classify(attributes, training)
        assert tracemalloc.get_traced_memory()[1] < values.nbytes / 2
    finally:
        tracemalloc.stop()


def test_constant_attributes():
    warnings, training = [], Training(np.arange(2), np.arange(2), np.arange(2))
    found = classify(
        objects([[0, 0.1], [9, 0.1], [8, 0.1]]),
        training,
        progress=Progress(on_message=lambda message, _: warnings.append(str(message))),
    )
    assert (found.classes.tolist(), warnings) == ([0, 1, 1], ["These attributes are constant and are left out: a1."])
    with pytest.raises(UserError, match="constant"):
        classify(objects([[3], [3]]), training)


def test_the_tree_finds_the_rule_and_prunes_the_noise():
    random = np.random.default_rng(0)
    values = random.random((2000, 4))
    classes = ((values[:, 2] > 0.4) & (values[:, 0] > 0.2)) ^ (random.random(2000) < 0.03)
    tree = grow_tree(values, classes.astype(int))
    peer = DecisionTreeClassifier(criterion="entropy", max_depth=1).fit(values, classes).tree_
    assert (tree.split.attribute, tree.split.threshold) == (peer.feature[0], pytest.approx(peer.threshold[0], abs=2e-3))
    assert [(depth, split.attribute) for depth, _, split in tree.splits()] == [(0, 2), (1, 0)]
    assert [place.attribute for place in rank_attributes(tree, values, classes.astype(int))[:2]] == [2, 0]
    assert tree.lines("abcd", ["no", "yes"])[2].startswith("|   a <= 0.")


def test_the_gain_ratio_of_a_clean_split():
    split = grow_tree(np.repeat([[0.0], [1.0]], [6, 2], axis=0), np.repeat([0, 1], [6, 2])).split
    assert (split.gain, split.ratio) == pytest.approx((0.8113, 1), abs=1e-4)


@pytest.mark.parametrize(("element", "structure"), [(Element.SQUARE_3, np.ones((3, 3))), (Element.CROSS, None)])
def test_a_comparison_matches_scipy_and_a_cross_tabulation(element, structure):
    random = np.random.default_rng(0)
    earlier, later = (np.kron(random.integers(0, 4, (20, 70)), np.ones((8, 8))).astype(np.uint8) for _ in range(2))
    later, names = np.roll(later, 3, axis=1), ("a", "b", "c")
    found = compare(ClassMap(earlier, names), ClassMap(later, names), np.full(earlier.shape, 2.0), Cleaning(2, element))
    compared = (earlier > 0) & (later > 0)
    eroded = ndimage.binary_erosion(compared & (earlier != later), structure, 2)
    assert np.array_equal(found.change[...], np.where(compared, eroded, 255))
    assert (
        found.pixels[0, 2]
        == np.sum(eroded & (earlier == 1) & (later == 3))
        == np.sum(found.transitions[...] == found.code(0, 2))
    )
    assert found.areas[1, 1] == 2 * np.sum((earlier == 2) & (later == 2))
    assert found.pixels_before_cleaning.sum() == compared.sum()
