"""The models that ship with the plugin: one for each method, built from the stage tools."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm

from ..algorithms.common.translation import catalogue, language

FOLDER = Path(__file__).parent / "models"
WORDED_KEYS = ("model_name", "model_group", "description", "component_description", "help", "ALG_DESC")


def read_model(path: Path, model: QgsProcessingModelAlgorithm) -> QgsProcessingModelAlgorithm:
    """Fill `model` from a file, in the user's language. It forgets the path, so that saving makes a copy."""
    model.fromFile(str(path))
    if words := catalogue(language()):
        model.loadVariant(_translated(model.toVariant(), words))
    model.setSourceFilePath("")
    return model


def _translated(value: Any, words: dict[str, str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _translated(item, words, name) for name, item in value.items()}
    return words.get(value, value) if isinstance(value, str) and key in WORDED_KEYS else value


class BundledModel(QgsProcessingModelAlgorithm):
    """Its id is its file's name, whatever the language."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        read_model(path, self)

    def name(self) -> str:
        return self.path.stem

    def groupId(self) -> str:
        return "models"

    def createInstance(self) -> BundledModel:
        return BundledModel(self.path)
