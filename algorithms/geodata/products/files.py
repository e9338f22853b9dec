"""Finding a product's files from a folder, an archive, or any one of them."""

from __future__ import annotations

import gzip
import io
import os
import posixpath
import re
import shutil
import tarfile
import tempfile
import zlib
from contextlib import ExitStack
from dataclasses import dataclass

from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ..gdal_calls import checked
from ..text_files import decoded, read_bytes
from .names import GAP_MASK_FOLDER

LARGEST_METADATA_BYTES = 2**22
LARGEST_UNPACKED_BYTES = 2**34
_LARGEST_BAND_BYTES = 2**30
_MOST_FILES, _MOST_ARCHIVED = 5000, 200_000
_DEEPEST = 8
_CHUNK_BYTES = 2**22
ARCHIVE = re.compile(r"\.(zip|tar|tar\.gz|tgz|tar\.bz2?)$", re.I)


@dataclass(frozen=True)
class Files:
    """The files at hand, as paths that GDAL can open. `chosen` is the one that the user pointed at, if any."""

    name: str
    paths: list[str]
    cleanup: ExitStack
    chosen: str | None = None

    def matching(self, pattern: str) -> list[tuple[str, re.Match[str]]]:
        """The files whose own name matches, whatever its case."""
        searched = ((path, re.search(pattern, posixpath.basename(path), re.I)) for path in self.paths)
        return [(path, match) for path, match in searched if match]

    def first(self, pattern: str) -> str | None:
        return next((path for path, _ in self.matching(pattern)), None)

    def readable(self, path: str) -> str:
        """A path to read a file by. A gzipped one is unpacked, since GDAL would leave an index in the user's folder."""
        if not path.lower().endswith(".gz"):
            return path
        name = posixpath.basename(path)
        target = f"{_temporary_folder(self.cleanup)}/{_safe_name(name[:-3])}"
        try:
            data = read_bytes(path, _LARGEST_BAND_BYTES) or b""
            with gzip.open(io.BytesIO(data)) as packed, open(target, "wb") as file:
                while file.tell() < _LARGEST_BAND_BYTES and (chunk := packed.read(_CHUNK_BYTES)):
                    file.write(chunk)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise _damaged_archive(name) from None
        except OSError as error:
            raise _cannot_unpack(name, error) from error
        return target


def find_files(source: str, cleanup: ExitStack, progress: Progress) -> Files:
    """The files in a folder or an archive, or beside a file. A compressed tar stays unpacked until `cleanup` ends."""
    path = source.replace("\\", "/").rstrip("/") if os.sep == "\\" else source.rstrip("/")
    name, status = posixpath.basename(path), None
    with checked(None):
        status = gdal.VSIStatL(path)
    if status is None:
        raise UserError('"{path}" does not exist. Check the path.', path=source)
    if status.IsDirectory():
        paths = _listing(path, _DEEPEST)
        if len(paths) == 1 and ARCHIVE.search(paths[0]):
            return find_files(paths[0], cleanup, progress)
        return Files(name, paths, cleanup)
    if archive := ARCHIVE.search(path):
        is_read_in_place = archive.group(1).lower() in ("zip", "tar")
        paths = files_in_archive(path) if is_read_in_place else _listing(_unpacked(path, cleanup, progress), _DEEPEST)
        if not paths:
            raise _damaged_archive(name)
        return Files(name, paths, cleanup)
    safe = re.match(r".*\.SAFE(?=/)", path, re.I)
    folder = safe.group() if safe else posixpath.dirname(path) or "."
    if posixpath.basename(folder).lower() == GAP_MASK_FOLDER:
        folder = posixpath.dirname(folder) or "."
    paths = _listing(folder, _DEEPEST) if safe else _listing(folder, 0) + _listing(f"{folder}/{GAP_MASK_FOLDER}", 0)
    # The listing has the spelling that the rest goes by, where the file system ignores case.
    spellings = [file for file in paths if file.lower() in (path.lower(), f"./{path.lower()}")]
    chosen = path if path in spellings or not spellings else spellings[0]
    return Files(posixpath.basename(folder), paths, cleanup, chosen)


def files_in_archive(path: str) -> list[str]:
    """The files in a zip or a plain tar, as paths that GDAL opens."""
    if not (paths := _listing(f"/vsi{path[-3:].lower()}/{{{path}}}", _DEEPEST, _MOST_ARCHIVED)):
        raise _damaged_archive(posixpath.basename(path))
    return paths


def read_metadata(path: str, most: int = LARGEST_METADATA_BYTES) -> str:
    data = read_bytes(path, most + 1) or b""
    if len(data) > most:
        raise UserError(
            '"{file}" is larger than {most} MB, so it is not product metadata. Download the product again.',
            file=posixpath.basename(path),
            most=most // 2**20,
        )
    return decoded(data)


def _listing(folder: str, depth: int, most: int = _MOST_FILES) -> list[str]:
    paths: list[str] = []
    with checked(None):
        listing = gdal.OpenDir(folder, depth)
        while listing and len(paths) < most and (entry := gdal.GetNextDirEntry(listing)):
            # macOS leaves "._" twins of every file in archives.
            if not entry.IsDirectory() and not posixpath.basename(entry.name).startswith("._"):
                paths.append(f"{folder}/{entry.name}")
        if listing:
            gdal.CloseDir(listing)
    return sorted(paths)


def _unpacked(path: str, cleanup: ExitStack, progress: Progress) -> str:
    """Unpack a compressed tar to a temporary folder. Reading windows inside it would inflate it again and again."""
    folder, total = _temporary_folder(cleanup), 0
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
                *parents, own_name = map(_safe_name, re.split(r"[/\\]", member.name))
                if content and own_name.strip("."):
                    is_gap_mask = bool(parents) and parents[-1].lower() == GAP_MASK_FOLDER
                    place = os.path.join(folder, GAP_MASK_FOLDER) if is_gap_mask else folder
                    os.makedirs(place, exist_ok=True)
                    with open(os.path.join(place, own_name), "wb") as file:
                        while chunk := content.read(_CHUNK_BYTES):
                            progress(packed.tell() / os.path.getsize(path))
                            file.write(chunk)
    except (tarfile.TarError, EOFError, zlib.error):
        raise _damaged_archive(os.path.basename(path)) from None
    except OSError as error:
        raise _cannot_unpack(os.path.basename(path), error) from error
    return folder


def _temporary_folder(cleanup: ExitStack) -> str:
    folder = tempfile.mkdtemp(prefix="clareira-")
    cleanup.callback(shutil.rmtree, folder, ignore_errors=True)  # Windows cannot remove a file that is still open.
    return folder.replace(os.sep, "/")


def _safe_name(name: str) -> str:
    return re.sub(r"[^\w.()-]", "_", name)


def _cannot_unpack(name: str, error: OSError) -> UserError:
    return UserError(
        '"{path}" cannot be unpacked ({cause}). Check the file, and that the temporary folder has room.',
        path=name,
        cause=str(error),
    )


def _damaged_archive(name: str) -> UserError:
    return UserError('The archive "{path}" is damaged or empty. Download it again.', path=name)
