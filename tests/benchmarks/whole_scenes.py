"""Whole scenes: time against decoding, growth with size, and peak memory."""

import math
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
from osgeo import gdal
from support.figures import Figure
from support.files import point, read, write_features
from support.headless import TEMPORARY, run

from .scenes import BANDS, LANDSAT, SENTINEL, TENTH, hazy_pair, scene_pair
from .timing import beside_reading, tool_in_fresh_process

BUDGET_MIB = 2048
FOUR_BANDS = ("green", "red", "nir", "swir1")


def _times_decoded(inputs):
    """Every block that a read touches counts, though GDAL's cache may have spared some."""
    read_window, blocks = gdal.Dataset.ReadAsArray, Counter()

    def counting(dataset, left, top, columns, rows, **options):
        spans = ((start + size - 1) // 256 - start // 256 + 1 for start, size in ((left, columns), (top, rows)))
        blocks[dataset.GetDescription()] += math.prod(spans)
        return read_window(dataset, left, top, columns, rows, **options)

    with mock.patch.object(gdal.Dataset, "ReadAsArray", counting):
        run("mapdeforestation", **inputs)
    return max(blocks[str(inputs[date])] for date in ("BEFORE", "AFTER")) / math.prod(
        -(-side // 256) for side in LANDSAT
    )


def landsat_scene():
    pair = hazy_pair(*LANDSAT)
    inputs, subject = {**pair, "POLYGONS": TEMPORARY}, "`mapdeforestation` with polygons"
    yield Figure(subject, "times that each image is decoded", _times_decoded(inputs), at_most=2)
    runs = [beside_reading(pair.values(), lambda: tool_in_fresh_process("mapdeforestation", inputs)) for _ in range(3)]
    decoding, time, memory, _ = sorted(runs, key=lambda run: run[1] / run[0])[1]
    yield Figure(subject, f"times as long as reading both images ({time:.0f} s)", time / decoding, at_most=6.5)
    yield Figure(subject, "MiB at peak, QGIS included", memory, at_most=1024)
    *_, memory = tool_in_fresh_process("mapdeforestation", inputs, memory_mib=768)
    yield Figure(subject, "MiB added at peak, with a budget of 768", memory, at_most=768)


def _samples(folder):
    """Points of water, forest and open ground in the corner that every size shares."""
    _, nir, swir1 = read(scene_pair(600, 600)["BEFORE"])
    covers = {"water": nir < 400, "forest": (nir > 1800) & (swir1 < 1400), "open": swir1 > 2200}
    random = np.random.default_rng(0)
    features = [
        (point(*place), {"class": name})
        for name, where in covers.items()
        for place in random.permutation(np.argwhere(where))[:8]
    ]
    return write_features(Path(folder) / "samples.gpkg", features)


def sentinel_tile():
    with tempfile.TemporaryDirectory() as folder:
        samples = _samples(folder)
        workflows = {
            "mapdeforestation": lambda pair: {**pair, "POLYGONS": TEMPORARY},
            "monitordeforestation": lambda pair: {
                "IMAGES": list(pair.values()),
                "YEARS": "2020,2021",
                "POLYGONS": TEMPORARY,
            },
            **dict.fromkeys(("mapburnedarea", "detectchange", "fuzzychange", "multiscalechange"), dict),
            "landcoverchange": lambda pair: {**pair, "SAMPLES_BEFORE": samples, "SAMPLES_AFTER": samples},
        }
        times = {}
        for tool, inputs in workflows.items():
            bands = FOUR_BANDS if tool == "landcoverchange" else BANDS
            run(tool, **inputs(scene_pair(600, 600, bands)))
            (short, _, small), (long, _, large) = (
                tool_in_fresh_process(tool, inputs(scene_pair(*shape, bands))) for shape in (TENTH, SENTINEL)
            )
            yield Figure(
                f"`{tool}`",
                f"times as long at ten times the pixels ({short:.0f} s, {long:.0f} s)",
                long / short,
                at_most=13,
            )
            yield Figure(f"`{tool}`", f"MiB added at peak ({small:,.0f} at a tenth)", large, at_most=BUDGET_MIB)
            times[tool] = long
        # The pair is the shorter run, and so the noisier.
        again = tool_in_fresh_process("mapdeforestation", workflows["mapdeforestation"](scene_pair(*SENTINEL)))[0]
        ratio = 2 * times["landcoverchange"] / (times["mapdeforestation"] + again)
        yield Figure("`landcoverchange`", "times as long as `mapdeforestation`", ratio, at_most=6)
