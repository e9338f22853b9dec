"""Files of polygons behind a real WFS: MapServer, which `file_server.py` runs for each request."""

import numpy as np
from osgeo import gdal, ogr

_LAYER = """
LAYER NAME "{name}" TYPE POLYGON CONNECTIONTYPE OGR CONNECTION "{file}" DATA "{name}" TEMPLATE "none"
  PROJECTION "init=epsg:4674" END
  METADATA "gml_include_items" "all" "gml_types" "auto" "gml_featureid" "uid" "gml_geometries" "{geometry}" END
END"""
_MAP = """MAP EXTENT -75 -35 -28 6 PROJECTION "init=epsg:4674" END
WEB METADATA "ows_enable_request" "*" "ows_onlineresource" "{url}" "wfs_srs" "EPSG:4674" "wfs_title" "{workspace}"
  "wfs_namespace_prefix" "{workspace}" "wfs_compute_number_matched" "true" {options} END END
{layers}
END
"""


def serve_wfs(server, workspace, layers, geometry="geom", **options):
    """Serve `layers`, each a vector file and a filter or None, by name. Returns the address of all workspaces."""
    file, path = server.folder / f"{workspace}.gpkg", f"/geoserver/{workspace}/ows"
    file.unlink(missing_ok=True)
    for name, (source, where) in layers.items():
        mode = "update" if file.exists() else None
        gdal.VectorTranslate(
            str(file),
            str(source),
            format="GPKG",
            accessMode=mode,
            layerName=name,
            where=where,
            dstSRS="EPSG:4674",
            geometryType="MULTIPOLYGON",
        )
    package = ogr.Open(str(file), 1)
    for name in layers:
        package.ExecuteSQL(f"ALTER TABLE {name} ADD COLUMN uid INTEGER")
        package.ExecuteSQL(f"UPDATE {name} SET uid = fid")
    del package
    text = _MAP.format(
        url=server.url + path,
        workspace=workspace,
        options=" ".join(f'"wfs_{key}" "{value}"' for key, value in options.items()),
        layers="".join(_LAYER.format(name=name, file=file, geometry=geometry) for name in layers),
    )
    file.with_suffix(".map").write_text(text)
    (server.folder / "mapserver.conf").write_text('CONFIG ENV MS_MAP_NO_PATH "1" END END')
    server.rule(path, mapfile=str(file.with_suffix(".map")))
    return f"{server.url}/geoserver/{{workspace}}/ows"


def serve_prodes(server, source, workspace="prodes-amazon-nb", **options):
    """A file of PRODES in the layers that TerraBrasilis has."""
    filters = {
        "yearly_deforestation_biome": "main_class = 'DESMATAMENTO' AND year > 2007",
        "accumulated_deforestation_2007_biome": "main_class = 'DESMATAMENTO' AND year <= 2007",
        "hydrography_biome": "main_class = 'HIDROGRAFIA'",
        "no_forest_biome": "main_class = 'NAO_FLORESTA'",
    }
    return serve_wfs(server, workspace, {name: (source, where) for name, where in filters.items()}, **options)


def serve_cog(server, name, values, west, north, pixel, nodata=None, driver="COG"):
    """A map in degrees: a COG, or with `GTiff` one that is stored row by row, as Hansen's are."""
    image = gdal.GetDriverByName("MEM").Create("", *values.shape[::-1], 1, gdal.GDT_Byte)
    image.SetGeoTransform((west, pixel, 0, north, 0, -pixel))
    image.SetProjection("EPSG:4326")
    image.GetRasterBand(1).WriteArray(np.asarray(values, np.uint8))
    if nodata is not None:
        image.GetRasterBand(1).SetNoDataValue(nodata)
    options = ["BLOCKSIZE=128", "COMPRESS=LZW"] if driver == "COG" else ["COMPRESS=LZW"]
    gdal.Translate(str(server.folder / name), image, format=driver, creationOptions=options)
    return f"{server.url}/{name}"
