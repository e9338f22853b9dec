"""Outputs are written aside and moved into place together, only once all of them are complete."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal

from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ..gdal_calls import cannot_write, try_open
from ..layers import PathLike, file_of, split_source
from . import geopackages
from .hand_edits import is_edited
from .placing import Moves, check_length, check_replaceable, copy_beside, flush_to_disk, holds_geopackage
from .side_files import free_name
from .work_folders import WorkFolder


@dataclass
class Target:
    """One output. It is written to `aside`, and becomes `final`, or the layer `layer` in that GeoPackage."""

    folder: WorkFolder
    wanted: Path
    final: Path
    """Where the output ends up: at `wanted`, unless that could not be replaced in the end."""
    layer: str
    may_be_edited: bool = False
    has_verdicts_kept: bool = False
    """Whether the run has taken in the verdicts of the layer that it replaces."""
    must_be_kept: bool = False
    """Whether the layer that it replaces holds reviews that it lacks, even if nobody has edited that layer."""
    goes_last: bool = False
    """Whether it says that the other outputs are in place."""
    needs_its_name: bool = False
    """Whether the run must fail if `wanted` cannot be replaced, since the file is of no use under another name."""

    @property
    def aside(self) -> Path:
        return self.folder.path / self.wanted.name

    @property
    def is_geopackage(self) -> bool:
        return self.final.suffix.lower() == ".gpkg"

    @property
    def source(self) -> str:
        """The layer source by which QGIS finds the finished output."""
        dataset = try_open(str(self.final), gdal.OF_VECTOR) if self.is_geopackage else None
        shared = dataset is not None and (dataset.GetLayerCount() > 1 or self.layer != self.final.stem)
        return f"{self.final}|layername={self.layer}" if shared else str(self.final)


class Staging:
    """A context in which outputs are gathered. Leaving it by an error leaves no trace of them."""

    def __init__(self, inputs: Iterable[PathLike] = (), progress: Progress = SILENT) -> None:
        """No output may overwrite the `inputs`. `progress` is warned of each file that gets another name than asked."""
        self._progress = progress
        self._inputs = [found for source in inputs for found in _files_of(source)]
        self._targets: list[Target] = []
        self._made_folders: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                self._commit()
        finally:
            for target in self._targets:
                target.folder.remove()
            for folder in reversed(self._made_folders):
                with suppress(OSError):
                    folder.rmdir()  # Succeeds only if nothing was put there.

    def protect(self, paths: Iterable[str]) -> None:
        """Keep outputs from overwriting inputs that were found after the start, such as a product's band files."""
        self._inputs += [found for path in paths for found in _files_of(path)]
        for target in self._targets:
            self._refuse_clashes(target.final, target.layer, others=())

    def add(self, destination: PathLike) -> Target:
        """Add an output, and check its destination before any long work. That may be `file.gpkg|layername=name`."""
        path, layer = split_source(destination)
        check_length(path)
        final = Path(os.path.realpath(path))
        layer = geopackages.layer_name(final, layer) if final.suffix.lower() == ".gpkg" else layer or final.stem
        self._refuse_clashes(final, layer, self._targets)
        try:
            if final.is_dir():
                raise IsADirectoryError(0, os.strerror(21))
            if holds_geopackage(final):
                geopackages.check_updatable(final)
            else:
                check_replaceable(final)
            for folder in reversed([parent for parent in final.parents if not parent.exists()]):
                folder.mkdir(exist_ok=True)
                self._made_folders.append(folder)
            # In the same folder, so that the move cannot cross disks and is atomic.
            work_folder = WorkFolder(final.parent)
        except OSError as error:
            raise cannot_write(final, error.strerror) from error
        self._targets.append(Target(work_folder, final, final, layer))
        return self._targets[-1]

    def add_many(self, folder: Path, names: Sequence[str]) -> list[Target]:
        """Add any number of plain files with different names. They share a work folder, which holds a file open."""
        if not names:
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise cannot_write(folder, error.strerror) from error
            return []
        others, first = list(self._targets), self.add(folder / names[0])
        inputs = {file for file, _ in self._inputs}
        for final in (Path(os.path.realpath(folder)) / name for name in names[1:]):
            if final in inputs or any(final == own.final for own in others):
                self._refuse_clashes(final, final.stem, others)
            self._targets.append(Target(first.folder, final, final, final.stem))
        return self._targets[len(others) :]

    def _refuse_clashes(self, final: Path, layer: str, others: Iterable[Target]) -> None:
        def clashes(file: Path, other_layer: str | None) -> bool:
            same_file = file == final or (file.exists() and final.exists() and file.samefile(final))
            return same_file and (final.suffix.lower() != ".gpkg" or (other_layer or layer).lower() == layer.lower())

        if any(clashes(*source) for source in self._inputs):
            raise overwrites_input(final)
        if any(clashes(target.final, target.layer) for target in others):
            raise UserError('Two outputs have the same name, "{path}". Give each its own.', path=str(final))

    def _commit(self) -> None:
        moves = Moves()
        try:
            for target in {own.folder: own for own in self._targets}.values():
                flush_to_disk(target.folder)
            # Updates go last, since they cannot be taken back.
            for target in sorted(self._targets, key=lambda target: (target.goes_last, holds_geopackage(target.final))):
                if target.aside.exists():
                    self._place_or_put_beside(target, moves)
        except BaseException as error:
            moves.undo()
            if isinstance(error, OSError):
                raise cannot_write(target.final, error.strerror) from error
            raise

    def _place_or_put_beside(self, target: Target, moves: Moves) -> None:
        """Put an output in place, or beside the old file if that cannot be replaced, so that no result is lost."""
        try:
            self._replace(target, moves)
        except (OSError, UserError) as error:
            if target.needs_its_name:
                raise
            target.final = free_name(target.wanted, "new")
            moves.place(target.aside, target.final)
            self._progress.warn(
                '"{path}" could not be replaced and is as it was. The new result is in "{beside}". {cause}',
                path=str(target.wanted),
                beside=str(target.final),
                cause=(error if isinstance(error, UserError) else cannot_write(target.wanted, error.strerror)).message,
            )

    def _replace(self, target: Target, moves: Moves) -> None:
        is_update, copying, copy = holds_geopackage(target.final), Moves(), None
        if not is_update:
            check_replaceable(target.final)
        is_of_value = target.must_be_kept and target.final.is_file()
        if is_of_value or (target.may_be_edited and is_edited(target.final, target.layer, target.has_verdicts_kept)):
            copy = copy_beside(target.final, target.layer, copying)
        try:
            if is_update:
                geopackages.replace_layer(target.final, target.layer, target.aside)
            else:
                moves.place(target.aside, target.final)
        except (OSError, UserError):
            copying.undo()
            raise
        if copy:
            with suppress(OSError):  # The style holds the drop-down lists to go on editing with.
                shutil.copyfile(target.final.with_suffix(".qml"), copy.with_suffix(".qml"))
        if copy and target.has_verdicts_kept and not target.is_geopackage:
            self._progress.info(
                'The verdicts in "{path}" were taken in. Any other edits are kept in "{copy}".',
                path=target.source,
                copy=str(copy),
            )
        elif copy:
            self._progress.warn(
                '"{path}" held labels, reviews or other edits, which the new result lacks. They are kept in "{copy}".',
                path=target.source,
                copy=str(copy),
            )


def overwrites_input(path: Path) -> UserError:
    return UserError('The output "{path}" would overwrite an input of this run. Choose another name.', path=str(path))


def _files_of(source: PathLike) -> list[tuple[Path, str | None]]:
    """The files behind a layer source, each with the one layer that is read from it."""
    path, layer = split_source(source)
    raster = try_open(path, gdal.OF_RASTER)
    files = {path, *((raster.GetFileList() or []) if raster else [])}
    return [(Path(os.path.realpath(file)), layer) for file in {*files, *map(file_of, files)}]
