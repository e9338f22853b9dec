"""Unmixing and the tasseled cap give all their components at once, so a tile should need one call of each."""

import numpy as np
import pytest
from scipy import ndimage

from clareira.core.base.conventions import ROLES
from clareira.core.base.scene import Scene
from clareira.core.base.tiles import TILE, tiles
from clareira.core.fractions.unmixing import Endmembers, unmix
from clareira.core.objects import attributes
from clareira.core.objects.names import FRACTIONS, TASSELED_CAP
from clareira.core.radiometry.tasseled_cap import Sensor, tasseled_cap
from clareira.core.regions.seams import Labels

SHAPE = (20, TILE + 88)
SEGMENTS = Labels(np.broadcast_to(np.arange(SHAPE[1]) // 100 + 1, SHAPE), 6)
SPECTRA = [[0.02, 0.04, 0.02, 0.4, 0.15, 0.06], [0.1, 0.15, 0.2, 0.3, 0.4, 0.3], [0.01] * 6]
MODELS = attributes.Models(Sensor.OLI, Endmembers(("vegetation", "soil", "shade"), np.array(SPECTRA), ROLES))


@pytest.fixture(scope="module")
def scene():
    return Scene(np.random.default_rng(0).uniform(0, 0.4, (6, *SHAPE)).astype(np.float32), ROLES)


@pytest.mark.parametrize(("transform", "names"), [("unmix", FRACTIONS), ("tasseled_cap", TASSELED_CAP)])
def test_a_tile_is_transformed_once(monkeypatch, scene, transform, names):
    original, calls = getattr(attributes, transform), []

    def counted(tile, model):
        calls.append(tile.shape)
        return original(tile, model)

    monkeypatch.setattr(attributes, transform, counted)
    attributes.measure(SEGMENTS, scene, names, MODELS)
    assert sorted(calls) == sorted(window.shape for window in tiles(SHAPE))


@pytest.mark.parametrize(
    "names", [(*FRACTIONS, *TASSELED_CAP), ("tc_wetness", "frac_shade", "mean_red", "frac_vegetation"), ("frac_soil",)]
)
def test_each_name_gets_its_own_component(scene, names):
    maps = {
        **dict(zip(FRACTIONS, unmix(scene, MODELS.endmembers).pixels[...])),
        **dict(zip(TASSELED_CAP, tasseled_cap(scene, MODELS.sensor).pixels[...])),
        "mean_red": scene.pixels[ROLES.index("red")],
    }
    found = attributes.measure(SEGMENTS, scene, names, MODELS).columns
    assert tuple(found) == names
    for name in names:
        assert found[name] == pytest.approx(ndimage.mean(maps[name], SEGMENTS.map, np.arange(1, 7)), abs=1e-7)
