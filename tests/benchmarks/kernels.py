"""The pixel methods against the usual libraries, on arrays in memory."""

import warnings
from functools import reduce

import numpy as np
from osgeo import gdal
from scipy import ndimage, optimize
from sklearn.mixture import GaussianMixture
from support import peers
from support.figures import Figure

from clareira.algorithms.geodata.gdal_calls import memory_layer
from clareira.algorithms.geodata.grid import Grid
from clareira.algorithms.geodata.vector.outlines import outlines
from clareira.core.alerts.quantiles import median_and_upper_quartile, sample_median
from clareira.core.alerts.signals import optical_signals
from clareira.core.base.sampling import local_means
from clareira.core.base.scene import Scene
from clareira.core.base.scratch import stored
from clareira.core.compositing.views import median_of_views
from clareira.core.divergence.kullback_leibler import Divergence
from clareira.core.fractions.endmembers import find_endmembers
from clareira.core.fractions.unmixing import unmix
from clareira.core.mixtures.gaussians import change_membership, first_guess
from clareira.core.mixtures.relaxation import relax
from clareira.core.regions.patches import find_patches
from clareira.core.simulation.amazon import BANDS

from .scenes import chip, mirrored
from .timing import seconds

SHAPE = (1642, 2006)


def _image(numbers):
    return np.ascontiguousarray(mirrored(chip(numbers), *map(range, SHAPE)), np.float32) / 400


def unmixing():
    scene = Scene(_image((1, 2, 3, 4, 5, 7)), BANDS)
    endmembers = find_endmembers(scene)
    own, _ = seconds(lambda: stored(unmix(scene, endmembers).pixels), 10)
    system = np.vstack([endmembers.spectra.T, np.full(3, 1e3)])
    pixels = np.pad(scene.pixels.reshape(6, -1)[:, ::33].T, ((0, 0), (0, 1)), constant_values=1e3).astype(float)
    peer, _ = seconds(lambda: [optimize.nnls(system, pixel) for pixel in pixels], 10)
    yield Figure(
        "`unmix`, six bands, three endmembers",
        "times as fast as scipy's nnls, per pixel",
        peer / len(pixels) * np.prod(SHAPE) / own,
        200,
    )


def membership():
    random = np.random.default_rng(0)
    changed = ndimage.uniform_filter(random.normal(size=SHAPE), 25) > 0.05
    differences = (
        random.normal(0, 0.05, (2, *SHAPE)) + changed * random.normal([[[-0.2]], [[0.15]]], 0.12, (2, *SHAPE))
    ).astype(np.float32)
    rows = differences.reshape(2, -1).T.astype(float)

    def ours():
        fit = change_membership(Scene(differences, ("a", "b")))
        stored(fit.membership)
        return fit.mixture

    own, mixture = seconds(ours)
    reached = np.logaddexp(*mixture.log_densities(rows.T)).mean()

    def theirs(rounds):
        guess = first_guess(rows.T)
        start = {
            "weights_init": guess.priors,
            "means_init": guess.means,
            "precisions_init": np.linalg.inv(guess.covariances),
        }
        model = GaussianMixture(2, init_params="random", max_iter=rounds, tol=0, warm_start=True, **start)
        return model.fit(rows)

    # From the same start, scikit-learn gets just the rounds that it needs to come as near.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model, rounds = theirs(1), 1
        while model.score(rows) < reached - 1e-5:
            model, rounds = model.fit(rows), rounds + 1
        peer, _ = seconds(lambda: theirs(rounds).predict_proba(rows), 1)
    yield Figure(
        "`membership`, two bands",
        f"times as fast as scikit-learn to the same likelihood ({rounds} rounds)",
        peer / own,
        20,
    )


def distance():
    earlier, later = _image((4, 5))
    own, _ = seconds(lambda: stored(Divergence(earlier[None], later[None]).largest(51)))
    peer, _ = seconds(lambda: peers.largest_distance(earlier.astype(float), later.astype(float), 51), 2)
    yield Figure("`kldistance`, windows to 51", "times as fast as scipy's filters", peer / own, 5)


def own_forms():
    """The steps that a library also offers."""
    random = np.random.default_rng(0)
    dates = np.where(random.random((24, 512, 512)) < 0.2, np.nan, random.gamma(4, 0.1, (24, 512, 512))).astype("f4")
    values, seen = random.normal(size=200_000).astype("f4"), np.isfinite(dates[0])
    cleared = ndimage.uniform_filter(random.normal(size=SHAPE), 25) > 0.08
    patches, grid = find_patches(cleared.astype(np.uint8)).labels, Grid(SHAPE)

    def polygonize():
        source, (_dataset, layer) = grid.in_memory(patches.map[...]), memory_layer(None)
        gdal.Polygonize(source.GetRasterBand(1), source.GetRasterBand(1), layer, 0)
        return [feature.GetGeometryRef().MakeValid() for feature in layer]

    def by_numpy():
        return np.nanmedian(dates, axis=0)

    pairs = {
        "the median of a sample": ("numpy", lambda: sample_median(values), lambda: np.median(values)),
        "a baseline of 24 dates": ("numpy's nanmedian", lambda: median_and_upper_quartile(dates, 3), by_numpy),
        "a composite's median of 24 dates": ("numpy's nanmedian", lambda: median_of_views(dates), by_numpy),
        "a signal with its blur": (
            "scipy's blur alone",
            lambda: optical_signals(Scene(dates[:1], ("ndvi",)))["ndvi"][...],
            lambda: local_means(dates[:1], seen, 0.5),
        ),
        "tracing clearings": ("GDAL's Polygonize", lambda: list(outlines(patches, grid)), polygonize),
    }
    for subject, (peer, ours, theirs) in pairs.items():
        yield Figure(subject, f"times as fast as {peer}", seconds(theirs)[0] / seconds(ours)[0], 1.5)


def relaxation():
    start, rounds = ndimage.uniform_filter(np.random.default_rng(0).random(SHAPE), 3) ** 2, 20
    own, _ = seconds(lambda: relax(start, most_rounds=rounds, tolerance=0))
    peer, _ = seconds(lambda: reduce(lambda values, _: peers.relax_once(values, True), range(rounds), start), 1)
    yield Figure("`relax`, 20 rounds", "times as fast as numpy", peer / own, 20)
