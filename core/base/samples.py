"""Places whose class the user has given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Sliceable, Window, valid_pixels
from .errors import UserError
from .progress import SILENT, Progress
from .sampling import stride_for
from .tiles import map_tiles


@dataclass(frozen=True)
class Samples:
    """Labelled points or polygons on an image's grid. `pixels` is how many they cover; `source` is for messages."""

    features: Sliceable
    """A map of the number, from 1, of the point or polygon on each pixel; 0 elsewhere."""
    classes: Array
    """Each feature's position in `names`."""
    names: tuple[str, ...]
    pixels: int
    source: str = "samples"

    def require_every_class(self, found: Array) -> None:
        """Raise `UserError` unless `found`, the classes of the samples that turned out to be usable, has them all."""
        for position, name in enumerate(self.names):
            if position not in found:
                raise UserError(
                    'The class "{name}" of "{layer}" has no sample on valid pixels of the image. '
                    "Add one, or remove the class.",
                    name=name,
                    layer=self.source,
                )

    def gather(self, image: Sliceable, most: int = 200_000, progress: Progress = SILENT) -> tuple[Array, Array]:
        """The sampled valid pixels as `(bands, n)`, and the feature, from 0, that each belongs to.

        They are thinned to about `most`, but every feature keeps its first pixel.
        """
        step = stride_for((self.pixels, 1), most) ** 2

        def read(window: Window) -> tuple[Array, Array]:
            features = self.features[window.index]
            rows, columns = np.nonzero(features)
            if len(rows) == 0:
                return np.empty((image.shape[0], 0), np.float32), np.empty(0, int)
            # Thinning keeps each feature's first pixel, so that no point is lost.
            kept = np.union1d(np.arange(0, len(rows), step), np.unique(features[rows, columns], return_index=True)[1])
            rows, columns = rows[kept], columns[kept]
            near = Window(int(rows.min()), int(columns.min()), int(rows.max()) + 1, int(columns.max()) + 1)
            values = image[near.moved(window.top, window.left).index][:, rows - near.top, columns - near.left]
            valid = valid_pixels(values)
            return values[:, valid], features[rows, columns][valid] - 1

        values, features = zip(*map_tiles(read, self.features.shape, progress))
        return np.concatenate(values, axis=1), np.concatenate(features)
