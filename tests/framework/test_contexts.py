"""A context owns layers, and QGIS crashes if a worker's thread is the one to collect it."""

import gc
import weakref

import pytest
from qgis.core import QgsProcessingContext
from support.headless import TEMPORARY, start


@pytest.mark.parametrize("tool", ["mapdeforestation", "mapburnedarea", "detectchange"])
def test_a_run_leaves_its_context_in_no_cycle(sample, tool):
    start()
    import processing

    context, pair = QgsProcessingContext(), {name: str(path) for name, path in sample.pair.items()}
    gc.disable()
    try:
        processing.run(f"clareira:{tool}", {**pair, "OUTPUT": TEMPORARY, "REPORT": TEMPORARY}, context=context)
        watched = weakref.ref(context)
        del context
        assert watched() is None
    finally:
        gc.enable()
