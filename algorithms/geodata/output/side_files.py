"""The files that make up one output, and a free name for them."""

from __future__ import annotations

from itertools import count
from pathlib import Path

from ..imagery.origin import origin_file

_APPENDED = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr")
_OF_SHAPEFILE = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
_OF_GEOPACKAGE = ("-wal", "-shm", "-journal")


def checksum_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.checksum")


def side_files(path: Path) -> list[Path]:
    """All files that may belong to `path`, whether they exist or not, in an order that is the same for any name."""
    suffix = path.suffix.lower()
    appended = (*_APPENDED, *(_OF_GEOPACKAGE if suffix == ".gpkg" else ()))
    replacing = _OF_SHAPEFILE if suffix == ".shp" else ()
    hidden = checksum_file(path), origin_file(path)
    return [*(Path(f"{path}{end}") for end in appended), *map(path.with_suffix, replacing), *hidden]


def free_name(path: Path, word: str) -> Path:
    """A name beside `path`, such as `sample_edited_2.gpkg`, whose stem no file of any format has."""
    taken = [file.name.lower() for file in path.parent.iterdir()]
    stems = (f"{path.stem}_{word}_{number}" for number in count(1))
    stem = next(stem for stem in stems if not any(name.startswith(f"{stem.lower()}.") for name in taken))
    return path.with_name(stem + path.suffix)
