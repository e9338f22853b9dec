"""The folder that keeps a watch, a batch or a fetch between runs, so that no run and no copy can spoil it.

One JSON file, the index, holds the state and lists the other files with their checksums. It is replaced last, so it
always names a whole state. `docs/formats.md` describes it.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from ....core.base.errors import ComputerError, UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ..checksums import sha256_of
from ..gdal_calls import cannot_write
from ..layers import PathLike
from ..raster.integrity import is_undamaged
from .placing import check_length, check_replaceable
from .staging import Staging, Target
from .stored_messages import as_json
from .tables import write_bytes, write_text
from .work_folders import WorkFolder, lock

_Folder = TypeVar("_Folder", bound="StateFolder")


@dataclass(frozen=True)
class StateFormat:
    name: str
    version: int
    index: str
    """The name of the JSON file."""
    remedy: Message
    """What to do when the folder is damaged."""


class StateFolder:
    """A folder of state between runs. As a context it keeps other runs out; leave it after `commit`'s staging."""

    def __init__(self, path: PathLike, kind: StateFormat) -> None:
        check_length(path)
        self.path, self.kind = Path(os.path.abspath(path)), kind
        self.index = self.path / kind.index
        if self.path.exists() and not self.path.is_dir():
            raise UserError('"{path}" is a file. Choose a folder.', path=str(self.path))
        self._files: dict[str, dict[str, Any]] = {}
        self._checksums: dict[Path, str] = {}
        self._known: list[bytes | None] = [None]
        """The index as this run read it, and as it has written it since."""
        self._replaced: list[str] = []
        self._lock: BinaryIO | None = None
        self._lock_path = self.path / f".{kind.index}.lock"
        self.was_interrupted = self._lock_path.exists()
        """Whether a run that was killed has left its lock file."""
        self._made: list[Path] = []

    def __enter__(self: _Folder) -> _Folder:
        self._made = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(self.path, error.strerror) from error
        with suppress(OSError):  # What this run cannot write it cannot spoil, and may still read.
            self._lock = self._take_lock()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._replaced and self._index_bytes() == self._known[-1]:
            for name in self._replaced:
                _remove(self.path / name)
        if self._lock:
            # Windows removes no open file. Elsewhere a closed one might be another run's lock already.
            if os.name == "nt":
                self._lock.close()
            _remove(self._lock_path)
            self._lock.close()
        for folder in self._made if failure else ():
            with suppress(OSError):
                folder.rmdir()

    def _take_lock(self) -> BinaryIO:
        while True:
            try:
                file: BinaryIO = self._lock_path.open("ab")
            except PermissionError:  # It may be another user's, and reading is enough to lock it.
                file = self._lock_path.open("rb")
            is_free = lock(file)
            if is_free is False:
                file.close()
                raise UserError('Another run is using "{path}". Run this one when it has ended.', path=str(self.path))
            # A run that was just ending may have removed the file that this one opened.
            with suppress(FileNotFoundError):
                if is_free is None or os.path.samestat(os.fstat(file.fileno()), self._lock_path.stat()):
                    return file
            file.close()

    def read(self, defaults: Mapping[str, Any] = {}) -> dict[str, Any] | None:
        """The index, or None if there is none yet. `defaults` are for the keys that its first version lacked."""
        self._known = [self._index_bytes()]
        if not self.index.exists():
            return None
        with self.reading():
            content = {**defaults, **json.loads(self._known[0] or b"")}
            if content["format"] != self.kind.name:
                raise ValueError(content["format"])
            if content["version"] <= self.kind.version:
                if content["version"] > 1 and content.pop("checksum") != _checksum_of(content):
                    raise ValueError("checksum")
                self._files = dict(content.get("files", {}))
                return content
        raise UserError('"{path}" is from a newer Clareira. Update the plugin.', path=str(self.path))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """A context in which any fault but the computer's means that the folder is damaged."""
        try:
            yield
        except ComputerError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError, UserError) as error:
            raise UserError(
                '"{path}" is damaged or incomplete. If it is being copied or synchronised, wait for that to end. '
                "{remedy}",
                path=str(self.path),
                remedy=self.kind.remedy,
            ) from error

    def check_writable(self) -> None:
        """Refuse a folder that could not take a new state, before the work that leads to one."""
        try:
            WorkFolder(self.path).remove()
        except OSError as error:
            raise cannot_write(self.path, error.strerror) from error
        check_replaceable(self.index)

    def lists(self, name: str) -> bool:
        return name in self._files

    def is_intact(self, name: str, progress: Progress = SILENT, trusts_date: bool = False) -> bool:
        """Whether a GeoTIFF is as it was written. With `trusts_date`, one of the same size and date is not read."""
        if not self.lists(name):  # Version 1 listed no files.
            return is_undamaged(self.path / name, progress)
        listed, status = self._files[name], (self.path / name).stat()
        if status.st_size != listed["bytes"]:
            return False
        if trusts_date and int(status.st_mtime) == listed["modified"]:
            return True
        return bool(sha256_of(self.path / name, progress) == listed["sha256"])

    def adopt(self, name: str, progress: Progress = SILENT) -> None:
        """List a file of a version that had no checksums, from the next `commit` on."""
        self._files[name] = _entry(self.path / name, progress)

    def write(self, target: Target, parts: Iterable[bytes]) -> None:
        """Write a file for `commit`. Another thread takes its checksum meanwhile, so that it is not read again."""
        digest = hashlib.sha256()

        def passing() -> Iterator[bytes]:
            for part in parts:
                hashed = hasher.submit(digest.update, part)
                yield part
                hashed.result()

        with ThreadPoolExecutor(1, thread_name_prefix="clareira") as hasher:
            write_bytes(target, passing())
        self._checksums[target.aside] = digest.hexdigest()

    def commit(
        self, content: Mapping[str, Any], staging: Staging, new: Iterable[Target] = (), replaced: Iterable[str] = ()
    ) -> Target:
        """Make `content` and the `new` files current when `staging` ends. The `replaced` files go once that is done.

        No other file is ever deleted: it may belong to a newer state whose index has yet to arrive. Returns the index.
        """
        # The lock does not reach a synchronised copy, nor every network disk.
        if self._index_bytes() not in self._known:
            raise UserError(
                'Another run has changed "{path}" meanwhile, so this one keeps nothing. Run it again.',
                path=str(self.path),
            )
        self._replaced = [name for name in replaced if Path(name).name == name]
        self._files = {name: entry for name, entry in self._files.items() if name not in self._replaced}
        self._files.update(
            {target.aside.name: _entry(target.aside, SILENT, self._checksums.get(target.aside, "")) for target in new}
        )
        whole = {"format": self.kind.name, "version": self.kind.version, **content, "files": self._files}
        whole = json.loads(json.dumps(whole, default=as_json))
        target = staging.add(self.index)
        target.needs_its_name = True
        write_text(target, json.dumps({**whole, "checksum": _checksum_of(whole)}, indent=1) + "\n")
        self._known = [self._index_bytes(), target.aside.read_bytes()]
        return target

    def _index_bytes(self) -> bytes | None:
        try:
            return self.index.read_bytes()
        except OSError:
            return None


def _checksum_of(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _entry(file: Path, progress: Progress, checksum: str = "") -> dict[str, Any]:
    status = file.stat()
    return {"bytes": status.st_size, "modified": int(status.st_mtime), "sha256": checksum or sha256_of(file, progress)}


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
