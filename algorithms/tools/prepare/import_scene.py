"""The tool `importscene`."""

from pathlib import Path

from ....core.base.errors import UserError
from ...framework import compat
from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Inputs, Run, Tool
from ...framework.wording import tr


class ImportScene(Tool):
    ID = "importscene"
    GROUP = Group.PREPARE
    TITLE = "Import scene"
    TAGS = "import,Landsat,Sentinel-2,HLS,CBERS,Amazonia-1,reflectance,cloud mask"
    HELP = (
        "Turns a downloaded Landsat 4-9, Sentinel-2, HLS, CBERS-4/4A or Amazonia-1 product into one image of "
        "reflectance, with named bands and its date. Give the metadata file, the archive, any one band file, or type "
        "the folder's path. Clipped bands and exports of the Copernicus Browser work too.\n\n"
        "Clouds, their shadows, cirrus, saturation and fill become nodata, from the product's quality bands. Further "
        "scenes of the same season can fill the gaps. A product without calibration stays in counts, and the log "
        "says so.\n\n"
        "A folder of many products gives a folder with one image each."
    )

    def parameters(self) -> list[p.Parameter]:
        offsets = [tr("From the metadata"), tr("Subtract 1000"), tr("None")]
        return [
            p.file("INPUT", tr("Product"), tr("A metadata file, an archive, a band file or a folder."), ""),
            p.folder("FOLDER", tr("Or a folder of products"), tr("All are imported, in its subfolders too.")),
            p.extent("EXTENT", tr("Clip to extent"), tr("Blank keeps the whole scene.")),
            p.layers(
                "FILL", tr("Scenes to fill the gaps from"), tr("Products of the same season, best first."), compat.FILES
            ),
            *p.advanced(
                p.switch(
                    "MASK_CLOUDS", tr("Mask clouds and shadows"), tr("From the product's quality band."), default=True
                ),
                p.real(
                    "BUFFER",
                    tr("Buffer around clouds (m)"),
                    tr("It takes in the thin fringe that quality bands miss."),
                    default=90,
                    high=3000,
                ),
                p.switch(
                    "MATCH_FILL",
                    tr("Match the filling scenes' brightness"),
                    tr("So that a filled gap does not look like change."),
                    default=True,
                ),
                p.choice("OFFSET", tr("Sentinel-2 offset"), tr("For loose bands that came without metadata."), offsets),
            ),
            p.raster_output("OUTPUT", tr("Imported scene"), tr("Reflectance when read with its scale.")),
            shared.report(by_default=False),
            p.folder_output(
                "OUTPUT_FOLDER",
                tr("Folder of imported scenes"),
                tr("For many products. Blank takes the imported scene's name, without .tif."),
                by_default=False,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {"CLEAR_SHARE": tr("Share of clear pixels"), "SCENES": tr("Scenes imported")}

    def check(self, inputs: Inputs) -> None:
        if inputs.has("INPUT") == inputs.has("FOLDER"):
            raise UserError("Give either a product or a folder of products.")

    def execute(self, run: Run) -> None:
        from ...jobs.prepare.import_scene import ImportSettings, holds_several, import_folder, import_scene

        offset = (None, -1000.0, 0.0)[run.choice("OFFSET")]
        settings = ImportSettings(
            run.switch("MASK_CLOUDS"), run.real("BUFFER"), run.extent("EXTENT"), run.switch("MATCH_FILL"), offset
        )
        self.check(run)
        (source,) = run.sources("INPUT") or run.sources("FOLDER")
        if not (run.has("FOLDER") or holds_several(source)):
            run.results.update(CLEAR_SHARE=import_scene([source, *run.sources("FILL")], settings, run.job), SCENES=1)
            return
        if run.has("FILL"):
            raise UserError(
                'Gaps are filled for one product at a time. For many, use "Cloud-free composite" afterwards.'
            )
        output = (
            Path(run.folder("OUTPUT_FOLDER"))
            if run.has("OUTPUT_FOLDER")
            else run.job.targets["OUTPUT"].final.with_suffix("")
        )
        run.results.update(SCENES=len(import_folder(source, output, settings, run.job)), OUTPUT_FOLDER=str(output))
