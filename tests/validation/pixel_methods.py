"""Kappa of the pixel methods, beside the published forms and plain baselines. No tool sees the reference."""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from support.figures import Figure
from support.files import read
from support.headless import TEMPORARY, run
from support.scores import kappa

from .tuning_change import OPTICAL_TARGETS, RADAR_TARGETS

NO_CLIFF = 0.5
"""The least kappa of a map that shows the change at all."""


class Pair:
    def __init__(self, folder):
        self.name, self.files = folder.name, {"BEFORE": folder / "before.tif", "AFTER": folder / "after.tif"}
        self.reference = read(folder / "reference.tif")
        self.before, self.after = (
            read(path).astype(float).reshape(-1, *self.reference.shape) for path in self.files.values()
        )

    def score(self, mapped):
        labelled = self.reference != 255
        return kappa(mapped[labelled] == 1, self.reference[labelled] == 1)

    def tool(self, name, **settings):
        return self.score(read(run(name, **self.files, **settings)["OUTPUT"]))

    def otsu(self, values):
        return self.score(values > threshold_otsu(values))

    def figure(self, method, value, at_least=None):
        return Figure(f"{self.name}, {method}", "kappa", value, at_least)


def optical(data):
    for name, target in OPTICAL_TARGETS.items():
        pair = Pair(data / "change" / name)
        yield pair.figure("`detectchange`", pair.tool("detectchange"), target)
        yield pair.figure("`multiscalechange` without samples", pair.tool("multiscalechange"), NO_CLIFF)
        if name == "taizhou":
            yield pair.figure("`fuzzychange`", pair.tool("fuzzychange"))
            yield pair.figure("`fuzzychange` as published", pair.tool("fuzzychange", METHOD=1))
        fitted = run("membership", INPUT=run("difference", **pair.files)["OUTPUT"], CHANGE=TEMPORARY)
        yield pair.figure("EM on band differences", pair.score(read(fitted["CHANGE"])))
        for form, label in enumerate(("as in the equation", "as in the listing", "anchored")):
            relaxed = run("relax", INPUT=fitted["OUTPUT"], COMPATIBILITY=form, CHANGE=TEMPORARY)
            yield pair.figure(f"the same, relaxed {label}", pair.score(read(relaxed["CHANGE"])))
        before, after = (
            (image - image.mean((1, 2), keepdims=True)) / image.std((1, 2), keepdims=True)
            for image in (pair.before, pair.after)
        )
        yield pair.figure("baseline: standardised difference, Otsu", pair.otsu(np.linalg.norm(after - before, axis=0)))


def radar(data):
    for name, target in RADAR_TARGETS.items():
        pair = Pair(data / "change" / name)
        yield pair.figure("`detectchange`", pair.tool("detectchange", SENSOR=1), target)
        yield pair.figure("`multiscalechange` without samples", pair.tool("multiscalechange", SENSOR=1))
        distance = read(run("kldistance", **pair.files, MAX_WINDOW=7)["OUTPUT"])
        yield pair.figure("published distance to 7 x 7, Otsu on its log", pair.otsu(np.log1p(distance)))
        before, after = (ndimage.uniform_filter(image[0], 3) + 1 for image in (pair.before, pair.after))
        yield pair.figure("baseline: 3 x 3 log-ratio, Otsu", pair.otsu(np.abs(np.log(after / before))))


CHECKS = (optical, radar)
