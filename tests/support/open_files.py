"""Windows neither deletes nor moves an open file. This notices where the plugin would try, on Linux."""

import os
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

_WATCHING = []


def open_under(path):
    """The files at or under a path that this process has open."""
    for descriptor in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            if (held := Path(os.readlink(f"/proc/self/fd/{descriptor}"))).is_relative_to(
                os.path.abspath(os.fsdecode(path))
            ):
                yield held


def _note(event, arguments):
    if _WATCHING and event in ("os.remove", "os.rename", "shutil.rmtree") and not isinstance(arguments[0], int):
        # A lock is closed first on Windows, and last elsewhere.
        _WATCHING[-1] += [str(held) for held in open_under(arguments[0]) if held.suffix != ".lock"]


sys.addaudithook(_note)


@contextmanager
def deleted_while_open():
    """The list of such files, which grows while the block runs."""
    _WATCHING.append([])
    try:
        yield _WATCHING[-1]
    finally:
        _WATCHING.pop()
