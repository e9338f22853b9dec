"""The models that ship with the plugin: one for each method, built from the stage tools."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm

from ..algorithms.framework.wording import qgis_language
from ..algorithms.reports.translation import catalogue
from ..core.base.errors import UserError
from ..core.base.progress import SILENT

FOLDER = Path(__file__).parent / "models"
WORDED_KEYS = ("model_name", "model_group", "description", "component_description", "help", "ALG_DESC")


def read_model(path: Path, model: QgsProcessingModelAlgorithm) -> QgsProcessingModelAlgorithm:
    """Fill `model` from a file, in the user's language. It forgets the path, so that saving makes a copy."""
    model.fromFile(str(path))
    if words := catalogue(qgis_language()):
        model.loadVariant(_translated(model.toVariant(), words))
    model.setSourceFilePath("")
    return model


def _translated(value: Any, words: dict[str, str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _translated(item, words, name) for name, item in value.items()}
    if key == "options" and isinstance(value, list):
        return [words.get(option, option) for option in value]
    return words.get(value, value) if isinstance(value, str) and key in WORDED_KEYS else value


class BundledModel(QgsProcessingModelAlgorithm):
    """A model in the toolbox. Its id is its file's name, whatever the language."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self._period = path, ""
        read_model(path, self)

    def name(self) -> str:
        return self.path.stem

    def groupId(self) -> str:
        return "models"

    def prepareAlgorithm(self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any) -> bool:
        """Note the time between the two images, for the layers' names."""
        from ..algorithms.framework.inputs import Inputs
        from ..algorithms.geodata.imagery.dates import find_date
        from ..algorithms.geodata.raster.raster import Raster
        from ..core.base.calendar import period_text

        with suppress(UserError):  # The stage that takes the image will say what is wrong with it.
            layers = Inputs(self, parameters, context, SILENT).rasters("BEFORE", "AFTER")
            self._period = period_text(
                [when and (when.day or when.year) for when in (find_date(Raster(layer)).value for layer in layers)]
            )
        return True

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> dict[str, Any]:
        """Name the model's layers after its outputs' labels, which say more than the ids that QGIS would use."""
        labels = {output.name().rpartition(":")[2]: output.description() for output in self.outputDefinitions()}
        loading = context.layersToLoadOnCompletion()
        for details in loading.values():
            if details.name in labels:
                details.name = f"{labels[details.name]} {self._period}".strip()
        context.setLayersToLoadOnCompletion(loading)
        return {}

    def createInstance(self) -> BundledModel:
        return BundledModel(self.path)
