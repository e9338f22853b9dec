"""The first run's compiling, in a process that has no compiled code yet."""

import threading

import pytest
from support.fresh_process import in_fresh_process
from support.headless import start

from clareira.algorithms.jobs.rehearsals import _WORKFLOWS, rehearse
from clareira.core.base.errors import Cancelled
from clareira.core.base.progress import Progress
from clareira.core.base.tiles import cancellable, wait_for_cancelled_work
from clareira.provider.tools import TOOLS

_CODE = """
import tempfile, threading
from support.headless import Feedback, run, start
application, plugin = start()
folder, texts = tempfile.mkdtemp(dir={folder!r}), []
Feedback.setProgressText = lambda self, text: texts.append(text)
run("sampledata", OUTPUT=folder, SIZE=300)
def texts_of(tool):
    del texts[:]
    run(tool, BEFORE=folder + "/image_2019.tif", AFTER=folder + "/image_2020.tif")
    return list(texts)
cold = texts_of("fuzzychange")
application.processingRegistry().algorithmById("clareira:detectchange").createCustomParametersWidget(None)
[thread.join() for thread in threading.enumerate() if thread.name.startswith("rehearsal")]
answer = cold, texts_of("detectchange")
"""


def test_a_first_run_says_that_it_compiles_unless_its_dialog_has_seen_to_that(tmp_path):
    code = _CODE.format(folder=str(tmp_path))
    cold, after_dialog = in_fresh_process(code, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert cold[0].startswith("Compiling for this computer.")
    assert after_dialog == []


def test_a_numba_that_crashes_as_it_loads_does_so_from_a_dialog_only_once(tmp_path):
    (tmp_path / "numba.py").write_text("import os\nos._exit(3)")
    code = f"""
import sys, threading
from qgis.PyQt.QtCore import QSettings
from support.headless import start
application, plugin = start()
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, {str(tmp_path)!r})
sys.path.insert(0, {str(tmp_path)!r})
application.processingRegistry().algorithmById("clareira:detectchange").createCustomParametersWidget(None)
answer = [thread.join() for thread in threading.enumerate() if thread.name.startswith("rehearsal")]
"""
    with pytest.raises(RuntimeError):
        in_fresh_process(code)
    assert in_fresh_process(code) == []


def test_a_call_that_outlives_its_cancelled_step_can_be_waited_for():
    begun, may_end, ended = threading.Event(), threading.Event(), []
    with pytest.raises(Cancelled):
        cancellable(lambda: (begun.set(), may_end.wait(), ended.append(True)), Progress(lambda _: begun.is_set()))
    threading.Timer(0.1, may_end.set).start()
    wait_for_cancelled_work()
    assert ended


@pytest.mark.parametrize("workflow", sorted(_WORKFLOWS))
def test_each_rehearsal_runs_to_its_end_and_leaves_no_file(workflow, tmp_path, monkeypatch):
    start()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    rehearse(workflow, Progress((shares := []).append))
    assert shares[-1] == 1
    with pytest.raises(Cancelled):
        rehearse(workflow, Progress(lambda share: share > 0.3))
    assert list(tmp_path.iterdir()) == []


def test_every_tool_names_a_rehearsal():
    assert {tool.REHEARSAL for tool in TOOLS} == {"", *_WORKFLOWS}
