"""The first run's compiling: it begins while a dialog is filled in, and a run that waits for it says so."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from qgis.core import QgsProcessingFeedback, QgsSettings

from ...core.base.progress import Progress
from .options import apply_options
from .wording import tr

_QUIET_SECONDS = 5
_LOADING = "clareira/loading_numba"
_rehearsals: dict[str, threading.Thread] = {}
_stop = threading.Event()


def compile_in_background(workflow: str) -> None:
    """Begin to compile what the workflow with this id needs, once in a session."""

    def work() -> None:
        # Whatever fails here fails in the user's run too, which explains it.
        with suppress(Exception):
            with _noted_in_case_of_a_crash():
                from ..jobs.rehearsals import rehearse
            rehearse(workflow, Progress(lambda _: _stop.is_set()))

    has_crashed = QgsSettings().contains(_LOADING) and "numba" not in sys.modules
    if workflow not in _rehearsals and not has_crashed:
        apply_options()
        _rehearsals[workflow] = threading.Thread(target=work, name=f"rehearsal of {workflow}")
        _rehearsals[workflow].start()


@contextmanager
def _noted_in_case_of_a_crash() -> Iterator[None]:
    """A broken numba can crash QGIS as it loads. The note then stays, until a run has loaded it well."""
    settings = QgsSettings()
    settings.setValue(_LOADING, True)
    settings.sync()
    try:
        yield
    finally:
        settings.remove(_LOADING)
        settings.sync()


def stop_compiling() -> None:
    """End the compiling in the background. QGIS would crash if it closed on a thread that is inside GDAL."""
    _stop.set()
    while _rehearsals:
        _rehearsals.popitem()[1].join()
    _stop.clear()


class CompileNotice:
    """Says in a run's progress text that code is being compiled, and takes that away again."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback, self._text = (
            feedback,
            tr("Compiling for this computer. That takes up to a minute, and only on the first run."),
        )
        self._last: float | None = None

    def show(self) -> None:
        """Note that a kernel is being compiled. Any thread may call it."""
        was_shown, self._last = self._last is not None, time.monotonic()
        if not was_shown:
            self._feedback.setProgressText(self._text)

    def clear_if_done(self) -> None:
        if self._last is not None and time.monotonic() - self._last > _QUIET_SECONDS:
            self._last = None
            self._feedback.setProgressText("")
