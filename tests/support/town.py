"""A simulated coastal town at 1 m, with Casaroti's eight classes, on two dates."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from clareira.core.simulation.fields import smooth_noise

from .files import point, write_features, write_raster

SIZE = 420
TRANSFORM = (750_000.0, 1.0, 0.0, 7_150_000.0, 0.0, -1.0)
CRS = "EPSG:31982"
SHIFT = (1.2, 1.6)
"""Rows and columns by which the later image is off: two pixels."""

# Sub-class: its class, its blue, green, red and near infrared, and the strength and width of its texture.
COVERS = {
    "sea": ("water", (0.06, 0.07, 0.045, 0.02), 0.08, 2.5),
    "sand": ("sand", (0.26, 0.31, 0.35, 0.39), 0.04, 1.5),
    "dark asphalt": ("pavement", (0.08, 0.09, 0.095, 0.11), 0.07, 1.0),
    "light asphalt": ("pavement", (0.17, 0.185, 0.20, 0.22), 0.06, 1.0),
    "tree": ("vegetation", (0.03, 0.05, 0.035, 0.27), 0.25, 1.0),
    "grass": ("vegetation", (0.05, 0.09, 0.07, 0.35), 0.08, 1.2),
    "soil": ("soil", (0.10, 0.15, 0.20, 0.27), 0.10, 1.2),
    "brown roof": ("building", (0.08, 0.11, 0.21, 0.25), 0.05, 0.7),
    "white roof": ("building", (0.42, 0.44, 0.45, 0.45), 0.03, 0.7),
    "yellow roof": ("building", (0.17, 0.29, 0.34, 0.36), 0.04, 0.7),
    "grey roof": ("building", (0.15, 0.15, 0.145, 0.14), 0.04, 0.7),
    "pool": ("pool", (0.22, 0.26, 0.12, 0.05), 0.04, 1.0),
    "shadow": ("shadow", (0.025, 0.025, 0.02, 0.04), 0.15, 1.0),
}
CODES = {name: code for code, name in enumerate(COVERS)}
CLASSES = np.array([cover[0] for cover in COVERS.values()])


class Town:
    def __init__(self, folder, seed=0):
        self.folder, self._random = Path(folder), np.random.default_rng(seed)
        self.demolished = []
        self.covers = self._lay_out()
        self.classes = [CLASSES[cover] for cover in self.covers]
        self.inputs = {"FIELD": "cover", "MERGED_FIELD": "class"}
        for date, cover, shift in zip(("BEFORE", "AFTER"), self.covers, ((0, 0), SHIFT)):
            image = ndimage.shift(self._render(cover, 1.0 if date == "BEFORE" else 1.12), (0, *shift), mode="nearest")
            stored = np.rint(image * 10_000).clip(1).astype(np.uint16)
            self.inputs[date] = write_raster(
                self.folder / f"{date}.tif", stored, ("blue", "green", "red", "nir"), crs=CRS, transform=TRANSFORM
            )
            self._write_samples(date, cover, shift)

    def _lay_out(self):
        random, (rows, columns) = self._random, np.indices((SIZE, SIZE))
        ground = np.where(smooth_noise(random, rows.shape, 7) > 0.5, CODES["tree"], CODES["grass"])
        ground[smooth_noise(random, rows.shape, 9) > 1.2] = CODES["soil"]
        ground[columns % 70 < 9], ground[rows % 105 < 9] = CODES["light asphalt"], CODES["dark asphalt"]
        shore = 345 + 6 * np.sin(rows / 40)
        ground[columns > 295], ground[columns > shore] = CODES["sand"], CODES["sea"]
        earlier, later = ground.copy(), ground.copy()
        roofs = [code for name, code in CODES.items() if "roof" in name]
        lots = [
            (top + step, left)
            for top in range(0, SIZE, 105)
            for step in (16, 46, 76)
            for left in (*range(14, 280, 70), *range(43, 280, 70), 303)
        ]
        for top, left in lots:
            top, left, height, width = (
                top + random.integers(3),
                left + random.integers(3),
                random.integers(11, 18),
                random.integers(12, 20),
            )
            house, roof, effect = np.s_[top : top + height, left : left + width], random.choice(roofs), random.random()
            is_demolished, is_new = effect < (0.6 if left > 295 else 0.06), left < 295 and effect > 0.92
            for cover, stands, (down, right) in ((earlier, not is_new, (3, 3)), (later, not is_demolished, (4, 2))):
                if stands:
                    cover[top + down : top + height + down, left + right : left + width + right], cover[house] = (
                        CODES["shadow"],
                        roof,
                    )
                if 0.3 < effect < 0.5 and left < 295:
                    cover[top + 21 : top + 27, left : left + 10] = CODES["pool"]
            if is_demolished:
                later[house] = CODES["sand" if left > 295 else "soil"]
                self.demolished.append(house)
        return earlier, later

    def _render(self, cover, gain):
        random, image = self._random, np.zeros((4, SIZE, SIZE))
        for code, (_, spectrum, strength, width) in enumerate(COVERS.values()):
            pieces, count = ndimage.label(cover == code)
            # Every roof and lawn has its own tint and brightness.
            tint = (random.normal(1, 0.04, (4, count + 1)) * random.normal(1, 0.1, count + 1))[:, pieces]
            image += (
                (cover == code)
                * np.array(spectrum)[:, None, None]
                * tint
                * (1 + strength * smooth_noise(random, cover.shape, width))
            )
        return gain * ndimage.gaussian_filter(image, (0, 0.6, 0.6)) + random.normal(0, 0.004, image.shape)

    def _write_samples(self, date, cover, shift):
        """Points keep one pixel off their cover's edge. Tests lie apart from the training, and on other roofs."""
        training, tests = [], []
        for name, code in CODES.items():
            pieces, _ = ndimage.label(cover == code)
            inside = np.argwhere(ndimage.binary_erosion(cover == code, np.ones((3, 3))))
            chosen = self._random.permutation(inside)[:6]
            apart = inside[np.abs(inside[:, None] - chosen).max(axis=2).min(axis=1) > 8]
            if "roof" in name or name == "pool":
                apart = apart[~np.isin(pieces[tuple(apart.T)], pieces[tuple(chosen.T)])]
            for features, places in ((training, chosen), (tests, self._random.permutation(apart)[:40])):
                places = np.minimum(places + shift, SIZE - 1)
                features += [(point(*place, TRANSFORM), {"cover": name, "class": COVERS[name][0]}) for place in places]
        for kind, features in (("SAMPLES", training), ("TESTS", tests)):
            self.inputs[f"{kind}_{date}"] = write_features(self.folder / f"{kind}_{date}.gpkg", features, CRS)
