"""Alerts: the computation against `nrt`, and a long series against reading it."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from support import ROOT
from support.figures import Figure
from support.files import read
from support.headless import TEMPORARY, run

from clareira.core.alerts.history import learn_history
from clareira.core.alerts.settings import AlertSettings
from clareira.core.alerts.watch import Watch
from clareira.core.forest.standing import Forest

from .scenes import dated_image
from .timing import beside_reading, seconds, tool_in_fresh_process
from .updates import START

HISTORY = 46
NRT_PYTHON = ROOT / ".build" / "nrt" / "bin" / "python"


def against_nrt():
    """On the same signal, in memory. Both may use every core."""
    images = (read(dated_image(number, 2000, 2000))[4:, :1000, :1000].sum(axis=0) for number in range(100))
    values = np.array([np.log(np.where(image > 0, image, np.nan)) for image in images], np.float32)
    days, area = 18_262 + 8 * np.arange(100), np.full(values.shape[1:], 0.09, np.float32)
    views = [(int(day), {"swir": image}) for day, image in zip(days, values)]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder) / "series.npz", values=-values, days=days, start=days[HISTORY])
        command = [NRT_PYTHON, "-I", ROOT / "tests" / "support" / "nrt_timing.py", Path(folder) / "series.npz"]
        their_fit, their_dates = map(float, subprocess.check_output(command).split())

    fit, history = seconds(lambda: learn_history(views[:HISTORY], area.shape, Forest()))

    def monitor():
        watch = Watch.begin(history, int(days[HISTORY]))
        return [watch.take(*view, area, AlertSettings()) for view in views[HISTORY:]]

    dates, used = seconds(monitor)
    assert all(used)
    subject = "the computation, 100 dates of 1000 x 1000"
    yield Figure(
        subject, "times as fast as the IQR monitor of `nrt`", (their_fit + their_dates) / (fit + dates), at_least=4
    )
    yield Figure(subject, "the same for the 46 dates of history alone", their_fit / fit)
    yield Figure(subject, "the same for the 54 monitored dates alone", their_dates / dates, at_least=3)


def _series(side, numbers):
    return {"IMAGES": [dated_image(number, side, side) for number in numbers], "START": START, "POLYGONS": TEMPORARY}


def long_series():
    whole, tenth, few = _series(2000, range(100)), _series(632, range(100)), _series(2000, range(3, 100, 10))
    run("monitoralerts", **tenth)
    reading, time, _, memory = beside_reading(whole["IMAGES"], partial(tool_in_fresh_process, "monitoralerts", whole))
    smaller = [tool_in_fresh_process("monitoralerts", inputs) for inputs in (tenth, few)]
    subject = "`monitoralerts`, 100 six-band dates of 2000 x 2000"
    yield Figure(subject, f"times as long as reading them once ({time:.0f} s)", time / reading, at_most=2.5)
    yield Figure(subject, "MiB added at peak", memory, at_most=2048)
    states = {name: whole[name] for name in ("IMAGES", "START")}
    reading, states_time, _, _ = beside_reading(
        whole["IMAGES"], partial(tool_in_fresh_process, "foresthistory", states)
    )
    yield Figure(subject, f"the same for `foresthistory` ({states_time:.0f} s)", states_time / reading, at_most=3)
    for name, (short, _, small) in zip(("pixels", "dates"), smaller):
        yield Figure(subject, f"times as long as with a tenth of the {name}", time / short, at_most=13)
        yield Figure(subject, f"times the memory of a tenth of the {name}", memory / small, at_most=10)
