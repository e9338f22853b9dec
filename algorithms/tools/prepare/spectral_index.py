"""The tool `spectralindex`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.base.errors import UserError
from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class SpectralIndex(Tool):
    ID = "spectralindex"
    GROUP = Group.PREPARE
    TITLE = "Spectral index"
    TAGS = "NDVI,NBR,NDMI,tasseled cap,index"
    HELP = (
        "Computes NDVI, NBR or NDMI, or the tasseled cap's brightness, greenness and wetness, from reflectance.\n\n"
        "The tasseled cap needs all six named bands and the sensor. For CBERS it needs four, has no wetness, and is"
        " an approximation."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            p.raster("INPUT", tr("Image"), tr("In any usual units; they are turned into reflectance.")),
            p.choice(
                "INDEX",
                tr("Index"),
                tr("NBR needs SWIR2, and NDMI needs SWIR1."),
                ["NDVI", "NBR", "NDMI", tr("Tasseled cap")],
            ),
            *p.advanced(shared.sensor()),
            *shared.bands("INPUT", "BLUE", "GREEN", "RED", "NIR", "SWIR1", "SWIR2"),
            p.raster_output("OUTPUT", tr("Index"), tr("One band, or one for each tasseled cap component.")),
        ]

    def execute(self, run: Run) -> None:
        from ....core.radiometry.indices import NORMALIZED_DIFFERENCES, spectral_index
        from ....core.radiometry.tasseled_cap import Sensor, tasseled_cap
        from ...framework import styles
        from ...geodata.recognition.image import Reading
        from ...geodata.writing.rasters import RasterSpec, inherited_tags

        images = run.images("INPUT", how=Reading(sensor=(None, *Sensor)[run.choice("SENSOR")]))
        (scene,), (raster,) = images.scenes, images.rasters
        names = list(NORMALIZED_DIFFERENCES)
        if run.choice("INDEX") < len(names):
            index, style = spectral_index(scene, names[run.choice("INDEX")]), styles.ramp(-0.2, 1)
        elif sensor := images.facts[0].sensor.value:
            index, style = tasseled_cap(scene, sensor), None
        else:
            raise UserError(
                '"{layer}" does not say which sensor took it, which the tasseled cap needs. Choose the sensor.',
                layer=raster.name,
            )
        spec = RasterSpec(index.bands, metadata=inherited_tags(raster.metadata))
        run.write_raster("OUTPUT", index.pixels, images.site.grid, spec, run.progress, style)
