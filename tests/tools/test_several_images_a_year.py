"""`monitordeforestation` with a folder, and with more than one image of a year."""

import shutil

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.files import read, write_raster
from support.headless import Feedback, run
from support.sample import BANDS
from support.scores import f1

import clareira


def view(sample, folder, day, like=None, hidden=np.s_[:0], edit=None):
    values = sample.reflectance(like or int(day[:4]))
    values *= np.random.default_rng(int(day.replace("-", ""))).uniform(0.95, 1.05, (6, 1, 1))
    values[:, hidden] = np.nan
    if edit:
        edit(values)
    return write_raster(folder / f"a_{day}.tif", values.astype(np.float32), BANDS, np.nan, **sample.grid)


def test_a_folder_with_one_image_a_year_gives_what_the_list_gives(sample, tmp_path):
    images = [shutil.copy(sample.images[year], tmp_path) for year in (2017, 2018, 2019)]
    listed = read(run("monitordeforestation", IMAGES=images)["OUTPUT"])
    assert np.array_equal(read(run("monitordeforestation", FOLDER=tmp_path)["OUTPUT"]), listed)
    chosen = read(run("monitordeforestation", FOLDER=tmp_path, YEARS="2017,2018")["OUTPUT"])
    assert np.array_equal(chosen == 2018, listed == 2018)
    assert 2019 not in chosen


def test_cloud_is_filled_from_other_dates_and_later_clearing_waits_for_its_year(sample, tmp_path):
    view(sample, tmp_path, "2017-07-28")
    view(sample, tmp_path, "2018-07-30", hidden=np.s_[:120])
    view(sample, tmp_path, "2018-08-15", hidden=np.s_[160:])
    for day in ("2018-10-02", "2018-11-03", "2018-12-05"):
        view(sample, tmp_path, day, like=2019)
    feedback = Feedback()
    result = run("monitordeforestation", feedback, FOLDER=tmp_path, PRODES=[sample.prodes])
    lost = read(result["OUTPUT"]) == 2018
    assert feedback.warnings == []
    assert "2018 is seen as on 2018-07-30" in result["log"]
    assert f1(lost, sample.cleared(2018)) > 0.9
    assert lost[sample.cleared(2019)].mean() < 0.05


def test_what_shows_on_one_date_alone_is_not_clearing(sample, tmp_path):
    passing = sample.cleared(2019)

    def smoke(values):
        values[:, passing] = sample.reflectance(2019)[:, passing]

    images = {
        2017: view(sample, tmp_path, "2017-07-28"),
        2018: [view(sample, tmp_path, "2018-07-30", edit=smoke), view(sample, tmp_path, "2018-08-15")],
    }
    alone = read(run("monitordeforestation", IMAGES=[images[2017], images[2018][0]])["OUTPUT"])
    clareira.monitor_deforestation(images, tmp_path / "loss.tif")
    assert (alone[passing] == 2018).mean() > 0.8
    assert f1(read(tmp_path / "loss.tif") == 2018, sample.cleared(2018)) > 0.9


def test_a_year_that_is_no_whole_year_is_doubted_and_a_blank_one_is_left_out(sample, tmp_path):
    for day in ("2017-07-28", "2018-01-10", "2018-02-11"):
        view(sample, tmp_path, day)
    view(sample, tmp_path, "2019-08-01", hidden=np.s_[:])
    result = run("monitordeforestation", FOLDER=tmp_path)
    assert "2018 runs from 2017-07-28 to 2018-02-11" in result["log"]
    assert "No image of 2019 shows any ground" in result["log"]
    assert clareira.monitor_deforestation(tmp_path, tmp_path / "loss.tif") == {2018: pytest.approx(result["AREA_HA"])}


def test_several_images_of_a_year_need_their_days(sample, tmp_path):
    view(sample, tmp_path, "2017-07-28")
    view(sample, tmp_path, "2018-07-28")
    with pytest.raises(QgsProcessingException, match="No image is from 2019"):
        run("monitordeforestation", FOLDER=tmp_path, YEARS="2017-2019")
    shutil.copy(tmp_path / "a_2018-07-28.tif", tmp_path / "mosaic_2018.tif")
    with pytest.raises(QgsProcessingException, match=r"mosaic_2018.* has no full date"):
        run("monitordeforestation", FOLDER=tmp_path)
