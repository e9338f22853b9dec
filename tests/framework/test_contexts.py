"""A context owns layers, and QGIS crashes if a worker's thread is the one to collect it."""

import gc
import weakref

import pytest
from qgis.core import QgsProcessingContext
from support.headless import TEMPORARY, run


@pytest.mark.parametrize("tool", ["mapdeforestation", "mapburnedarea", "detectchange"])
def test_a_run_leaves_its_context_in_no_cycle(sample, tool):
    context, pair = QgsProcessingContext(), {name: str(path) for name, path in sample.pair.items()}
    run(tool, **pair, REPORT=TEMPORARY)  # Compiling and importing leave cycles of their own.
    gc.disable()
    try:
        import processing

        processing.run(f"clareira:{tool}", {**pair, "OUTPUT": TEMPORARY, "REPORT": TEMPORARY}, context=context)
        watched = weakref.ref(context)
        del context
        assert watched() is None
    finally:
        gc.enable()
