"""A context owns layers, and QGIS crashes if a worker's thread is the one to collect it."""

import gc
import weakref

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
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


@pytest.mark.parametrize("ending", ["cancelled", "refused"])
def test_nor_does_a_run_that_ends_early(sample, ending):
    pair, feedback = {name: str(path) for name, path in sample.pair.items()}, QgsProcessingFeedback()
    run("mapdeforestation", **pair)
    if ending == "cancelled":
        feedback.progressChanged.connect(lambda percent: percent > 20 and feedback.cancel())
    else:
        pair["MASK"] = [pair["AFTER"]]
    tool = QgsApplication.processingRegistry().algorithmById("clareira:mapdeforestation")
    context = QgsProcessingContext()
    gc.disable()
    try:
        assert not tool.run({**pair, "OUTPUT": TEMPORARY}, context, feedback)[1]
        watched = weakref.ref(context)
        del context
        # QGIS never frees a tool's exception, nor what that holds. The collector must have no say either way.
        was_freed = watched() is None
        gc.collect()
        assert (watched() is None) == was_freed
    finally:
        gc.enable()
