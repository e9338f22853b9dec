"""An image that is put together from bands of files, as a virtual raster that GDAL opens."""

from __future__ import annotations

from html import escape

from osgeo import gdal

from ....core.base.errors import UserError
from ..gdal_calls import try_open
from ..grid import Grid
from ..layers import RasterLayer, SourceBand
from .quality_bands import quality_kind


def cannot_open(layer: str) -> UserError:
    return UserError('"{layer}" cannot be opened as a raster. Check that the file exists and is complete.', layer=layer)


def virtual_raster(layer: RasterLayer) -> str:
    """The VRT text of a layer's bands, which share a CRS, on the grid of the finest. Coarser pixels are repeated."""
    files = {source: try_open(source, gdal.OF_RASTER) for source in layer.sources}
    opened = {source: file for source, file in files.items() if file}
    if any(band.source not in opened or band.number > opened[band.source].RasterCount for band in layer.bands):
        raise cannot_open(layer.name)
    measured = [band for band in layer.bands if not quality_kind(band.description)] or layer.bands
    grid = min((Grid.of(opened[band.source]) for band in measured), key=lambda own: own.pixel_size)
    tags = (opened[layer.source].GetMetadata() or {}).items()
    parts = [
        f"<SRS>{escape(grid.crs)}</SRS>" if grid.crs else "",
        f"<GeoTransform>{','.join(map(repr, grid.transform))}</GeoTransform>" if grid.is_placed else "",
        "<Metadata>",
        *(f'<MDI key="{escape(key)}">{escape(text)}</MDI>' for key, text in tags if not key.startswith("NETCDF_")),
        "</Metadata>",
        *(_band(band, opened[band.source], grid) for band in layer.bands),
    ]
    return f'<VRTDataset rasterXSize="{grid.shape[1]}" rasterYSize="{grid.shape[0]}">{"".join(parts)}</VRTDataset>'


def _band(wanted: SourceBand, file: gdal.Dataset, grid: Grid) -> str:
    band = file.GetRasterBand(wanted.number) if wanted.number else file.GetRasterBand(1).GetMaskBand()
    nodata, (scale, offset) = band.GetNoDataValue(), wanted.calibration or (band.GetScale(), band.GetOffset())
    own = Grid.of(file)
    x, y = grid.to_pixels(*own.outline())
    left, top, right, bottom = (round(float(side), 3) for side in (x[0, 0], y[0, 0], x[-1, -1], y[-1, -1]))
    return "".join(
        [
            f'<VRTRasterBand dataType="{gdal.GetDataTypeName(band.DataType)}">',
            f"<Description>{escape(wanted.description)}</Description>",
            "" if nodata is None else f"<NoDataValue>{nodata!r}</NoDataValue>",
            f"<Scale>{float(scale or 1)!r}</Scale><Offset>{float(offset or 0)!r}</Offset>",
            # GDAL would share one open file among the datasets that different threads read.
            f'<SimpleSource><SourceFilename relativeToVRT="0" shared="0">{escape(wanted.source)}</SourceFilename>',
            f"<SourceBand>{wanted.number or 'mask,1'}</SourceBand>",
            f'<SrcRect xOff="0" yOff="0" xSize="{own.shape[1]}" ySize="{own.shape[0]}"/>',
            f'<DstRect xOff="{left}" yOff="{top}" xSize="{right - left}" ySize="{bottom - top}"/>',
            "</SimpleSource></VRTRasterBand>",
        ]
    )
