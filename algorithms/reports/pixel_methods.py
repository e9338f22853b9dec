"""The reports of the workflows that decide pixel by pixel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Array
from ...core.base.progress import Progress
from ...core.change.thresholding import Detection
from ...core.divergence.kullback_leibler import window_sizes
from ...core.divergence.multiscale import MultiscaleResult
from ...core.mixtures.fuzzy_change import FuzzyResult
from ...core.mixtures.gaussians import FuzzyChange, Mixture
from ..geodata.output import palettes
from .charts import Chart, span_of, span_up_to
from .maps import BaseMap
from .page import Page
from .translation import number, tr

_BINS = 80
_POINTS_DRAWN = 2500
_CLASS_COLOURS = (palettes.BLUE, palettes.VERMILION)


def add_detection(page: Page, base_map: BaseMap, progress: Progress, detection: Detection) -> None:
    page.heading(tr("How the change was told from the noise"))
    page.paragraph(tr("A patch is everything above the lower threshold, and is kept if it also passes the higher one."))
    levels = detection.thresholds
    chart, _ = _histogram(detection.sample, tr("Change score"), levels.core)
    chart.vertical_line(levels.extent, palettes.ORANGE)
    chart.vertical_line(levels.core, palettes.VERMILION)
    membership = base_map.ramp(detection.membership, progress)
    page.figures([(tr("Membership of change"), membership), (tr("Scores and the two thresholds"), chart.svg())])


def add_mixture(page: Page, fit: FuzzyChange, bands: Sequence[str], more: Sequence[tuple[str, str]] = ()) -> None:
    page.heading(tr("The two classes"))
    if fit.mixture is None:
        page.paragraph(
            tr("The differences could not be parted into two classes.")
            if fit.doubts
            else tr("No change was found: the differences are only noise.")
        )
        return
    mixture, names, rows = fit.mixture, (tr("No change"), tr("Change")), []
    for name, prior, means, covariance in zip(names, mixture.priors, mixture.means, mixture.covariances):
        deviations = np.sqrt(np.diag(covariance))
        cells = [f"{number(mean, '+.3f')} ± {number(deviation, '.3f')}" for mean, deviation in zip(means, deviations)]
        rows.append((name, number(prior, ".1%"), *cells))
    page.table(["", tr("Share"), *bands], rows)
    labels = [tr("Change in {attribute}", attribute=band) for band in bands]
    classes = (_two_bands if len(bands) > 1 else _one_band)(fit.sample, mixture, labels)
    convergence = _by_round(mixture.log_likelihoods, tr("Log-likelihood per pixel"))
    page.figures([(tr("The fitted classes"), classes), (tr("Convergence of EM"), convergence), *more])
    page.legend(zip(names, _CLASS_COLOURS))


def describe_membership(page: Page, fit: FuzzyChange, bands: Sequence[str]) -> None:
    if fit.mixture is None:
        page.finding(tr("No class of change could be fitted to these differences."))
    else:
        page.finding(tr("The class of change takes {share:.1%} of the pixels.", share=fit.mixture.priors[1]))
    add_mixture(page, fit, bands)


def add_fuzzy(page: Page, base_map: BaseMap, progress: Progress, result: FuzzyResult) -> None:
    before, after = progress.split(1, 1)
    figures = [
        (tr("Convergence of the relaxation"), _by_round(result.relaxed.movements, tr("Mean change of membership"))),
        (tr("Membership before relaxation"), base_map.ramp(result.fit.membership, before)),
        (tr("Membership after relaxation"), base_map.ramp(result.relaxed.membership, after)),
    ]
    add_mixture(page, result.fit, result.bands, figures)


def add_multiscale(
    page: Page, base_map: BaseMap, progress: Progress, result: MultiscaleResult, largest_window: int
) -> None:
    page.heading(tr("Kullback-Leibler distance"))
    figures = [(tr("Distance"), base_map.ramp(result.distance, progress, None))]
    if trials := result.trials:
        page.table_by_column(
            {
                tr("Attribute"): [trial.attribute for trial in trials],
                tr("Fisher's criterion"): [number(trial.fisher, ".2f") for trial in trials],
                tr("Largest window"): [trial.window for trial in trials],
                tr("Overall accuracy"): [number(trial.test.overall_accuracy, ".2%") for trial in trials],
                "Kappa": [number(trial.test.kappa, ".4f") for trial in trials],
            }
        )
        page.paragraph(tr("Accuracies are from the third of the samples that was kept out of training."))
        windows = (0, largest_window + 2)
        chart = Chart(tr("Largest window"), windows, tr("Fisher's criterion"), span_up_to(trials[0].fisher))
        for position, trial in enumerate(trials):
            chart.line(np.array(window_sizes(largest_window)), trial.fisher_by_window, palettes.for_class(position))
        figures.append((tr("Separation by attribute and window"), chart.svg(whole_x=True)))
    page.figures(figures)
    page.legend((trial.attribute, palettes.for_class(position)) for position, trial in enumerate(trials))


def _histogram(values: Array, label: str, *shown: float) -> tuple[Chart, Array]:
    """A histogram and its bins' edges. It has a log scale, on which a small class shows."""
    span = span_of(values, *shown)
    counts, edges = np.histogram(values, _BINS, span)
    heights = np.log10(1 + counts)
    chart = Chart(label, span, tr("Pixels in the sample (log10)"), (0, 1.05 * heights.max()))
    bars = [(left, 0, right, height) for left, right, height in zip(edges, edges[1:], heights)]
    chart.boxes(bars, palettes.GREY, 0.5)
    return chart, edges


def _one_band(sample: Array, mixture: Mixture, labels: Sequence[str]) -> str:
    chart, edges = _histogram(sample[0], labels[0])
    for log_density, colour in zip(mixture.log_densities(edges[None]), _CLASS_COLOURS):
        chart.line(edges, np.log10(1 + np.exp(log_density) * sample.shape[1] * (edges[1] - edges[0])), colour)
    return chart.svg()


def _two_bands(sample: Array, mixture: Mixture, labels: Sequence[str]) -> str:
    """A scatter plot of the first two bands, with each class's ellipse at two standard deviations."""
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = 2 * np.array([np.cos(angles), np.sin(angles)])
    ellipses = [
        mean[:2, None] + np.linalg.cholesky(covariance[:2, :2]) @ circle
        for mean, covariance in zip(mixture.means, mixture.covariances)
    ]
    x_span, y_span = (span_of(sample[axis], *np.hstack(ellipses)[axis]) for axis in (0, 1))
    chart = Chart(labels[0], x_span, labels[1], y_span)
    points = sample[:, :: -(-sample.shape[1] // _POINTS_DRAWN)]
    changed = mixture.membership(points) > 0.5
    for chosen, ellipse, colour in zip((~changed, changed), ellipses, _CLASS_COLOURS):
        chart.points(points[0, chosen], points[1, chosen], colour, 1.0)
        chart.line(ellipse[0], ellipse[1], colour)
    return chart.svg()


def _by_round(values: Sequence[float], label: str) -> str:
    heights = np.array(values)
    chart = Chart(tr("Round"), (0, len(values) + 1), label, span_of(heights, *values))
    chart.line(np.arange(1, len(values) + 1), heights, palettes.BLUE)
    return chart.svg(whole_x=True)
