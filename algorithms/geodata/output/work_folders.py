"""Hidden folders for unfinished files, and clearing those that a killed run left behind.

A run holds a lock on a file in its folder, which the system releases however the run ends. Not every shared
disk shows locks to other machines, so the run also touches that file now and then.
"""

from __future__ import annotations

import os
import platform
import re
import secrets
import shutil
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO

_PREFIX = ".clareira-"
_NAME = re.compile(re.escape(_PREFIX) + r"[a-z0-9_]{8,16}")
_OWNER = ".owner"
_TOUCH_SECONDS = 600
_ABANDONED_AFTER_SECONDS = 24 * 3600
"""The age of an abandoned folder: enough for clocks that disagree, and for a computer that sleeps overnight."""


class WorkFolder:
    """A new folder inside `parent`, until `remove`. Raises `OSError` if it cannot be made."""

    def __init__(self, parent: Path, private: bool = False) -> None:
        clear_abandoned(parent)
        self.path = parent / f"{_PREFIX}{secrets.token_hex(6)}"
        # On Windows, the standard library's temporary folders retry almost for ever where writing is denied, and
        # pass their private access list on to files that are moved out.
        self.path.mkdir(0o700 if private else 0o777)
        self._removed = threading.Event()
        self._owner: BinaryIO | None = None
        try:
            self._owner = (self.path / _OWNER).open("wb", buffering=0)
            if lock(self._owner):
                self._owner.write(_this_machine())
        except OSError:
            self.remove()
            raise
        threading.Thread(target=self._touch_regularly, daemon=True).start()

    def files(self) -> list[Path]:
        return [file for file in self.path.iterdir() if file.name != _OWNER]

    def remove(self) -> None:
        self._removed.set()
        if self._owner:
            with suppress(OSError):
                self._owner.close()
        shutil.rmtree(self.path, ignore_errors=True)  # What Windows holds open is left to a later run.

    def _touch_regularly(self) -> None:
        while not self._removed.wait(_TOUCH_SECONDS):
            with suppress(OSError):
                os.utime(self.path / _OWNER)


def clear_abandoned(parent: Path) -> None:
    """Remove the work folders in `parent` whose runs are dead."""
    names: list[str] = []
    with suppress(OSError):
        names = os.listdir(parent)
    for folder in (parent / name for name in names if _NAME.fullmatch(name)):
        with suppress(OSError):
            if not folder.is_symlink() and _is_abandoned(folder):
                shutil.rmtree(folder, ignore_errors=True)


def _is_abandoned(folder: Path) -> bool:
    last_change = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
    is_old = time.time() - last_change > _ABANDONED_AFTER_SECONDS
    # An owner writes its machine's name only once it has the lock, so a run that is just starting is left alone.
    if not (folder / _OWNER).exists() or not (folder / _OWNER).stat().st_size:
        return is_old
    with (folder / _OWNER).open("rb+", buffering=0) as owner:
        is_free = lock(owner)
        if is_free and owner.read() == _this_machine():
            return True
        return is_old and is_free is not False


def lock(file: BinaryIO) -> bool | None:
    """Lock a file until it is closed. False if another holds it, None if this disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True


@cache
def _this_machine() -> bytes:
    identity = ascii(platform.node()).encode()
    with suppress(OSError):
        identity += Path("/etc/machine-id").read_bytes()  # Many machines are called "localhost".
    return sha256(identity).hexdigest().encode()
