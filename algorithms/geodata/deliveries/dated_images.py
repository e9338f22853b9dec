"""The images of a series, from layers and from a folder, in order of date."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ....core.base.calendar import prodes_year_of
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ..imagery.acquisition import Acquisition
from ..imagery.dates import PERIOD_TAG
from ..imagery.facts import Content, Reading
from ..layers import PathLike, RasterLayer
from ..written_dates import AcquisitionDate, is_ambiguous
from .band_files import with_bands_joined, with_quality_joined
from .companions import Signs, is_result, side_file_signs
from .dating import with_dates
from .listing import Delivered, Opened, list_files
from .stacks import images_in
from .whole_products import with_products_joined


def dated_images(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    band_numbers: Mapping[str, int],
    progress: Progress,
    earlier_names: Sequence[str] = (),
) -> list[Acquisition]:
    """The images among the layers and in the folder, by day and then by name. None is recognised yet."""
    reading = Reading(Content.VEGETATION, band_numbers)
    found = keep_dated(delivered_images(layers, folder, progress, earlier_names), True, undated, progress)
    if not found:
        raise UserError("There is no dated image. Give images, or a folder, with names such as image_2021-07-28.tif.")
    days = ((date.last_day, layer) for date, layer in found)
    images = (Acquisition(layer, reading, day, prodes_year_of(day)) for day, layer in days if day)
    return sorted(images, key=lambda image: (image.when, image.name))


def delivered_images(
    layers: Sequence[RasterLayer], folder: PathLike | None, progress: Progress, earlier_names: Sequence[str] = ()
) -> list[Delivered]:
    """One layer for each image or tile of a delivery, however it is filed, with its date if it has one."""
    rasters: list[Opened] = []
    for file in with_products_joined(list_files(layers, folder, progress), progress):
        progress(0)
        rasters += map(Opened.of, images_in(file))
    images, side_files = _without_side_files(with_dates(rasters, earlier_names))
    images, unused = with_quality_joined(with_bands_joined(images), side_files)
    if unused:
        progress.note(
            "{count:# file|# files} in the folder {count:is|are} passed over as masks, angles, previews or earlier "
            "results: {layers}.",
            count=len(unused),
            layers=first_few(own.raster.name for own in unused),
        )
    return [own.file for own in images]


def _without_side_files(rasters: Sequence[Opened]) -> tuple[list[Opened], list[Opened]]:
    """The images, and the rest. If the user listed nothing but side files, they count as images."""
    signs = [side_file_signs(own.raster) for own in rasters]
    plain = [own for own, found in zip(rasters, signs) if not (found or is_result(own.raster))]
    days = {str(own.file.date) for own in plain if PERIOD_TAG not in own.raster.metadata}

    def is_image(own: Opened, found: Signs) -> bool:
        # A composite beside the images that begin and end its period would show old ground as new.
        is_made_here = is_result(own.raster) or days.issuperset(own.raster.metadata.get(PERIOD_TAG, "/").split("/"))
        is_side_file = found is Signs.SURE or (found is Signs.SOME and str(own.file.date) in days)
        return not is_side_file and (own.file.is_listed or not is_made_here)

    kept = list(map(is_image, rasters, signs))
    kept = kept if any(kept) else [own.file.is_listed for own in rasters]
    return [own for own, keep in zip(rasters, kept) if keep], [own for own, keep in zip(rasters, kept) if not keep]


def keep_dated(
    images: Sequence[Delivered], needs_day: bool, refusal: Callable[[RasterLayer], UserError], progress: Progress
) -> list[tuple[AcquisitionDate, RasterLayer]]:
    """The images that have a date. A layer without one is refused; such a file in the folder is left out."""
    found, left_out = [], []
    for image in images:
        if image.date and (image.date.last_day or not needs_day):
            found.append((image.date, image.layer))
        elif needs_day and (text := next(filter(is_ambiguous, (image.stem, *image.folders[1:])), None)):
            raise UserError(
                'In "{layer}" the day or the month may come first, and the other names do not settle it. Write the '
                "dates as 2021-08-01.",
                layer=text,
            )
        elif image.is_listed:
            raise refusal(image.layer)
        else:
            left_out.append(image.layer.name)
    if left_out:
        progress.warn(
            "{count:# file|# files} in the folder {count:has|have} no full date in {count:its|their} name or "
            "metadata, and {count:is|are} left out: {layers}.",
            count=len(left_out),
            layers=first_few(left_out),
        )
    return found


def undated(layer: RasterLayer) -> UserError:
    return UserError(
        '"{layer}" has no full date in its name or metadata. Put one in the name, as in image_2021-07-28.tif.',
        layer=layer.name,
    )
