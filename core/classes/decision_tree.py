"""A pruned C4.5 tree on numeric attributes (Quinlan 1993), used to rank them (Zanotta 2014, chapter 5)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..base.arrays import Array
from ..base.progress import SILENT, Progress

_FEWEST_CASES = 2
_PRUNING_CONFIDENCE = 0.25
_DEEPEST = 30


class Split(NamedTuple):
    """The test `values[:, attribute] <= threshold`. `ratio` is its gain over the entropy of the two sides' sizes."""

    attribute: int
    threshold: float
    gain: float
    """The information gain in bits, less the cost of naming the threshold."""
    ratio: float


@dataclass(frozen=True)
class Node:
    """A tree or a subtree. A leaf has no split and no branches."""

    counts: Array
    """Cases of each class."""
    split: Split | None = None
    branches: tuple[Node, ...] = ()
    """The subtree at or below the threshold, then the one above it."""

    def splits(self, depth: int = 0) -> Iterator[tuple[int, Node, Split]]:
        """The depth, node and split of every test, parents first. This node is at `depth`."""
        if self.split:
            yield depth, self, self.split
        for branch in self.branches:
            yield from branch.splits(depth + 1)

    def lines(self, attributes: Sequence[str], classes: Sequence[str]) -> list[str]:
        """The tree as C4.5 prints it: a leaf has its class, its cases and how many of them are wrong."""
        if self.split is None:
            cases = self.counts.sum()
            return [f"{classes[int(self.counts.argmax())]} ({cases}/{cases - self.counts.max()})"]
        lines = []
        for sign, branch in zip(("<=", ">"), self.branches):
            test = f"{attributes[self.split.attribute]} {sign} {self.split.threshold:.4g}"
            below = branch.lines(attributes, classes)
            lines += [test, *(f"|   {line}" for line in below)] if branch.split else [f"{test}: {below[0]}"]
        return lines


class Rank(NamedTuple):
    """An attribute's column, with what placed it. `depth` is 0 at the root, and None if the tree does not use it."""

    attribute: int
    depth: int | None
    """The depth of the attribute's first use in the tree."""
    gain_ratio: float
    """The attribute's gain ratio on all cases."""


def grow_tree(values: Array, classes: Array, progress: Progress = SILENT) -> Node:
    """The pruned tree for `(n, attributes)` values, in any units, and their `(n,)` classes from 0."""
    membership = np.eye(classes.max() + 1, dtype=np.int64)[classes]

    def grow(rows: Array, depth: int) -> tuple[Node, float]:
        """The pruned subtree, and the errors that it is expected to make."""
        progress(0)
        leaf = Node(membership[rows].sum(axis=0))
        errors = _pessimistic_errors(leaf.counts)
        is_settled = leaf.counts.max() == len(rows) or depth == _DEEPEST
        split = None if is_settled else _choose(_best_splits(values[rows], membership[rows]))
        if split is None:
            return leaf, errors
        low = values[rows, split.attribute] <= split.threshold
        (left, left_errors), (right, right_errors) = grow(rows[low], depth + 1), grow(rows[~low], depth + 1)
        if errors <= left_errors + right_errors + 0.1:
            return leaf, errors
        return Node(leaf.counts, split, (left, right)), left_errors + right_errors

    return grow(np.arange(len(classes)), 0)[0]


def rank_attributes(tree: Node, values: Array, classes: Array) -> list[Rank]:
    """The attributes, ranked by nearness to the tree's root. Unused ones follow, by their own gain ratio."""
    places: dict[int, tuple[int, int]] = {}
    for depth, node, split in tree.splits():
        places[split.attribute] = min(places.get(split.attribute, (_DEEPEST, 0)), (depth, -int(node.counts.sum())))
    membership = np.eye(classes.max() + 1, dtype=np.int64)[classes]
    ratios = {split.attribute: split.ratio for split in _best_splits(values, membership)}
    order = sorted(
        range(values.shape[1]), key=lambda attribute: (places.get(attribute, (_DEEPEST, 0)), -ratios.get(attribute, 0))
    )
    return [
        Rank(attribute, places[attribute][0] if attribute in places else None, ratios.get(attribute, 0.0))
        for attribute in order
    ]


def _information(counts: Array) -> Array:
    """Entropy in bits times the number of cases, along the last axis."""
    total = counts.sum(axis=-1)
    return (special.xlogy(total, total) - special.xlogy(counts, counts).sum(axis=-1)) / np.log(2)


def _best_splits(values: Array, membership: Array) -> list[Split]:
    """The split with the most gain of each attribute that has a useful one."""
    count, splits = len(values), []
    for attribute, column in enumerate(values.T):
        order = np.argsort(column, kind="stable")
        ordered, below = column[order], np.cumsum(membership[order], axis=0)
        cuts = np.flatnonzero(np.diff(ordered) > 0)
        cuts = cuts[(cuts + 1 >= _FEWEST_CASES) & (count - cuts - 1 >= _FEWEST_CASES)]
        if not len(cuts):
            continue
        gained = _information(below[-1]) - _information(below[cuts]) - _information(below[-1] - below[cuts])
        gains = (gained - np.log2(len(cuts))) / count
        cut, gain = cuts[gains.argmax()], float(gains.max())
        if gain > 0:
            ratio = gain * count / float(_information(np.array([cut + 1, count - cut - 1])))
            splits.append(Split(attribute, float(ordered[cut]), gain, ratio))
    return splits


def _choose(splits: list[Split]) -> Split | None:
    """The best gain ratio among the splits of at least average gain."""
    average = sum(split.gain for split in splits) / max(len(splits), 1)
    good = [split for split in splits if split.gain >= average - 1e-12]
    return max(good, key=lambda split: split.ratio, default=None)


def _pessimistic_errors(counts: Array) -> float:
    """The upper confidence limit of a leaf's errors."""
    cases, wrong = counts.sum(), counts.sum() - counts.max()
    return float(cases * special.betaincinv(wrong + 1, cases - wrong, 1 - _PRUNING_CONFIDENCE))
