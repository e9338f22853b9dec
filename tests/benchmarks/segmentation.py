"""Both segmentations, file to file, against other programs on the same image."""

import shutil
import subprocess
import tempfile

import numpy as np
from skimage.segmentation import felzenszwalb
from support.figures import Figure
from support.files import read, write_raster
from support.headless import run

from .scenes import papers_image
from .timing import seconds


def _call(*command):
    subprocess.run(command, capture_output=True, check=True)


def _grass(image, folder):
    _call("grass", "-c", image, "-e", f"{folder}/place")
    steps = f"r.in.gdal -o input={image} output=band && i.group group=g input=$(g.list raster separator=,)"
    steps += " && i.segment group=g output=s threshold=0.05 minsize=5 memory=2000"
    steps += f" && r.out.gdal -c -f input=s output={folder}/grass.tif type=Int32"
    _call("grass", f"{folder}/place/PERMANENT", "--exec", "sh", "-c", steps)
    return f"{folder}/grass.tif"


def _felzenszwalb(image, folder):
    return write_raster(f"{folder}/skimage.tif", felzenszwalb(read(image).transpose(1, 2, 0), scale=50, min_size=5))


def _orfeo(image, folder):
    options = ["-filter", "meanshift", "-filter.meanshift.minsize", "5", "-mode", "raster", "-mode.raster.out"]
    _call("otbcli_Segmentation", "-in", image, *options, f"{folder}/orfeo.tif", "uint32")
    return f"{folder}/orfeo.tif"


def segmentations():
    image = papers_image()
    values = read(image).astype(float)
    with tempfile.TemporaryDirectory() as folder:
        programs = {
            f"`{tool}`": (lambda tool=tool: run(tool, INPUT=image)["OUTPUT"], 4)
            for tool in ("growregions", "multiresolution")
        }
        programs["scikit-image's felzenszwalb"] = (lambda: _felzenszwalb(image, folder), 2)
        for name, command, peer in (
            ("GRASS i.segment", "grass", _grass),
            ("Orfeo's mean shift", "otbcli_Segmentation", _orfeo),
        ):
            if shutil.which(command):
                programs[name] = (lambda peer=peer: peer(image, folder), 1)
            else:
                print(f"| {name} | skipped: not installed | | |")
        times = {}
        for name, (work, repeats) in programs.items():
            times[name], path = seconds(work, repeats)
            _, labels, sizes = np.unique(read(path).ravel(), return_inverse=True, return_counts=True)
            errors = [band.ravel() - (np.bincount(labels, band.ravel()) / sizes)[labels] for band in values]
            yield Figure(
                name,
                f"seconds ({len(sizes):,} segments, RMS error {np.sqrt(np.mean(np.square(errors))):.1f})",
                times[name],
            )
    targets = [("`growregions`", "GRASS i.segment", 50), ("`growregions`", "scikit-image's felzenszwalb", 6)]
    targets += [("`growregions`", "Orfeo's mean shift", None), ("`multiresolution`", "GRASS i.segment", 10)]
    for own, peer, target in targets:
        if peer in times:
            yield Figure(own, f"times as fast as {peer}", times[peer] / times[own], target)
