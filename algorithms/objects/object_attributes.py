"""The tool `objectattributes`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..common import parameters as p
from ..common import usual
from ..common.tool import Group, Tool
from ..common.translation import tr

if TYPE_CHECKING:
    from ..common.run import Run


class ObjectAttributes(Tool):
    ID = "objectattributes"
    GROUP = Group.OBJECTS
    TITLE = "Object attributes"
    TAGS = "attributes,objects,texture,shape,OBIA"
    HELP = (
        "Measures each segment on an image: NDVI, mean SWIR1 and the entropy of the first principal component, as "
        "far as the bands allow."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            usual.segments(),
            p.raster("INPUT", tr("Image"), tr("It is brought to the segments' grid if the two differ.")),
            *usual.bands("INPUT"),
            p.table_output("OUTPUT", tr("Attributes"), tr("One row for each segment.")),
        ]

    def execute(self, run: Run) -> None:
        from ...core.objects.attributes import measure, paper_attributes
        from ..geodata.formats.object_tables import attribute_columns
        from ..geodata.reading.class_maps import open_site, segments_of

        opening, measuring, writing = run.progress.split(1, 3, 2)
        raster, site = open_site(run.raster("SEGMENTS"))
        (scene,) = run.images("INPUT", site=site).scenes
        attributes = measure(segments_of(raster, opening), scene, paper_attributes(scene.bands), measuring)
        run.write_table("OUTPUT", attribute_columns(attributes), writing)
