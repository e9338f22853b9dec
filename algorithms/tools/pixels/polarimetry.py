"""The tool `polarimetry`."""

from ...framework.parameters import basic as p
from ...framework.tool import Group, Run, Tool
from ...framework.wording import tr


class Polarimetry(Tool):
    ID = "polarimetry"
    GROUP = Group.PIXELS
    TITLE = "Polarimetric decomposition"
    TAGS = "polarimetry,Cloude-Pottier,entropy,alpha,anisotropy,radar,SAR"
    HELP = (
        "Computes the Cloude-Pottier entropy, alpha angle (degrees) and anisotropy of fully polarimetric radar.\n\n"
        "The input is a coherency (T3) or covariance (C3) matrix in nine bands: 11, 12 real, 12 imaginary, 13 real,"
        " 13 imaginary, 22, 23 real, 23 imaginary, 33. Or it is a scattering matrix: HH, HV, VH and VV as complex "
        "bands or as real and imaginary pairs."
    )

    def parameters(self) -> list[p.Parameter]:
        matrices = [
            tr("From the band descriptions"),
            tr("Coherency (T3)"),
            tr("Covariance (C3)"),
            tr("Scattering (S2)"),
        ]
        return [
            p.raster("INPUT", tr("Polarimetric image"), tr("T3, C3 or a scattering matrix.")),
            p.choice("MATRIX", tr("Matrix"), tr("Needed when the bands have no descriptions."), matrices),
            p.integer(
                "WINDOW",
                tr("Averaging window (pixels)"),
                tr("Odd. Blank is 5 for a scattering matrix and 1 for the others."),
                low=1,
                high=51,
            ),
            p.raster_output("OUTPUT", tr("Entropy, alpha and anisotropy"), tr("Three bands.")),
        ]

    def execute(self, run: Run) -> None:
        from ....core.divergence.polarimetry import Matrix
        from ...jobs.pixels.polarimetry import decompose_image

        decompose_image(
            run.raster("INPUT"), (None, *Matrix)[run.choice("MATRIX")], run.optional_integer("WINDOW"), run.job
        )
