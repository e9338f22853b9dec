"""GDAL's warnings about ordinary files stay out of the log."""

import struct
from pathlib import Path

from osgeo import gdal
from support.headless import run


def test_a_tiff_that_does_not_declare_its_extra_samples(sample, tmp_path, capfd):
    """Earth Engine writes such files. GDAL never does, so the colour model is changed in the file's bytes."""
    images = {}
    for name, source in sample.pair.items():
        path = images[name] = tmp_path / Path(source).name
        gdal.Translate(str(path), str(source), bandList=[3, 4, 5], creationOptions=["PHOTOMETRIC=RGB"])
        rgb, grey = (struct.pack("<HHII", 262, 3, 1, model) for model in (2, 1))
        path.write_bytes(path.read_bytes().replace(rgb, grey))
    warnings = []
    gdal.PushErrorHandler(lambda level, number, text: warnings.append(text))
    gdal.Open(str(path))
    gdal.PopErrorHandler()
    assert "ExtraSamples" in warnings[0]
    log = run("mapdeforestation", **images)["log"]
    assert "ExtraSamples" not in log + capfd.readouterr().err
