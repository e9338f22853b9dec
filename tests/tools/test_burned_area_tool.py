from pathlib import Path

import numpy as np
import pytest
from support.files import read, write_raster
from support.headless import TEMPORARY, run
from support.scores import f1

BANDS = ("blue", "red", "nir", "swir2")


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize("haze", [0, 0.05])
def test_smoke_reaches_the_log_the_report_and_the_count(tmp_path, method, haze):
    burnt = np.pad(np.ones((40, 40), bool), 30)
    earlier, later = np.random.default_rng(0).normal([0.03, 0.05, 0.3, 0.1], 0.004, (2, *burnt.shape, 4))
    later += burnt[..., None] * np.array([0, 0.01, -0.15, 0.08]) + haze * np.array([1, 0.7, 0.4, 0.1])
    images = {
        date: write_raster(tmp_path / f"{date}.tif", np.moveaxis(image, 2, 0).astype(np.float32), BANDS)
        for date, image in (("BEFORE", earlier), ("AFTER", later))
    }
    result = run("mapburnedarea", **images, METHOD=method, REPORT=TEMPORARY)
    assert f1(read(result["OUTPUT"]) == 1, burnt) > 0.9
    top = Path(result["REPORT"]).read_text(encoding="utf-8").partition("<img")[0]
    assert result["DOUBTS"] == ("Haze or smoke" in result["log"]) == ("Haze or smoke" in top) == (haze > 0)
