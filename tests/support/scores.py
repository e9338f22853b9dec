"""Scores from their definitions, independently of the plugin."""

import numpy as np


def f1(mapped, truth):
    return 2 * np.sum(mapped & truth) / (np.sum(mapped) + np.sum(truth))


def kappa(mapped, truth):
    by_chance = np.mean(mapped) * np.mean(truth) + np.mean(~mapped) * np.mean(~truth)
    return (np.mean(mapped == truth) - by_chance) / (1 - by_chance)
