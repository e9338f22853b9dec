"""Hansen's loss year and RADD's alerts, as a mask and as a reference."""

from datetime import date

import numpy as np
import pytest
from support.files import write_raster

from clareira.algorithms.geodata.labels.dated_loss import Beginning
from clareira.algorithms.geodata.labels.masks import read_mask
from clareira.algorithms.geodata.labels.references import read_reference
from clareira.algorithms.geodata.layers import raster_layer
from clareira.algorithms.geodata.raster.site import open_site
from clareira.core.base.progress import Progress

DAYS = [date(2016, 3, 1), date(2018, 7, 20), date(2019, 5, 20), date(2019, 6, 30), date(2020, 6, 10)]
HANSEN = [day.year - 2000 for day in DAYS]
RADD = [10_000 * (2 + at % 2) + (day - date(2014, 12, 31)).days for at, day in enumerate(DAYS)]
FORMS = {
    "Hansen_GFC-2021-v1.9_lossyear_00N_070W": (HANSEN, None),
    "hansen_recorte": (HANSEN, 0),
    "ano_de_perda": (HANSEN, 255),
    "radd_alerts": (RADD, 0),
    "00N_070W": (RADD, None),
    "RADD_Date": ([int(f"{day:%y%j}") for day in DAYS], None),
}


def layer_and_site(folder, name, codes, nodata=None):
    layer = raster_layer(write_raster(folder / f"{name}.tif", np.array([[0, *codes]], np.uint16), nodata=nodata))
    return [layer], open_site(layer)[1]


@pytest.mark.parametrize("name", FORMS)
def test_only_earlier_loss_is_masked_and_only_the_year_is_the_reference(tmp_path, name):
    warnings = []
    progress, (layers, site) = Progress().noting_warnings(warnings), layer_and_site(tmp_path, name, *FORMS[name])
    assert read_mask(layers, site, Beginning(date(2018, 7, 28), 2018), progress)[...].tolist() == [[0, 1, 1, 0, 0, 0]]
    assert read_reference(layers, site, 2019, progress=progress).labels[...].tolist() == [[0, 255, 255, 1, 1, 0]]
    assert warnings == []


def test_a_map_of_years_masks_the_prodes_years_that_are_over(tmp_path):
    layers, site = layer_and_site(tmp_path, "a", [2017, 2018, 2019, 2020, 65535], 65535)
    for day, masked in ((date(2019, 6, 1), [0, 1, 1, 0, 0, 0]), (date(2019, 8, 1), [0, 1, 1, 1, 0, 0])):
        assert read_mask(layers, site, Beginning.on(day))[...].tolist() == [masked]


@pytest.mark.parametrize(("names", "form"), [("treecover2000 lossyear", "ano_de_perda"), ("Alert Date", "RADD_Date")])
def test_the_dates_are_found_among_other_bands(tmp_path, names, form):
    stored = np.array([[[3] * 6], [[0, *FORMS[form][0]]]], np.uint16)
    layer = raster_layer(write_raster(tmp_path / "export.tif", stored, names.split()))
    site = open_site(layer)[1]
    assert read_mask([layer], site, Beginning(date(2018, 7, 28), 2018))[...].tolist() == [[0, 1, 1, 0, 0, 0]]
    assert read_reference([layer], site, 2019).labels[...].tolist() == [[0, 255, 255, 1, 1, 0]]


def test_a_watch_keeps_the_loss_of_its_first_year(tmp_path):
    for name, masked in (("lossyear", 2), ("radd", 3)):
        layers, site = layer_and_site(tmp_path, name, HANSEN if name == "lossyear" else RADD)
        assert read_mask(layers, site, Beginning.on(date(2019, 6, 1)))[...].sum() == masked


@pytest.mark.parametrize(("codes", "is_doubted"), [(HANSEN, True), ([1, 2, 3, 4, 5], False), ([32767] * 5, False)])
def test_codes_that_may_be_classes_are_all_masked(tmp_path, codes, is_doubted):
    warnings = []
    mask = read_mask(
        *layer_and_site(tmp_path, "a", codes), Beginning.on(date(2019, 1, 1)), Progress().noting_warnings(warnings)
    )
    assert (mask[...].sum(), bool(warnings)) == (5, is_doubted)
