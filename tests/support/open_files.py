"""Windows neither deletes nor moves an open file. This notices where the plugin would try, on Linux."""

import os
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

_WATCHING = []


def _note(event, arguments):
    if _WATCHING and event in ("os.remove", "os.rename", "shutil.rmtree") and not isinstance(arguments[0], int):
        touched = Path(os.path.abspath(os.fsdecode(arguments[0])))
        for descriptor in os.listdir("/proc/self/fd"):
            with suppress(OSError):
                held = Path(os.readlink(f"/proc/self/fd/{descriptor}"))
                # A lock is closed first on Windows, and last elsewhere.
                if held.is_relative_to(touched) and held.suffix != ".lock":
                    _WATCHING[-1].append(str(held))


sys.addaudithook(_note)


@contextmanager
def deleted_while_open():
    """The list of such files, which grows while the block runs."""
    _WATCHING.append([])
    try:
        yield _WATCHING[-1]
    finally:
        _WATCHING.pop()
