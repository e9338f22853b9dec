"""Moving finished files into place, in steps that can be taken back."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ....core.base.errors import UserError
from ..layers import PathLike
from . import geopackages
from .side_files import checksum_file, free_name, side_files
from .work_folders import WorkFolder

_LONGEST_NAME = 240


def holds_geopackage(path: Path) -> bool:
    """Whether a GeoPackage exists at a path. Such a file is updated, and any other is replaced."""
    return path.suffix.lower() == ".gpkg" and path.exists() and path.stat().st_size > 0


def check_length(path: PathLike) -> None:
    """Refuse a name that leaves its side files no room under the limit that all usual disks have."""
    for name in Path(path).parts:
        if len(os.fsencode(name)) > _LONGEST_NAME:
            raise UserError(
                'The name "{name}..." is too long: the limit is {most} letters, and fewer with accents. Shorten it.',
                name=name[:40],
                most=_LONGEST_NAME,
            )


def check_replaceable(path: Path) -> None:
    for file in (path, *side_files(path)):
        try:
            # Changes nothing; but Windows refuses it, as it would the real move, while the file is open.
            if file.exists():
                os.replace(file, file)
        except PermissionError as error:
            raise UserError(
                '"{path}" is open in QGIS or another program, or is protected, so it cannot be replaced. Remove its '
                "layer from the project, close it elsewhere, or choose another name.",
                path=str(file),
            ) from error


def flush_to_disk(folder: WorkFolder) -> None:
    """Force a folder's files out to the disk. A network disk may say only now that it is full."""
    for file in folder.files():
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())


class Moves:
    """Moves of files into place. What they replace stays in the work folder, so that `undo` can bring it back."""

    def __init__(self) -> None:
        self._done: list[tuple[Path, Path | None]] = []

    def place(self, aside: Path, final: Path) -> None:
        """Move a file and its side files into place, wholly or not at all. The old file's side files go."""
        start = len(self._done)
        try:
            # The main file goes last, so that it never stands there without its side files.
            for new, old in (*zip(side_files(aside), side_files(final)), (aside, final)):
                self._replace(old, new)
        except BaseException:
            self.undo(start)
            raise

    def undo(self, start: int = 0) -> None:
        while len(self._done) > start:
            final, backup = self._done.pop()
            with suppress(OSError):
                os.replace(backup, final) if backup else final.unlink()

    def _replace(self, old: Path, new: Path) -> None:
        existed = old.exists()
        if existed:
            backup = new.with_name(f"{new.name}.old")
            # A second link keeps the name taken all the while, but not every disk has links.
            if not (new.exists() and _link(old, backup)):
                os.replace(old, backup)
            self._done.append((old, backup))
        if new.exists():
            os.replace(new, old)
            self._done += [] if existed else [(old, None)]


def _link(file: Path, link: Path) -> bool:
    try:
        os.link(file, link)
    except OSError:
        return False
    return True


def copy_beside(path: Path, layer: str, moves: Moves) -> Path:
    """Copy a table under a name that is free. Of a GeoPackage, only `layer` is copied."""
    copy, folder = free_name(path, "edited"), WorkFolder(path.parent)
    try:
        aside = folder.path / copy.name
        if holds_geopackage(path):
            geopackages.copy_layer(path, layer, aside)
        else:
            for file, its_copy in zip((path, *side_files(path)), (aside, *side_files(aside))):
                if file.exists() and file != checksum_file(path):
                    shutil.copyfile(file, its_copy)
        flush_to_disk(folder)
        moves.place(aside, copy)
    finally:
        folder.remove()
    return copy
