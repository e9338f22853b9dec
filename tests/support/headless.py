"""A real QGIS without a screen, in a throw-away profile, with the plugin loaded."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback, QgsProject
from qgis.PyQt import sip

import clareira


@cache
def start():
    profile = tempfile.mkdtemp(prefix="clareira-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ.update(
        QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_CONFIG_HOME=profile, XDG_RUNTIME_DIR=profile
    )
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = clareira.classFactory(None)
    plugin.initGui()
    # Python frees objects in no set order at exit, and QGIS crashes if it goes before its layers do.
    sip.transferto(application, None)
    return application, plugin


class Feedback(QgsProcessingFeedback):
    """Keeps the log and the progress."""

    def __init__(self):
        super().__init__(False)
        self.lines, self.warnings, self.shares = [], [], []

    def pushInfo(self, line):
        self.lines.append(line)

    def pushWarning(self, line):
        self.lines.append(line)
        self.warnings.append(line)

    def setProgress(self, share):
        self.shares.append(share)
        super().setProgress(share)

    @property
    def log(self):
        return "\n".join(self.lines)


def run(tool, feedback=None, **parameters):
    """`processing.run`, with a temporary `OUTPUT` by default and the log under `log`."""
    start()
    import processing

    def plain(value):
        return (
            [plain(item) for item in value]
            if isinstance(value, list)
            else str(value)
            if isinstance(value, Path)
            else value
        )

    feedback, context = feedback or Feedback(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    values = {name: plain(value) for name, value in {"OUTPUT": TEMPORARY, **parameters}.items()}
    results = processing.run(f"clareira:{tool}", values, feedback=feedback, context=context, is_child_algorithm=True)
    return {**results, "log": feedback.log}


TEMPORARY = "TEMPORARY_OUTPUT"
