"""The folder of an area that is watched from one dialog. It remembers what a later run need not be told again."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from ....core.base.messages import Message
from ..grid import Bounds
from ..layers import PathLike
from ..output.staging import Staging
from ..output.state_folder import StateFolder, StateFormat

FORMAT = StateFormat(
    "clareira-area", 1, "area.json", Message("Otherwise delete its area.json, and give the extent and the start again.")
)


class Area(NamedTuple):
    extent: Bounds
    """In degrees."""
    start: date
    source: str
    """The name of the images' source."""
    name: str


class AreaFolder(StateFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, FORMAT)

    def load(self) -> Area | None:
        if (content := self.read()) is None:
            return None
        with self.reading():
            west, south, east, north = map(float, content["extent"])
            start = date.fromisoformat(content["start"])
            return Area((west, south, east, north), start, str(content["source"]), str(content["name"]))

    def save(self, area: Area) -> None:
        with Staging() as staging:
            self.commit(area._asdict(), staging)
