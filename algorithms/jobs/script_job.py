"""Running a job for a script of the Python API."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ...core.base.errors import UserError
from ...core.base.messages import Message
from ...core.base.progress import Progress
from ..geodata.layers import PathLike
from ..reports.provenance import Call
from ..reports.translation import in_language, language_of, render
from .job import Job, Kind

_LOG = logging.getLogger("clareira")
_OUTPUT_KEYWORDS = {
    "confirmed": Kind.RASTER,
    "loss_year": Kind.RASTER,
    "last_seen": Kind.RASTER,
    "polygons": Kind.TABLE,
    "cases": Kind.TABLE,
    "footprints": Kind.TABLE,
    "table": Kind.TABLE,
    "rule_output": Kind.FILE,
    "report": Kind.FILE,
}
"""The keywords that name an output. The job knows each by the same name in upper case."""


@contextmanager
def script_job(
    function: str,
    title: Message,
    arguments: Mapping[str, Any],
    sources: Iterable[PathLike | None],
    output: Kind | None = Kind.RASTER,
) -> Iterator[Job]:
    """Run a job for a script: outputs by keyword, messages to `logging`, and errors in the chosen language.

    `arguments` are all that the API's `function` was called with. An `output` of no kind is a folder.
    """
    arguments = dict(arguments)
    language = language_of(str(arguments["language"]))
    if language is None:
        raise UserError('There is no translation into "{language}". Use en or pt_BR.', language=arguments["language"])

    def log(message: Message, is_warning: bool) -> None:
        _LOG.log(logging.WARNING if is_warning else logging.INFO, "%s", render(message))

    progress = Progress(on_message=log)
    call = partial(_call, function, title, arguments)
    with errors_in(language), Job(call, filter(None, sources), progress, language) as job:
        for keyword, kind in {"output": output, **_OUTPUT_KEYWORDS}.items():
            if kind and (keyword == "output" or arguments.get(keyword)):
                job.reserve(keyword.upper(), arguments[keyword], kind)
        yield job


@contextmanager
def errors_in(language: str) -> Iterator[None]:
    with in_language(language):
        try:
            yield
        except UserError as error:
            error.args = (render(error.message),)
            raise


def _call(function: str, title: Message, arguments: Mapping[str, Any]) -> Call:
    given = {
        name: _plain(value)
        for name, value in arguments.items()
        if _plain(value) not in (None, [], "") and not callable(value)
    }
    command = f"clareira.{function}({', '.join(f'{name}={value!r}' for name, value in given.items())})"
    return Call(render(title), [("", name, str(value)) for name, value in given.items()], command)


def _plain(value: Any) -> Any:
    """A value as the plain Python that a user would type."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
