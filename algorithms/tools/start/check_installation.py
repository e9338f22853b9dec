"""The tool `checkinstallation`."""

from __future__ import annotations

import platform
from typing import Any

from qgis.core import Qgis, QgsProcessingContext

from ....core.base.progress import Progress
from ....core.base.version import VERSION
from ...framework.parameters import basic as p
from ...framework.tool import Group, Tool
from ...framework.wording import tr


class CheckInstallation(Tool):
    """It does without `Run`, which imports the very packages that are in question."""

    ID = "checkinstallation"
    GROUP = Group.START
    TITLE = "Check my installation"
    TAGS = "start,numba,scipy,GDAL,install,network,proxy"
    HELP = (
        "Tries the Python packages that Clareira needs, and says how to mend what is missing on this computer.\n\n"
        "Each is tried in another process, so a broken one cannot crash QGIS. The answer is in the log, from which "
        "you can copy a command and paste it.\n\n"
        "On request it also asks each source of images and baselines for a little data, through QGIS's proxy and "
        "certificates."
    )

    def parameters(self) -> list[p.Parameter]:
        return [p.switch("SOURCES", tr("Also try each source"), tr("This contacts the public services."))]

    def figures(self) -> dict[str, str]:
        return {"FAULTS": tr("Faults found (0 is none)")}

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        return True, ""

    def process(self, parameters: dict[str, Any], context: QgsProcessingContext, progress: Progress) -> dict[str, Any]:
        from ...framework.network import qgis_network
        from ...framework.other_process import run_program
        from ...jobs.start.check_installation import check_installation

        system = f"Python {platform.python_version()}, {platform.platform()}"
        progress.info(
            "Clareira {version} in QGIS {qgis}, {system}.", version=VERSION, qgis=Qgis.version(), system=system
        )
        network = qgis_network if self.parameterAsBoolean(parameters, "SOURCES", context) else None
        return {"FAULTS": check_installation(run_program, network, progress)}
