"""Whole scenes: time against decoding, growth with size, and peak memory."""

import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from support.figures import Figure
from support.files import point, read, write_features
from support.headless import TEMPORARY, run

from .scenes import scene_pair
from .timing import seconds, tool_in_fresh_process

BUDGET_MIB = 2048
LANDSAT, SENTINEL, TENTH = (7800, 7700), (10_980, 10_980), (3472, 3472)


def _decode(paths):
    for path in paths:
        dataset = gdal.Open(str(path))
        for top in range(0, dataset.RasterYSize, 256):
            dataset.ReadAsArray(0, top, dataset.RasterXSize, min(256, dataset.RasterYSize - top))


def landsat_scene():
    pair = scene_pair(*LANDSAT)
    run("mapdeforestation", **scene_pair(600, 600), POLYGONS=TEMPORARY)
    decoding, _ = seconds(lambda: _decode(pair.values()))
    time, memory, _ = tool_in_fresh_process("mapdeforestation", {**pair, "POLYGONS": TEMPORARY})
    subject = "`mapdeforestation` with polygons, 7800 x 7700 x 3"
    yield Figure(subject, "seconds", time)
    yield Figure(subject, "times as long as GDAL decoding both images", time / decoding, at_most=12)
    yield Figure(subject, "MiB at peak, QGIS included", memory, at_most=2048)
    *_, memory = tool_in_fresh_process("mapdeforestation", {**pair, "POLYGONS": TEMPORARY}, memory_mib=768)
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
        for tool, inputs in workflows.items():
            run(tool, **inputs(scene_pair(600, 600)))
            (short, _, small), (long, _, large) = (
                tool_in_fresh_process(tool, inputs(scene_pair(*shape))) for shape in (TENTH, SENTINEL)
            )
            yield Figure(
                f"`{tool}`",
                f"times as long at ten times the pixels ({short:.0f} s, {long:.0f} s)",
                long / short,
                at_most=13,
            )
            yield Figure(f"`{tool}`", f"MiB added at peak ({small:,.0f} at a tenth)", large, at_most=BUDGET_MIB)
