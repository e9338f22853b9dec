"""The papers' sums in plain numpy and scipy, to check and to time the kernels against."""

import numpy as np
from scipy import ndimage

OFFSETS = [(0, 1), (1, 0), (1, 1), (1, -1)]


def relax_once(membership, logarithmic):
    """Zanotta (2010), eq. 3.12 to 3.14. Beyond the border lies the mean."""
    mean = membership.mean()
    padded, (rows, columns) = np.pad(membership, 1, constant_values=mean), membership.shape
    shares, support = np.array([1 - mean, mean]), np.ones((2, rows, columns))
    for down, right in OFFSETS:
        ahead, behind = (padded[1 + sign * down :, 1 + sign * right :][:rows, :columns] for sign in (1, -1))
        both = (membership * ahead).mean()
        joint = np.array([[1 - 2 * mean + both, mean - both], [mean - both, both]])
        compatibility = np.log(joint / np.outer(shares, shares)) / 5 if logarithmic else joint
        for neighbour in (ahead, behind):
            for kind in (0, 1):
                support[kind] += (compatibility[kind, 0] * (1 - neighbour) + compatibility[kind, 1] * neighbour) / 8
    return membership * support[1] / (membership * support[1] + (1 - membership) * support[0])


def distance(mean, variance, other_mean, other_variance):
    """Castro Filho and Stelle, eq. 1."""
    numerator = variance**2 + other_variance**2 + (mean - other_mean) ** 2 * (variance + other_variance)
    return numerator / (2 * variance * other_variance) - 1


def largest_distance(earlier, later, largest_window):
    best = np.zeros(earlier.shape)
    for size in range(3, largest_window + 1, 4):
        means = [ndimage.uniform_filter(image, size) for image in (earlier, later)]
        variances = [
            np.maximum(ndimage.uniform_filter(image**2, size) - mean**2, 1e-9)
            for image, mean in zip((earlier, later), means)
        ]
        best = np.maximum(best, distance(means[0], variances[0], means[1], variances[1]))
    return best
