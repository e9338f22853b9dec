import numpy as np
import pytest
from support.sweeps import banks, scenes

from clareira.core.change.uneven_haze import haze_between
from clareira.core.simulation.fields import smooth_noise

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def ground(shape, noise=0.005):
    random = np.random.default_rng(0)
    pattern = np.array([0.2 + 0.03 * smooth_noise(random, shape, 2) for _ in range(3)])
    return random.normal(pattern, noise), random.normal(pattern, noise)


@pytest.mark.parametrize(("shape", "width"), [((200, 260), 30), ((700, 1300), 60)])
@pytest.mark.parametrize("gaps", [False, True])
def test_the_haze_is_recovered_and_a_wide_step_is_left(shape, width, gaps):
    earlier, later = ground(shape)
    added = np.multiply.outer([0.1, 0.06, 0.02], banks(shape, 0, width))
    later[:, 50:, : shape[1] // 3] += np.array([0.05, -0.05, 0.05])[:, None, None]
    hazy = later + added
    if gaps:
        hazy[:, ::17], hazy[:, :30, -60:] = np.nan, np.nan
    first, second = scenes(earlier, hazy)
    haze = haze_between(first, second)
    error = haze.taken_from(second).pixels[...] - later
    assert (np.nanstd(error, axis=(1, 2)) < 0.005).all() and added[0].std() > 0.015
    assert len(haze.doubts) == 1


def edited(earlier, _):
    later = earlier.copy()
    later[:, 20:60, 30:90] += 0.1
    return earlier, later


CLEAR = {
    "noise": lambda *pair: pair,
    "the same image": lambda earlier, _: (earlier, earlier),
    "the same in other units": lambda earlier, _: (earlier, 10_000 * earlier + 1000),
    "the same with an edit": edited,
    "mostly untagged fill": lambda *pair: [image * (np.arange(200) > 140) for image in pair],
    "a repeated and a constant band": lambda *pair: [np.array([one[0], one[0], 0 * one[0]]) for one in pair],
    "one row": lambda *pair: [image[:, :1] for image in pair],
    "scattered pixels": lambda *pair: [np.where(np.arange(200) % 8, np.nan, image) for image in pair],
}


@pytest.mark.parametrize("case", CLEAR)
def test_a_clear_pair_is_left_as_it_is(case):
    earlier, later = scenes(*CLEAR[case](*ground((200, 200))))
    haze = haze_between(earlier, later)
    assert haze.doubts == ()
    assert np.allclose(haze.taken_from(later).pixels[...], later.pixels, rtol=1e-3, atol=1e-4, equal_nan=True)
