import numpy as np

from clareira.algorithms.geodata.raster.gaps import BandGaps, Fill


def test_what_earlier_windows_held_hides_no_gap():
    random, gaps = np.random.default_rng(0), BandGaps(0, 50, [(120, 123)], Fill())
    for _ in range(300):
        low = random.integers(1, 150)
        stored = random.integers(low, low + random.integers(1, 40), (30, 30)).astype(np.uint16)
        found = gaps.among(stored, (int(stored.min()), int(stored.max())))
        expected = np.isin(stored, [50, 120, 121, 122, 123])
        assert np.array_equal(expected, np.zeros_like(expected) if found is None else found)
