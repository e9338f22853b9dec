"""What learning from a review gains or costs on the real pairs. The verdicts are SIMULATED from each set's truth."""

from collections import defaultdict

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsProcessingUtils
from scipy import ndimage
from support.figures import Figure
from support.files import fill_field, read, read_features, write_raster
from support.headless import TEMPORARY, run

from .forests import FORESTS, pooled_f1

SEEDS = (1, 2, 3)
MOST_COST = 0.01
POINTS = 400
BLOCK = 9
"""The side of a point set's flat blocks, which are labelled at their centre."""


def mapped(pair, **more):
    return run("mapdeforestation", BEFORE=pair.before, AFTER=pair.after, **more)


def true_verdicts(pair, polygons):
    """Accept where at least half of a polygon's labelled pixels were cleared; unsure where none is labelled."""
    grid = gdal.Open(str(pair.after))
    numbers = gdal.GetDriverByName("MEM").Create("", grid.RasterXSize, grid.RasterYSize, 1, gdal.GDT_Int32)
    numbers.SetGeoTransform(grid.GetGeoTransform())
    numbers.SetProjection(grid.GetProjection())
    dataset = ogr.Open(polygons)
    layer = dataset.GetLayer(0)
    query = f'SELECT {layer.GetGeometryColumn()}, fid + 0 AS number FROM "{layer.GetName()}"'
    gdal.Rasterize(numbers, polygons, SQLStatement=query, attribute="number")
    judged, cleared = (
        np.bincount(numbers.ReadAsArray()[own], minlength=layer.GetFeatureCount() + 1)[1:]
        for own in (pair.judged, pair.judged & pair.cleared)
    )
    return np.where(judged == 0, "unsure", np.where(2 * cleared >= judged, "accept", "reject"))


def tenths(rows, verdicts):
    """Ways to choose a tenth of the polygons, among those that can be judged."""
    known, count = np.flatnonzero(verdicts != "unsure"), -(-len(rows) // 10)
    for seed in SEEDS:
        yield np.random.default_rng(seed).permutation(known)[:count]
    yield sorted(known, key=lambda at: rows[at]["confidence"])[:count]
    yield sorted(known, key=lambda at: -rows[at]["area_ha"])[:count]
    for only in ("accept", "reject"):
        yield np.random.default_rng(SEEDS[0]).permutation(np.flatnonzero(verdicts == only))[:count]
    yield []


def labelled_sample(pair, change, seed, is_point_set):
    sample = run("drawsample", INPUT=change, SIZE=POINTS, MIN_PER_CLASS=POINTS // 2, SEED=seed)["OUTPUT"]
    labels = np.where(pair.judged, 1 + pair.cleared, 0)
    labels = ndimage.maximum_filter(labels, BLOCK) if is_point_set else labels
    to_pixel = gdal.InvGeoTransform(gdal.Open(change).GetGeoTransform())
    places = (gdal.ApplyGeoTransform(to_pixel, *row["geometry"].GetPoint_2D()) for row in read_features(sample))
    return fill_field(sample, "reference", [("unsure", "0", "1")[labels[int(y), int(x)]] for x, y in places])


def references(pair, first, is_point_set):
    """Each kind of reference with its layer, which is rewritten for the next."""
    polygons = first["POLYGONS"]
    rows, verdicts = read_features(polygons), true_verdicts(pair, polygons)
    for chosen in tenths(rows, verdicts):
        reviews = [str(verdict) if at in chosen else None for at, verdict in enumerate(verdicts)]
        yield "a tenth of the polygons", fill_field(polygons, "review", reviews)
    yield "all polygons", fill_field(polygons, "review", map(str, verdicts))
    for seed in SEEDS:
        yield f"{POINTS} sample points", labelled_sample(pair, first["OUTPUT"], seed, is_point_set)
    grid, truth = gdal.Open(first["OUTPUT"]), np.where(pair.judged, pair.cleared, 255).astype(np.uint8)
    path = QgsProcessingUtils.generateTempFilename("truth.tif")
    yield "the whole truth", write_raster(path, truth, (), 255, grid.GetProjection(), grid.GetGeoTransform())


def reviews_teach(data):
    for name, find in FORESTS.items():
        pairs, plain, taught = list(find(data)), [], defaultdict(list)
        for pair in pairs:
            first, own = mapped(pair, POLYGONS=TEMPORARY), defaultdict(list)
            plain.append(read(first["OUTPUT"]) == 1)
            for kind, layer in references(pair, first, name.endswith("points")):
                own[kind].append(read(mapped(pair, REFERENCE=layer)["OUTPUT"]) == 1)
            for kind, maps in own.items():
                taught[kind].append(maps)
        yield Figure(f"{name}, no reference", "F1", pooled_f1(plain, pairs))
        for kind, by_pair in taught.items():
            yield Figure(f"{name}, {kind}", "mean F1", np.mean([pooled_f1(maps, pairs) for maps in zip(*by_pair)]))
            costs = [
                pooled_f1([before], [pair]) - pooled_f1([after], [pair])
                for pair, before, maps in zip(pairs, plain, by_pair)
                for after in maps
            ]
            target = MOST_COST if kind.startswith("a tenth") else None
            yield Figure(f"{name}, {kind}", "most F1 lost on any pair", max(0, *costs), at_most=target)


CHECKS = (reviews_teach,)
