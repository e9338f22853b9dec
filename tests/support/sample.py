"""The files that `sampledata` wrote."""

from pathlib import Path

from osgeo import gdal

from .files import rasterize, read_features, read_scaled

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")


class Sample:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.images = {year: self.folder / f"image_{year}.tif" for year in range(2017, 2022)}
        self.prodes = self.folder / "prodes.gpkg"
        self.dates = self.folder / "dates"
        self.pair = {"BEFORE": self.images[2017], "AFTER": self.images[2018]}
        first = gdal.Open(str(self.images[2017]))
        self.grid = {"crs": first.GetProjection(), "transform": first.GetGeoTransform()}

    def reflectance(self, year):
        return read_scaled(self.images[year])

    def cleared(self, year):
        return rasterize(self.prodes, self.images[2017], f"year = {year}")

    def polygons(self):
        """WKT, class and year."""
        return [(row["geometry"].ExportToWkt(), row["main_class"], row["year"]) for row in read_features(self.prodes)]
