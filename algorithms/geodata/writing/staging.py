"""Outputs are written aside and moved into place together, only once all of them are complete."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType

from osgeo import gdal

from ....core.base.errors import UserError
from ..gdal_calls import cannot_write, try_open, writing
from ..reading.layers import PathLike, split_source

ASIDE_PREFIX = ".clareira-"
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")


@dataclass(frozen=True)
class Target:
    """Write to `aside`. It becomes `final`, or the layer `layer` in that GeoPackage."""

    aside: Path
    final: Path
    layer: str

    @property
    def is_geopackage(self) -> bool:
        return self.final.suffix.lower() == ".gpkg"

    @property
    def source(self) -> str:
        """How QGIS finds the finished output."""
        dataset = try_open(str(self.final), gdal.OF_VECTOR) if self.is_geopackage else None
        shared = dataset is not None and (dataset.GetLayerCount() > 1 or self.layer != self.final.stem)
        return f"{self.final}|layername={self.layer}" if shared else str(self.final)


class Staging:
    """A context in which outputs are gathered. Leaving it by an error leaves no trace of them."""

    def __init__(self, inputs: Iterable[PathLike] = ()) -> None:
        self._inputs = [(file, layer) for source in inputs for file, layer in _files_of(source)]
        self._targets: list[Target] = []
        self._made_folders: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._commit()
        finally:
            for target in self._targets:
                shutil.rmtree(target.aside.parent, ignore_errors=True)
            for folder in reversed(self._made_folders):
                with suppress(OSError):
                    folder.rmdir()  # Succeeds only if nothing was put there.

    def protect(self, paths: Iterable[str]) -> None:
        """Inputs that came to light after the start, such as a product's band files."""
        self._inputs += [found for path in paths for found in _files_of(path)]
        targets, self._targets = self._targets, []
        try:
            for target in targets:
                self._refuse_clashes(target.final, target.layer)
        finally:
            self._targets = targets

    def add(self, destination: PathLike) -> Target:
        """Check a destination now, before any long work. It may be `file.gpkg|layername=name`."""
        path, layer = split_source(destination)
        final = Path(os.path.realpath(path))
        self._refuse_clashes(final, layer or final.stem)
        try:
            if final.is_dir():
                raise IsADirectoryError(0, os.strerror(21))
            for folder in reversed([parent for parent in final.parents if not parent.exists()]):
                folder.mkdir(exist_ok=True)
                self._made_folders.append(folder)
            # In the same folder, so that the move cannot cross disks and is atomic.
            aside = Path(tempfile.mkdtemp(prefix=ASIDE_PREFIX, dir=final.parent)) / final.name
        except OSError as error:
            raise cannot_write(final, error.strerror) from error
        self._targets.append(Target(aside, final, layer or final.stem))
        return self._targets[-1]

    def _refuse_clashes(self, final: Path, layer: str) -> None:
        def clashes(file: Path, other_layer: str | None) -> bool:
            same_file = file == final or (file.exists() and final.exists() and file.samefile(final))
            return same_file and (final.suffix.lower() != ".gpkg" or (other_layer or layer).lower() == layer.lower())

        if any(clashes(*source) for source in self._inputs):
            raise UserError(
                'The output "{path}" would overwrite an input of this run. Choose another name.', path=str(final)
            )
        if any(clashes(target.final, target.layer) for target in self._targets):
            raise UserError('Two outputs have the same name, "{path}". Give each its own.', path=str(final))

    def _commit(self) -> None:
        written = [target for target in self._targets if target.aside.exists()]
        merged = [
            target
            for target in written
            if target.is_geopackage and target.final.exists() and target.final.stat().st_size
        ]
        undo: list[tuple[Path, Path | None]] = []
        try:
            for target in written:
                if target.is_geopackage and any(final == target.final for final, _ in undo) and target not in merged:
                    merged.append(target)
                elif target not in merged:
                    _move_into_place(target, undo)
            for target in merged:
                _merge_into_geopackage(target)
        except BaseException:
            for final, backup in reversed(undo):
                with suppress(OSError):
                    os.replace(backup, final) if backup else final.unlink()
            raise


def _move_into_place(target: Target, undo: list[tuple[Path, Path | None]]) -> None:
    folder = target.aside.parent
    # The main file goes last, so that it never stands there without its side files.
    files = sorted(folder.iterdir(), key=lambda file: file == target.aside)
    stale = [Path(f"{target.final}{suffix}") for suffix in (".aux.xml", ".ovr", ".msk")]
    if target.final.suffix.lower() == ".shp":
        stale += [target.final.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS]
    try:
        for old in stale:
            if old.exists() and not (folder / old.name).exists():
                undo.append((old, old.replace(folder / f"{old.name}.old")))
        for file in files:
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
            final, backup = target.final.parent / file.name, folder / f"{file.name}.old"
            existed = final.exists()
            with suppress(OSError):
                os.link(final, backup)
            os.replace(file, final)
            if backup.exists() or not existed:
                undo.append((final, backup if existed else None))
    except OSError as error:
        raise cannot_write(target.final, error.strerror) from error


def _merge_into_geopackage(target: Target) -> None:
    """Replace one layer in a single transaction, so that the file's other layers come to no harm."""
    with writing(target.final):
        source = gdal.OpenEx(str(target.aside), gdal.OF_VECTOR)
        package = gdal.OpenEx(str(target.final), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR, ["GPKG"])
    if package is None:
        raise cannot_write(target.final, "GPKG")
    try:
        with writing(target.final):
            package.StartTransaction()
            gdal.VectorTranslate(
                package, source, options=["-overwrite", "-nln", target.layer, "-gt", "0", source.GetLayer(0).GetName()]
            )
    except UserError:
        package.RollbackTransaction()
        raise
    with writing(target.final):
        package.CommitTransaction()
        del package


def _files_of(source: PathLike) -> list[tuple[Path, str | None]]:
    """The files behind a layer source, each with the one layer that is read from it."""
    path, layer = split_source(source)
    raster = try_open(path, gdal.OF_RASTER)
    files = {path, *((raster.GetFileList() or []) if raster else [])}
    archives = {
        match.group(1) for file in files if (match := re.match(r"/vsi\w+/\{?(.*?\.(zip|tar|gz|tgz))", file, re.I))
    }
    return [(Path(os.path.realpath(file)), layer) for file in files | archives]
