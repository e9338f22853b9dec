"""The base class of all tools.

QGIS imports every tool when it starts. So a tool imports numpy, GDAL and the core inside `execute`,
and this module imports them only when a run begins.
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QIcon

from ...core.base.compile_events import on_compiling
from ...core.base.errors import Cancelled, UserError
from ...core.base.messages import Message
from ...core.base.progress import SILENT, Progress
from ..reports.translation import PORTUGUESE, catalogue
from . import plugin_files
from .compiling import CompileNotice, compile_in_background
from .options import apply_options
from .parameters.basic import Parameter
from .wording import render, tr

if TYPE_CHECKING:
    from .inputs import Inputs
    from .run import Run
else:
    # Tools name these two in their annotations, and must not pay for their imports.
    Inputs = Run = Any


class Group(Enum):
    """The toolbox's groups. They are numbered, because it sorts them by name and they have a working order."""

    START = Message("0. Start here")
    WORKFLOWS = Message("1. Workflows")
    PREPARE = Message("2. Prepare")
    OBJECTS = Message("3. Objects")
    RULES = Message("4. Change vectors")
    PIXELS = Message("5. Pixels")
    ASSESS = Message("6. Assess")


class Tool(QgsProcessingAlgorithm):
    """A Processing tool. A subclass sets the five constants below in English, and has `parameters` and `execute`."""

    ID: str
    GROUP: Group
    TITLE: str
    TAGS: str
    HELP: str
    """The help text: paragraphs with a blank line between them."""
    REPLACEABLE: tuple[str, ...] = ()
    """The inputs that an output may overwrite, since the run carries over what they hold."""
    REHEARSAL = ""
    """The workflow in `jobs/rehearsals.py` that needs most of the same kernels, if any."""

    def parameters(self) -> list[Parameter]:
        raise NotImplementedError

    def figures(self) -> dict[str, str]:
        """The names and labels of the numbers that the tool puts in `run.results`."""
        return {}

    def other_results(self) -> list[QgsProcessingOutputDefinition]:
        """The tool's results that are neither numbers nor destinations."""
        return []

    def check(self, inputs: Inputs) -> None:
        """Raise a `UserError` for a mistake that the files' headers show, while the dialog is still open."""
        from .checks import check_images

        check_images(inputs)

    def execute(self, run: Run) -> None:
        """Call the tool's job with `run.job`, and hand its results back."""
        raise NotImplementedError

    def createInstance(self) -> Tool:
        return type(self)()

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return "vectors" if self.GROUP is Group.RULES else self.GROUP.name.lower()  # As released.

    def group(self) -> str:
        return render(self.GROUP.value)

    def tags(self) -> list[str]:
        """The tool's search words in both languages, so that a search in either finds it."""
        both = f"{self.TAGS},{catalogue(PORTUGUESE).get(self.TAGS, self.TAGS)}"
        return list(dict.fromkeys(tag.strip() for tag in both.split(",")))

    def shortHelpString(self) -> str:
        return tr(self.HELP)

    def shortDescription(self) -> str:
        return tr(self.HELP).split("\n")[0].split(". ")[0].rstrip(".") + "."

    def icon(self) -> QIcon:
        return plugin_files.icon(self.GROUP.name.lower())

    def svgIconPath(self) -> str:
        return plugin_files.icon_path(self.GROUP.name.lower())

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for name, label in self.figures().items():
            self.addOutput(QgsProcessingOutputNumber(name, label))
        for output in self.other_results():
            self.addOutput(output)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS asks this as it opens the dialog, and builds its usual one if it gets none."""
        if self.REHEARSAL:
            compile_in_background(self.REHEARSAL)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        from .checks import check_values
        from .inputs import Inputs

        try:
            inputs = Inputs(self, parameters, context, SILENT)
            check_values(inputs)
            self.check(inputs)
        except UserError as error:
            return False, render(error.message)
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        notice = CompileNotice(feedback)

        def advance(share: float) -> bool:
            notice.clear_if_done()
            if 100 * share > feedback.progress():
                feedback.setProgress(100 * share)
            return bool(feedback.isCanceled())

        def log(message: Message, is_warning: bool) -> None:
            (feedback.pushWarning if is_warning else feedback.pushInfo)(render(message))

        try:
            with on_compiling(notice.show):
                return self.process(parameters, context, Progress(advance, log))
        except UserError as error:
            text = render(error.message)
        except Cancelled:
            # Returning nothing would pass for success in a script, a batch or a model.
            text = tr("Cancelled. No output was written.")
        except MemoryError:
            text = tr(
                "The computer ran out of memory. "
                "Lower Clareira's memory budget in the Processing options, or clip the images."
            )
        finally:
            _forget_crss_of_this_thread()
        # QGIS never frees this exception. Chained to its cause, it would keep the run's arrays and open files.
        raise QgsProcessingException(text)

    def process(self, parameters: dict[str, Any], context: QgsProcessingContext, progress: Progress) -> dict[str, Any]:
        from .run import Run

        apply_options()
        run = Run(self, parameters, context, progress)
        try:
            with run.job:
                run.reserve_outputs()
                self.execute(run)
            results = run.collect_results()
            if run.failure:
                raise run.failure
            return results
        finally:
            # A run is part of cycles, which any thread may collect. A context that dies on another crashes QGIS.
            vars(run).clear()


def _forget_crss_of_this_thread() -> None:
    """QGIS caches a CRS that it first met here, and empties it when this thread ends. Its layers then stop drawing."""
    if QThread.currentThread() != QgsApplication.instance().thread():
        QgsCoordinateReferenceSystem.invalidateCache()
