"""Speed and memory, as ratios to peers measured in the same run. Each check yields figures."""

from . import kernels, overheads, segmentation, whole_scenes

SUITES = {
    "Segmentation of 1642 x 2006 x 3": (segmentation.segmentations,),
    "Pixel methods on 1642 x 2006": (kernels.unmixing, kernels.membership, kernels.distance, kernels.relaxation),
    "A Landsat scene": (whole_scenes.landsat_scene,),
    "Overheads": (overheads.start_and_first_run, overheads.large_prodes_layer),
    "A Sentinel-2 tile, 10,980 x 10,980 x 3": (whole_scenes.sentinel_tile,),
}
