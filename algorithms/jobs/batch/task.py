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
    """A part of a batch. It holds paths only, so that another machine can run it, and can be rerun after a kill."""

    @property
    def name(self) -> str: ...

    @property
    def batch_path(self) -> Path:
        """The folder that every worker must see."""

    def run(self, progress: Progress, warnings: list[Message]) -> tuple[Status, Any]:
        """Do the work, and return its status and what the batch needs beside its files.

        `warnings` holds those that `progress` has been given so far.
        """


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Status
    messages: Sequence[Message] = ()
    """The task's warnings. If it failed, the cause comes first."""
    result: Any = None


def attempt(task: Task, progress: Progress = SILENT) -> Outcome:
    """Run a task, and turn any error but a cancellation into its outcome: one bad task must not stop the rest."""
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
