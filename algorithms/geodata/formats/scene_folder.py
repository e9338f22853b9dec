"""The folder of one scene in a batch, with the receipt that says what its results were made from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ....core.base.messages import Message
from ....core.base.progress import Progress
from ..layers import PathLike
from ..output.staging import Staging, Target
from ..output.state_folder import StateFolder, StateFormat
from ..output.stored_messages import message_of
from .batch_folder import CLEARINGS, LOSS_YEAR, RULE, YEARS

FORMAT = StateFormat(
    "clareira-scene", 2, "done.json", Message("Otherwise delete its done.json to have the scene mapped again.")
)


class Receipt(NamedTuple):
    release: str
    fingerprint: Mapping[str, str] | str
    """A hash of each kind of input. Version 1 had one hash of them all."""
    warnings: Sequence[Message]


class SceneFolder(StateFolder):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, FORMAT)

    def receipt(self) -> Receipt | None:
        """The receipt of the last run that finished the scene, if any did."""
        if (content := self.read({"format": FORMAT.name, "version": 1})) is None:
            return None
        with self.reading():
            warnings = list(map(message_of, content.get("warnings", [])))
            return Receipt(content["clareira"], content["fingerprint"], warnings)

    def has_results(self, progress: Progress) -> bool:
        """Whether all results exist. Only the map has a checksum: people review the polygons and adjust the rule."""
        if not all((self.path / name).exists() for name in (LOSS_YEAR, CLEARINGS, YEARS, RULE)):
            return False
        with self.reading():
            if not self.is_intact(LOSS_YEAR, progress):
                raise ValueError(LOSS_YEAR)
        return True

    def finish(self, receipt: Receipt, inputs: Mapping[str, object], loss_year: Target, staging: Staging) -> None:
        """Add the new receipt. The old one goes now, so that none vouches for files that are half replaced."""
        self.withdraw_receipt()
        content = {
            "clareira": receipt.release,
            **inputs,
            "fingerprint": receipt.fingerprint,
            "warnings": receipt.warnings,
        }
        self.commit(content, staging, [loss_year])

    def withdraw_receipt(self) -> None:
        self.index.unlink(missing_ok=True)
        self.read()
