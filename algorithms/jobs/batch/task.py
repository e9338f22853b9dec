"""One part of a batch, such as a scene or a watched area, and how it ended."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, Protocol

from ....core.base.errors import Cancelled, UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress


class Status(Enum):
    DONE = "done"
    SKIPPED = "skipped"
    FAILED = "failed"


class Task(Protocol):
    """Everything by path, so that it can travel to another machine. It may be killed, and then run again."""

    @property
    def name(self) -> str: ...

    @property
    def batch_path(self) -> Path:
        """The folder that every worker must see."""

    def run(self, progress: Progress, warnings: list[Message]) -> tuple[Status, Any]:
        """With whatever the batch needs beside the task's files. `warnings` are those of `progress` so far."""


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Status
    messages: Sequence[Message] = ()
    """The warnings. Of a failure, its cause comes first."""
    result: Any = None


def attempt(task: Task, progress: Progress = SILENT) -> Outcome:
    """Never raises but to cancel: one bad task must not stop the rest."""
    warnings: list[Message] = []
    quiet = progress.muted().noting_warnings(warnings)
    try:
        status, result = task.run(quiet, warnings)
    except Cancelled:
        raise
    except UserError as error:
        return Outcome(task.name, Status.FAILED, [error.message, *warnings])
    except Exception as error:
        return failure(task.name, error)
    return Outcome(task.name, status, warnings, result)


def failure(name: str, error: BaseException) -> Outcome:
    return Outcome(name, Status.FAILED, [Message("An unexpected fault stopped it: {cause}", cause=repr(error))])


def names_with(status: Status, outcomes: Sequence[Outcome]) -> list[str]:
    return [outcome.name for outcome in outcomes if outcome.status is status]


def unseen_folder(path: Path) -> UserError:
    return UserError(
        'A worker cannot see the folder "{path}". Share it under the same path on every machine.', path=str(path)
    )
