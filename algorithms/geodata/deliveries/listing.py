"""The raster files of a delivery, wherever they lie: in folders, in archives, or in SNAP's products."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ..layers import PathLike, RasterLayer, file_of, raster_layer
from ..products.files import ARCHIVE, files_in_archive
from ..raster.raster import Raster
from ..written_dates import AcquisitionDate

_RASTER = re.compile(r"\.(tiff?|vrt|jp2|img|nc4?)$", re.IGNORECASE)
_READ_IN_PLACE = (".zip", ".tar")
_DEEPEST_ARCHIVE = 2


@dataclass(frozen=True)
class Delivered:
    """A raster of a delivery, or an image that was put together from several."""

    layer: RasterLayer
    folders: tuple[str, ...] = ()
    """The names of the folders and archives that it lies in, from the one that holds the whole delivery."""
    is_listed: bool = False
    """Whether the user named this very file, and not only its folder."""
    date: AcquisitionDate | None = None

    @property
    def stem(self) -> str:
        return Path(self.layer.source).stem

    @property
    def path(self) -> str:
        return "/".join([*self.folders, self.stem])


class Opened(NamedTuple):
    """A delivered raster with its header."""

    file: Delivered
    raster: Raster

    @classmethod
    def of(cls, file: Delivered, layer: RasterLayer | None = None) -> Opened:
        """Read the header of a file, or of the `layer` that takes its place. No file stays open."""
        raster = Raster(layer or file.layer)
        raster.release()
        return cls(replace(file, layer=raster.layer), raster)


def holds_files(source: str) -> bool:
    """Whether a source is a folder, an archive or the header of a SNAP product, rather than a raster."""
    return bool(ARCHIVE.search(source)) or source.lower().endswith(".dim") or os.path.isdir(source)


def list_files(layers: Sequence[RasterLayer], folder: PathLike | None, progress: Progress) -> list[Delivered]:
    """Each raster file once: the `layers`, what those of them hold that are archives, and what is in the `folder`."""
    places = [Path(os.path.abspath(file_of(layer.source))).parent.parts for layer in layers]
    shared, found, packed = len(os.path.commonprefix(places)), [], list[str]()
    for layer, place in zip(layers, places):
        above = place[max(shared - 1, 0) :]
        is_holder = holds_files(layer.source)
        found += _files_of(layer.source, above, packed, progress) if is_holder else [Delivered(layer, above, True)]
    found += _files_of(os.fspath(folder), (), packed, progress) if folder else []
    if packed:
        progress.warn(
            "{count:# compressed archive|# compressed archives} cannot be read in place, and {count:is|are} left out: "
            '{layers}. Unpack {count:it|them}, or use "Import scene".',
            count=len(packed),
            layers=first_few(packed),
        )
    once: dict[str, Delivered] = {}
    for file in found:
        once.setdefault(os.path.realpath(file.layer.source), file)
    return list(once.values())


def _files_of(source: str, above: tuple[str, ...], packed: list[str], progress: Progress) -> list[Delivered]:
    path = re.sub(r"(?i)\.dim$", ".data", os.path.abspath(source))
    found = list(_walk(path, above, packed, progress)) if holds_files(path) and os.path.exists(path) else []
    if not found:
        raise UserError(
            '"{path}" is not a folder with images. Choose a folder or a zip that holds .tif, .jp2, .img or .nc files; '
            'unpack a .tar.gz first, or use "Import scene".',
            path=source,
        )
    return found


def _walk(path: str, above: tuple[str, ...], packed: list[str], progress: Progress) -> Iterator[Delivered]:
    progress(0)
    name = posixpath.basename(path) if path.startswith("/vsi") else os.path.basename(path)
    if os.path.isdir(path):
        for child in sorted(Path(path).iterdir()):
            if not (child.name.startswith(".") or (child.is_dir() and child.is_symlink())):
                yield from _walk(str(child), (*above, name), packed, progress)
    elif name.lower().endswith(_READ_IN_PLACE) and path.count("/vsi") < _DEEPEST_ARCHIVE:
        for member in files_in_archive(path):
            *folders, own = member.rpartition("}/")[2].split("/")
            if not any(part.startswith(".") for part in (*folders, own)):
                yield from _walk(member, (*above, Path(name).stem, *folders), packed, progress)
    elif ARCHIVE.search(name):
        packed.append(name)
    elif _RASTER.search(name):
        yield Delivered(raster_layer(path), above)
