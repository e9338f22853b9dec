"""The tool `spectralindex`."""

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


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
            shared.image(),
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
        from ...jobs.prepare.spectral_index import compute_index

        name = ("ndvi", "nbr", "ndmi", None)[run.choice("INDEX")]
        compute_index(run.images("INPUT", sensor=run.choice("SENSOR")), name, run.job)
