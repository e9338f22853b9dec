"""Speed and memory, as ratios to peers measured in the same run. Each check yields figures."""

from . import alerts, batches, kernels, many_alerts, overheads, plots, segmentation, updates, whole_scenes

SUITES = {
    "Segmentation of 1642 x 2006 x 3": (segmentation.segmentations,),
    "Pixel methods on 1642 x 2006": (kernels.unmixing, kernels.membership, kernels.distance, kernels.relaxation),
    "Steps that a library also offers": (kernels.own_forms,),
    "A hazy Landsat pair, 7800 x 7700 x 3": (whole_scenes.landsat_scene,),
    "Alerts": (alerts.against_nrt, alerts.long_series),
    "Updates of a Landsat-sized watch": (updates.one_more_date, updates.old_alerts, updates.smaller_updates),
    "Plots": (plots.plots_on_a_watch, plots.plots_from_images),
    "Batches of whole scenes": (batches.yearly_scenes, batches.weekly_watches, many_alerts.many_alerts),
    "Overheads": (overheads.start_and_first_run, overheads.large_prodes_layer),
    "A Sentinel-2 tile, 10,980 x 10,980": (whole_scenes.sentinel_tile,),
}
