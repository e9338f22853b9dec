"""Trying the packages that Clareira needs, each in a process of its own, since importing one may crash QGIS.

So this module imports none of them, and no other job until they are known to work.
"""

from __future__ import annotations

import json
import os
import site
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.remedies import Computer

if TYPE_CHECKING:
    from ...geodata.catalogues.network import Network

_TRIALS = {
    "numpy": "import numpy as package; package.linalg.inv(package.eye(2))",
    "numba": "import numba as package; package.njit(lambda x: x + 1)(1)",
    "scipy": "import scipy as package, scipy.linalg, scipy.ndimage, scipy.optimize, scipy.spatial",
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
Runner = Callable[[Sequence[str], Progress], tuple[str, str]]


class Trial(NamedTuple):
    package: str
    version: str = ""
    folder: str = ""
    fault: str | Message = ""
    was_made: bool = True
    is_safe_to_import: bool = True

    @property
    def lets_sources_be_tried(self) -> bool:
        """Fetching does without numba, unless to import it is to crash."""
        return self.is_safe_to_import and (self.package == "numba" or not (self.fault and self.was_made))


def check_installation(run_program: Runner, network: Callable[[], Network] | None, progress: Progress) -> int:
    """Log what works, and the remedy for what does not. With a `network`, try the sources too. Returns the faults."""
    faults: list[Message] = []
    packages, sources = progress.noting_warnings(faults).split(1, 1)
    trials = [_try(name, run_program, step) for name, step in zip(_TRIALS, packages.steps(len(_TRIALS)))]
    for trial in trials:
        if trial.fault:
            remedy = _remedy_for(trial, trials[0])
            packages.warn("{name} fails: {cause}. {remedy}", name=trial.package, cause=trial.fault, remedy=remedy)
        else:
            packages.info("{name} works.", name=f"{trial.package} {trial.version}")
    if network and all(own.lets_sources_be_tried for own in trials):
        from ..fetch.source_trials import try_sources

        try_sources(network(), sources)
    elif network:
        sources.info("The sources can be tried once the packages work.")
    if not faults:
        sources.info("Clareira is ready to use.")
    return len(faults)


def _try(package: str, run_program: Runner, progress: Progress) -> Trial:
    python, paths = Computer().python(), json.dumps(list(map(os.fspath, sys.path)))
    said, errors = run_program([python, "-c", _PROGRAM, _TRIALS[package], paths], progress)
    with suppress(ValueError):
        return Trial(package, *json.loads(said.partition("\nFOUND")[2]))
    if "\nSTARTED" in said:
        return Trial(package, fault=Message("it crashes or hangs Python"), is_safe_to_import=False)
    fault = Message('"{python}" does not start ({cause})', python=python, cause=errors.strip().rpartition("\n")[2])
    return Trial(package, fault=fault, was_made=False)


def _remedy_for(trial: Trial, numpy: Trial) -> Message:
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
