"""Trying the packages that Clareira needs, each in a process of its own, since importing one may crash QGIS."""

from __future__ import annotations

import json
import os
import site
import sys
import time
from contextlib import suppress
from typing import NamedTuple

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...core.base.messages import Message
from ...core.base.progress import Progress
from ...core.base.remedies import Computer

_TRIALS = {
    "numpy": "import numpy as package; package.linalg.inv(package.eye(2))",
    "numba": "import numba as package; package.njit(lambda x: x + 1)(1)",
    "scipy": "import scipy as package, scipy.linalg, scipy.ndimage, scipy.optimize, scipy.spatial, scipy.stats",
    "GDAL": """import numpy; from osgeo import gdal as package, gdal_array, osr
gdal_array.OpenArray(numpy.ones((2, 2))).ReadAsArray()
if osr.SpatialReference().ImportFromEPSG(4674): raise RuntimeError("PROJ's database is missing")""",
}
# QGIS starts first, since some packages crash only beside its libraries.
_PROGRAM = """
import json, os, sys
sys.path[:] = json.loads(sys.argv[2])
from qgis.core import QgsApplication
application = QgsApplication([], False)
print("\\nSTARTED", flush=True)
try:
    exec(sys.argv[1])
    found = [package.__version__, os.path.dirname(package.__file__), ""]
except BaseException as error:
    found = ["", "", type(error).__name__ + ": " + " ".join(str(error).split())[:300]]
print("\\nFOUND", json.dumps(found), flush=True)
os._exit(0)
"""
_MOST_SECONDS, _POLL_MILLISECONDS = 180, 100


class Trial(NamedTuple):
    package: str
    version: str = ""
    folder: str = ""
    fault: str | Message = ""
    was_made: bool = True
    is_safe_to_import: bool = True


def try_packages(progress: Progress) -> list[Trial]:
    return [_try(package, step) for package, step in zip(_TRIALS, progress.steps(len(_TRIALS)))]


def _try(package: str, progress: Progress) -> Trial:
    process, environment, python = QProcess(), QProcessEnvironment.systemEnvironment(), Computer().python()
    environment.insert("QT_QPA_PLATFORM", "offscreen")
    process.setProcessEnvironment(environment)
    process.start(python, ["-c", _PROGRAM, _TRIALS[package], json.dumps(list(map(os.fspath, sys.path)))])
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        while process.state() != QProcess.ProcessState.NotRunning and time.monotonic() < deadline:
            process.waitForFinished(_POLL_MILLISECONDS)
            progress(0)
    finally:
        process.kill()
        process.waitForFinished()
    said = bytes(process.readAllStandardOutput()).decode(errors="replace")
    with suppress(ValueError):
        return Trial(package, *json.loads(said.partition("\nFOUND")[2]))
    if "\nSTARTED" in said:
        return Trial(package, fault=Message("it crashes or hangs Python"), is_safe_to_import=False)
    words = bytes(process.readAllStandardError()).decode(errors="replace").strip().rpartition("\n")[2]
    fault = Message('"{python}" does not start ({cause})', python=python, cause=words or process.errorString())
    return Trial(package, fault=fault, was_made=False)


def remedy_for(trial: Trial, numpy: Trial) -> Message:
    computer = Computer()
    if not trial.was_made:
        return Message('So this says nothing about the package. To try it, run "Create sample data" and map that.')
    if trial.package in ("numba", "scipy") and numpy.version:
        return computer.remedy(
            trial.package, numpy.version, f"No module named '{trial.package}'" not in str(trial.fault)
        )
    if numpy.folder.startswith(site.getusersitepackages()):
        return Message(
            "A numpy that was installed beside QGIS's own is the likely cause. {remedy}",
            remedy=computer.pip(["uninstall", "numpy"]),
        )
    return Message("QGIS's own numpy or GDAL was damaged or replaced. Install QGIS again, and then check again.")
