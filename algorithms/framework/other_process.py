"""Running another program, through Qt, which opens no console window on Windows."""

from __future__ import annotations

import time
from collections.abc import Sequence

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...core.base.progress import Progress

_MOST_SECONDS, _POLL_MILLISECONDS = 180, 100


def run_program(words: Sequence[str], progress: Progress) -> tuple[str, str]:
    """What a program prints, and its errors. One that hangs is killed."""
    process, environment = QProcess(), QProcessEnvironment.systemEnvironment()
    environment.insert("QT_QPA_PLATFORM", "offscreen")
    process.setProcessEnvironment(environment)
    process.start(words[0], list(words[1:]))
    deadline = time.monotonic() + _MOST_SECONDS
    try:
        while process.state() != QProcess.ProcessState.NotRunning and time.monotonic() < deadline:
            process.waitForFinished(_POLL_MILLISECONDS)
            progress(0)
    finally:
        process.kill()
        process.waitForFinished()
    said, errors = (
        bytes(own).decode(errors="replace") for own in (process.readAllStandardOutput(), process.readAllStandardError())
    )
    return said, errors or process.errorString()
