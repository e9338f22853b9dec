"""Finding a product's files from a folder, an archive, or any one of them."""

from __future__ import annotations

import os
import posixpath
import re
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ..gdal_calls import checked
from ..reading.side_files import decoded, read_bytes

LARGEST_METADATA_BYTES = 2**22
LARGEST_UNPACKED_BYTES = 2**34
_MOST_FILES = 5000
_DEEPEST = 6
_CHUNK_BYTES = 2**22
_ARCHIVE = re.compile(r"\.(zip|tar|tar\.gz|tgz|tar\.bz2?)$", re.I)


@dataclass(frozen=True)
class Files:
    """Paths that GDAL can open. `chosen` is the one that the user pointed at, if any."""

    name: str
    paths: list[str]
    chosen: str | None = None

    def matching(self, pattern: str) -> list[tuple[str, re.Match[str]]]:
        """The files whose own name matches, whatever its case."""
        searched = ((path, re.search(pattern, posixpath.basename(path), re.I)) for path in self.paths)
        return [(path, match) for path, match in searched if match]

    def first(self, pattern: str) -> str | None:
        return next((path for path, _ in self.matching(pattern)), None)

    def one_product(self, product_of: Callable[[str], str | None]) -> Files:
        """Only the files of the chosen product, or of the only one. `product_of` names a path's."""
        products = {path: product_of(path) for path in self.paths}
        names = sorted({name for name in products.values() if name})
        wanted = product_of(self.chosen) if self.chosen else None
        if not wanted and len(names) > 1:
            raise UserError(
                '"{path}" holds several products ({products}). Choose a metadata or band file of the one you mean.',
                path=self.name,
                products=", ".join(names[:4]),
            )
        wanted = wanted or next(iter(names), None)
        return Files(
            wanted or self.name, [path for path, name in products.items() if name in (wanted, None)], self.chosen
        )


def find_files(source: str, cleanup: ExitStack, progress: Progress) -> Files:
    """A compressed tar is unpacked to a folder that lasts as long as `cleanup`."""
    path = source.replace("\\", "/").rstrip("/") if os.sep == "\\" else source.rstrip("/")
    name, status = posixpath.basename(path), None
    with checked(None):
        status = gdal.VSIStatL(path)
    if status is None:
        raise UserError('"{path}" does not exist. Check the path.', path=source)
    if status.IsDirectory():
        paths = _listing(path, _DEEPEST)
        archives = [file for file in paths if _ARCHIVE.search(file)]
        return find_files(paths[0], cleanup, progress) if len(paths) == len(archives) == 1 else Files(name, paths)
    if archive := _ARCHIVE.search(path):
        kind = archive.group(1).lower()
        paths = _listing(
            f"/vsi{kind}/{{{path}}}" if kind in ("zip", "tar") else _unpacked(path, cleanup, progress), _DEEPEST
        )
        if not paths:
            raise _damaged_archive(name)
        return Files(name, paths)
    safe = re.match(r".*\.SAFE(?=/)", path, re.I)
    folder = safe.group() if safe else posixpath.dirname(path) or "."
    return Files(posixpath.basename(folder), _listing(folder, _DEEPEST if safe else 0), path)


def read_metadata(path: str, most: int = LARGEST_METADATA_BYTES) -> str:
    data = read_bytes(path, most + 1) or b""
    if len(data) > most:
        raise UserError(
            '"{file}" is larger than {most} MB, so it is not product metadata. Download the product again.',
            file=posixpath.basename(path),
            most=most // 2**20,
        )
    return decoded(data)


def _listing(folder: str, depth: int) -> list[str]:
    paths: list[str] = []
    with checked(None):
        listing = gdal.OpenDir(folder, depth)
        while listing and len(paths) < _MOST_FILES and (entry := gdal.GetNextDirEntry(listing)):
            # macOS leaves "._" twins of every file in archives.
            if not entry.IsDirectory() and not posixpath.basename(entry.name).startswith("._"):
                paths.append(f"{folder}/{entry.name}")
        if listing:
            gdal.CloseDir(listing)
    return sorted(paths)


def _unpacked(path: str, cleanup: ExitStack, progress: Progress) -> str:
    """Reading windows from inside a compressed tar would inflate it again and again."""
    folder, total = tempfile.mkdtemp(prefix="clareira-"), 0
    cleanup.callback(shutil.rmtree, folder, ignore_errors=True)  # Windows cannot remove a file that is still open.
    try:
        with open(path, "rb") as packed, tarfile.open(fileobj=packed, mode="r|*") as archive:
            for member in archive:
                content = archive.extractfile(member) if member.isfile() else None
                total += member.size
                if total > LARGEST_UNPACKED_BYTES:
                    raise UserError(
                        '"{path}" unpacks to more than 16 GB, so it is not one scene. Unpack it yourself.',
                        path=os.path.basename(path),
                    )
                # Only the file's own name is kept, so that nothing can land outside the folder.
                own_name = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", member.name)[-1])
                if content and own_name.strip("."):
                    with open(os.path.join(folder, own_name), "wb") as file:
                        while chunk := content.read(_CHUNK_BYTES):
                            progress(packed.tell() / os.path.getsize(path))
                            file.write(chunk)
    except (tarfile.TarError, EOFError, zlib.error):
        raise _damaged_archive(os.path.basename(path)) from None
    except OSError as error:
        raise UserError(
            '"{path}" cannot be unpacked ({cause}). Check the file, and that the temporary folder has room.',
            path=os.path.basename(path),
            cause=str(error),
        ) from error
    return folder.replace(os.sep, "/")


def _damaged_archive(name: str) -> UserError:
    return UserError('The archive "{path}" is damaged or empty. Download it again.', path=name)
