"""The tool `checkinstallation`."""

from __future__ import annotations

import platform
from typing import Any

from qgis.core import Qgis, QgsProcessingContext

from ....core.base.messages import Message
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
        from ...framework.package_trials import remedy_for, try_packages

        faults: list[Message] = []

        def log(message: Message, is_warning: bool) -> None:
            faults.extend([message] * is_warning)
            progress.on_message(message, is_warning)

        packages, sources = Progress(progress.on_advance, log).split(1, 1)
        system = f"Python {platform.python_version()}, {platform.platform()}"
        packages.info(
            "Clareira {version} in QGIS {qgis}, {system}.", version=VERSION, qgis=Qgis.version(), system=system
        )
        trials = try_packages(packages)
        for trial in trials:
            if trial.fault:
                remedy = remedy_for(trial, trials[0])
                packages.warn("{name} fails: {cause}. {remedy}", name=trial.package, cause=trial.fault, remedy=remedy)
            else:
                packages.info("{name} works.", name=f"{trial.package} {trial.version}")
        if self.parameterAsBoolean(parameters, "SOURCES", context):
            if all(
                own.is_safe_to_import and (own.package == "numba" or not own.fault or not own.was_made)
                for own in trials
            ):
                _try_sources(sources)
            else:
                sources.info("The sources can be tried once the packages work.")
        if not faults:
            sources.info("Clareira is ready to use.")
        return {"FAULTS": len(faults)}


def _try_sources(progress: Progress) -> None:
    from ...framework.network import qgis_network
    from ...jobs.fetch.source_trials import try_sources

    for name, fault in try_sources(qgis_network(), progress):
        if fault:
            progress.warn("{name} cannot be used now. {cause}", name=name, cause=fault)
        else:
            progress.info("{name} works.", name=name)
