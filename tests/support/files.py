"""Reading and writing test files with plain GDAL, independently of the plugin."""

import numpy as np
from osgeo import gdal, gdal_array, ogr, osr

UTM = "EPSG:31980"
CORNER = (420_000.0, 30.0, 0.0, 9_030_000.0, 0.0, -30.0)


def reference_system(crs):
    if not crs:
        return None
    system = osr.SpatialReference()
    system.SetFromUserInput(crs)
    system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return system


def write_raster(path, values, bands=(), nodata=None, crs=UTM, transform=CORNER, scale=None, offset=None, options=()):
    values = np.asarray(values)
    values = values.astype(np.uint8) if values.dtype == bool else values
    values = values.astype(np.int32) if values.dtype == np.int64 else values
    values = values.reshape(-1, *values.shape[-2:])
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype.type)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[:0:-1], len(values), kind, list(options))
    if transform:
        dataset.SetGeoTransform(transform)
    if crs:
        dataset.SetSpatialRef(reference_system(crs))
    for number, plane in enumerate(values):
        band = dataset.GetRasterBand(number + 1)
        band.WriteArray(plane)
        band.SetDescription(bands[number] if number < len(bands) else "")
        for setter, value in ((band.SetNoDataValue, nodata), (band.SetScale, scale), (band.SetOffset, offset)):
            if value is not None:
                setter(value)
    return str(path)


def read(path):
    return gdal.Open(str(path)).ReadAsArray()


def read_scaled(path):
    """With scale and offset applied, and NaN for nodata."""
    dataset = gdal.Open(str(path))
    planes = []
    for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
        values = band.ReadAsArray().astype(float)
        values[values == band.GetNoDataValue()] = np.nan
        planes.append(values * (band.GetScale() or 1) + (band.GetOffset() or 0))
    return np.array(planes)


def band_names(path):
    dataset = gdal.Open(str(path))
    return [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]


def box(top, left, bottom, right, transform=CORNER):
    """The polygon around these pixels."""
    corners = [
        gdal.ApplyGeoTransform(transform, *corner)
        for corner in ((left, top), (right, top), (right, bottom), (left, bottom))
    ]
    return "POLYGON ((" + ", ".join(f"{x} {y}" for x, y in [*corners, corners[0]]) + "))"


def point(row, column, transform=CORNER):
    return "POINT ({} {})".format(*gdal.ApplyGeoTransform(transform, column + 0.5, row + 0.5))


def write_features(path, features, crs=UTM, layer=None, to_crs=None, options=()):
    """`features` are pairs of WKT and attributes. An existing GeoPackage gains a layer."""
    path = str(path)
    driver = ogr.GetDriverByName({"shp": "ESRI Shapefile", "gpkg": "GPKG"}[path.rpartition(".")[2]])
    dataset = ogr.Open(path, 1) if layer and gdal.VSIStatL(path) else driver.CreateDataSource(path)
    table = dataset.CreateLayer(layer or "features", reference_system(to_crs or crs), options=list(options))
    kinds = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}
    fields = {name: kinds[type(value)] for _, values in features for name, value in values.items() if value is not None}
    for name, kind in fields.items():
        table.CreateField(ogr.FieldDefn(name, kind))
    table.StartTransaction()
    for wkt, values in features:
        feature, shape = ogr.Feature(table.GetLayerDefn()), ogr.CreateGeometryFromWkt(wkt)
        if to_crs:
            shape.Transform(osr.CoordinateTransformation(reference_system(crs), reference_system(to_crs)))
        feature.SetGeometry(shape)
        for name, value in values.items():
            if value is not None:
                feature.SetField(name, value)
        table.CreateFeature(feature)
    table.CommitTransaction()
    return path


def read_features(source):
    """Each feature's attributes, with its shape under `geometry`."""
    path, _, name = str(source).partition("|layername=")
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=["AUTODETECT_TYPE=YES"] if path.endswith(".csv") else [])
    layer = dataset.GetLayerByName(name) if name else dataset.GetLayer(0)
    return [{**row.items(), "geometry": row.geometry() and row.geometry().Clone()} for row in layer]


def rasterize(source, like, where=None):
    """Where polygons cover the pixel centres of the raster `like`."""
    grid = gdal.Open(str(like))
    target = gdal.GetDriverByName("MEM").Create("", grid.RasterXSize, grid.RasterYSize)
    target.SetGeoTransform(grid.GetGeoTransform())
    target.SetProjection(grid.GetProjection())
    path, _, name = str(source).partition("|layername=")
    layers = [name or ogr.Open(path).GetLayer(0).GetName()] if name else None
    gdal.Rasterize(target, path, where=where, burnValues=[1], bands=[1], layers=layers)
    return target.ReadAsArray() == 1


def ellipsoid_hectares(shape, crs):
    """By PROJ's equal-area projection of the ellipsoid."""
    shape = shape.Clone()
    equal_area = reference_system("+proj=cea +ellps=GRS80")
    shape.Transform(osr.CoordinateTransformation(reference_system(crs), equal_area))
    return shape.GetArea() / 10_000


def names_on(path):
    """The class name on each pixel."""
    dataset = gdal.Open(path)
    dataset.GetMetadata()  # GDAL 3.6 reads the side file with the names only then.
    return np.array(dataset.GetRasterBand(1).GetCategoryNames())[dataset.ReadAsArray()]


def fill_field(source, field, values):
    """Give a field of the file's features these values, in the features' order."""
    dataset = ogr.Open(str(source), 1)
    layer = dataset.GetLayer(0)
    layer.StartTransaction()
    for feature, value in zip(list(layer), values):
        feature.SetField(field, value)
        layer.SetFeature(feature)
    layer.CommitTransaction()
    return source
