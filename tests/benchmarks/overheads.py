"""What the plugin costs before any pixel is read."""

import tempfile

import numpy as np
from support.figures import Figure
from support.files import box, write_features
from support.fresh_process import in_fresh_process
from support.headless import TEMPORARY, run

from .scenes import FOLDER, scene_pair
from .timing import seconds, tool_in_fresh_process

_START = """
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
begun = time.perf_counter()
import clareira
plugin = clareira.classFactory(None)
plugin.initGui()
answer = time.perf_counter() - begun
"""


def start_and_first_run():
    yield Figure("loading the plugin", "seconds", min(in_fresh_process(_START) for _ in range(3)), at_most=0.2)
    inputs = {**scene_pair(600, 600), "POLYGONS": TEMPORARY}
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (tool_in_fresh_process("mapdeforestation", inputs, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    yield Figure("`mapdeforestation`, first run", "seconds of compiling", cold - warm, at_most=20)


def _prodes(side):
    """`side` x `side` polygons, 20 pixels apart, of which 900 lie on the image."""
    path = FOLDER / f"prodes_{side}.gpkg"
    if not path.exists():
        values = {"main_class": "DESMATAMENTO", "class_name": "d2010"}
        corners = 20 * np.indices((side, side)).reshape(2, -1).T
        write_features(
            FOLDER / "part.gpkg", [(box(top, left, top + 9, left + 9), values) for top, left in corners.tolist()]
        )
        (FOLDER / "part.gpkg").rename(path)
    return path


def large_prodes_layer():
    def masking(image, side):
        layer = _prodes(side)
        return seconds(lambda: run("forestmask", INPUT=image, PRODES=[layer], YEAR=2020))[0]

    small, large = (scene_pair(side, side)["BEFORE"] for side in (600, 3472))
    few, million = masking(small, 30), masking(small, 1000)
    yield Figure(
        "`forestmask`, 900 polygons in the extent",
        "times as long from a layer of a million as from one of 900",
        million / few,
        at_most=2,
    )
    yield Figure(
        "`forestmask`, 30,000 of the million in the extent", "times as long as with 900", masking(large, 1000) / million
    )
