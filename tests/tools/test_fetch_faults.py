"""`fetchscenes` when servers fail, and when a catalogue's text is not to be trusted."""

import subprocess
import sys
import time

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsNetworkAccessManager, QgsProcessingException
from support import ROOT
from support.catalogue import COLLECTION, extent, forest
from support.files import read_scaled, write_raster
from support.headless import Feedback, run
from support.proxy import LOGIN, as_proxy

DAYS = ("2021-07-01", "2021-07-06", "2021-07-11")
TOKEN = "/api/sas/v1/token/"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "scenes"


@pytest.fixture
def given(server, folder):
    for day in DAYS:
        server.sentinel(day)
    server.reply_with()
    return {"URL": server.url, "EXTENT": extent(), "START": "2021-01-01", "END": "2021-12-31", "OUTPUT": str(folder)}


def whole_days(folder):
    """Every .tif in sight must be a complete scene."""
    files = sorted(folder.glob("*.tif"))
    assert all(np.allclose(read_scaled(file), forest()[:, 10:110, 10:110], atol=6e-5) for file in files)
    return tuple(file.stem[-10:] for file in files)


@pytest.mark.parametrize("place", ["/search", "07-06/red.tif", "07-06/scl.tif", "GET .*07-06/nir.tif bytes=[1-9]"])
@pytest.mark.parametrize("fault", [{"status": 429}, {"status": 504}, {"cut": True}], ids=str)
def test_passing_faults_are_waited_out_in_silence(server, given, folder, place, fault):
    page = {"reply": {"features": server.items}} if "cut" in fault and place == "/search" else {}
    server.rule(place, times=3, **fault, **page)
    feedback = Feedback()
    run("fetchscenes", feedback, **given)
    assert (whole_days(folder), feedback.warnings) == (DAYS, [])


@pytest.mark.parametrize(
    "headers",
    [{"Retry-After": "1"}, {"Date": "Wed, 21 Oct 2015 07:28:00 GMT", "Retry-After": "Wed, 21 Oct 2015 07:28:01 GMT"}],
)
def test_a_server_that_asks_for_a_pause_gets_it(server, given, headers):
    server.rule("/search", status=429, headers=headers, times=1)
    run("fetchscenes", **given, LIST_ONLY=True)
    first, second, *_ = server.requests("/search")
    assert second["time"] - first["time"] >= 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"status": 404}, "is missing"),
        ({"status": 403}, "may need a login"),
        ({"status": 403, "reply": "Request has expired"}, "has expired"),
        ({"status": 403, "reply": "Anonymous users cannot use Requester Pays buckets"}, "asks for payment"),
        ({"status": 500}, "busy or failing"),
        ({"cut": True}, "cannot be read"),
    ],
)
def test_one_bad_scene_is_named_and_the_rest_go_on(server, given, folder, fault, message):
    server.rule("07-06/swir16.tif", **fault)
    feedback = Feedback()
    assert run("fetchscenes", feedback, **given)["FAILED"] == 1
    assert whole_days(folder) == DAYS[::2]
    assert "2021-07-06" in feedback.warnings[0]
    assert message in feedback.warnings[0]
    server.mend()
    server.reply_with()
    assert (run("fetchscenes", **given)["NEW"], whole_days(folder)) == (1, DAYS)


@pytest.mark.parametrize("asset", ["swir22", "scl"])
def test_an_item_that_lacks_an_asset_is_left_out(server, given, folder, asset):
    del server.items[1]["assets"][asset]
    server.reply_with()
    assert "lacks the files of" in run("fetchscenes", **given)["log"]
    assert whole_days(folder) == DAYS[::2]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"status": 200}, "empty, cut short or not STAC"),
        ({"reply": {"title": "A home page"}}, "is no STAC API"),
        ({"status": 503}, "busy or failing"),
        ({"status": 401}, "login"),
        ({"sleep": 3}, "does not answer.*timed out"),
        ({"status": 302, "headers": {"Location": "file:///etc/hostname"}}, "not an http or https address"),
    ],
)
def test_a_catalogue_that_fails_is_explained(server, given, folder, fault, message):
    server.rule("/search", **fault)
    with pytest.raises(QgsProcessingException, match=message):
        run("fetchscenes", **given, TIMEOUT=1)
    assert not folder.exists()


def test_a_server_without_ranges_is_explained(server, given):
    server.reply_with([server.sentinel("2021-08-01", forest(shape=(1200, 1200)))])
    server.rule(r"\.tif", whole=True)
    with pytest.raises(QgsProcessingException, match="sent only whole"):
        run("fetchscenes", **given)


@pytest.mark.parametrize("status", [400, 403, 404, 405, 501])
def test_a_server_that_refuses_head_but_serves_ranges_is_read(server, given, folder, status):
    server.rule("^HEAD", status=status)
    feedback = Feedback()
    run("fetchscenes", feedback, **given)
    assert (whole_days(folder), feedback.warnings) == (DAYS, [])


@pytest.mark.parametrize(
    ("query", "has_expired"),
    [
        ("se=2020-01-01T00%3A00%3A00Z&sig=SECRET", True),
        ("Expires=1600000000&Signature=SECRET", True),
        ("X-Amz-Date=20200101T000000Z&X-Amz-Expires=3600&X-Amz-Signature=SECRET", True),
        ("se=2999-01-01T00%3A00%3A00Z&sig=SECRET", False),
    ],
)
def test_a_link_that_has_expired_is_called_so(server, given, query, has_expired):
    server.items[1]["assets"]["red"]["href"] += f"?{query}"
    server.reply_with()
    server.rule("SECRET", status=403)
    log = run("fetchscenes", **given)["log"]
    assert ("has expired" in log, "payment" in log, "SECRET" in log) == (has_expired, False, False)


def test_the_timeout_is_that_of_qgis_unless_one_is_given(server, given):
    server.rule("/search", sleep=3)
    before = QgsNetworkAccessManager.timeout()
    QgsNetworkAccessManager.setTimeout(200)
    try:
        with pytest.raises(QgsProcessingException, match="timed out"):
            run("fetchscenes", **given)
    finally:
        QgsNetworkAccessManager.setTimeout(before)


def test_a_silent_file_server_times_out_and_is_tried_again(server, given, folder):
    server.rule("GET .*07-06/nir.tif", sleep=60, times=1)
    run("fetchscenes", **given, TIMEOUT=1)
    assert whole_days(folder) == DAYS


def test_a_run_stops_when_date_after_date_is_unanswered(server, given):
    for day in range(12, 24):
        server.sentinel(f"2021-07-{day}", forest(shape=(16, 16)))
    server.reply_with()
    server.rule(r"\.tif", status=503)
    with pytest.raises(QgsProcessingException, match="8 dates in a row failed"):
        run("fetchscenes", **given)


def test_cancel_keeps_complete_scenes_and_a_rerun_goes_on(server, given, folder):
    class CancelWhileWaiting(Feedback):
        def isCanceled(self):
            return bool(server.requests("07-06/scl"))

    server.rule("07-06/red", sleep=600, times=1)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("fetchscenes", CancelWhileWaiting(), **given)
    assert whole_days(folder) == DAYS[:1]
    server.mend()
    server.reply_with()
    assert (run("fetchscenes", **given)["NEW"], whole_days(folder)) == (2, DAYS)


def test_after_a_kill_no_half_written_file_is_taken_for_a_scene(server, given, folder):
    code = f"""
import os, signal, sys, support
from support.proxy import LOGIN, as_proxy
from support.headless import run
def die(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("07-06.tif"):
        os.truncate(arguments[0], 5000)
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(die)
run("fetchscenes", **{given!r})
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", check=False).returncode == -9
    assert list(folder.glob(".clareira-*/*07-06.tif"))
    assert "1 of 1 image" in run("composite", FOLDER=folder)["log"]
    assert (run("fetchscenes", **given)["NEW"], whole_days(folder)) == (2, DAYS)
    assert not list(folder.glob(".clareira-*"))


def issue_token(server, signature, minutes):
    expiry = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 60 * minutes))
    return {"reply": {"token": f"se=1&sig={signature}%3D", "msft:expiry": expiry}}


def test_tokens_are_renewed_and_reach_no_log_or_file(server, given, folder, capfd):
    server.rule("/collections/", reply={"msft:storage_account": "account", "msft:container": "container"})
    server.rule(TOKEN, **issue_token(server, "SECRET2", 45))
    server.rule(TOKEN, **issue_token(server, "SECRET1", 45), times=1)
    server.rule(r"\.tif(?!\?se=1&sig=SECRET\d%3D)", status=409)
    server.rule("07-(06|11).*SECRET1", status=403)
    server.rule("07-11/nir.*SECRET2", cut=True)
    result = run("fetchscenes", **{**given, "URL": f"{server.url}?key=SECRET3"}, SOURCE=1, COLLECTION=COLLECTION)
    assert (whole_days(folder), result["FAILED"]) == (DAYS[:2], 1)
    assert {request["path"] for request in server.requests(TOKEN)} == {TOKEN + "account/container"}
    assert len(server.requests(TOKEN)) == 2
    assert "key=SECRET3" in server.requests("/search")[0]["path"]
    assert "SECRET" not in result["log"] + "".join(capfd.readouterr())
    assert not any(b"SECRET" in file.read_bytes() for file in folder.iterdir())


def test_a_token_that_is_about_to_expire_is_not_used_again(server, given):
    server.rule(TOKEN, **issue_token(server, "LATER", 45))
    server.rule(TOKEN, **issue_token(server, "SOON", 1), times=1)
    run("fetchscenes", **given, SOURCE=1, COLLECTION=COLLECTION)
    assert len({request["path"] for request in server.requests("SOON")}) == 1


def test_the_proxy_in_the_options_carries_the_search_and_the_pixels(server, given, folder):
    with as_proxy(server) as settings:
        log = run("fetchscenes", **given)["log"]
        assert whole_days(folder) == DAYS
        assert all(request["path"].startswith("http://") for request in server.requests())
        assert server.requests("/search")[0]["login"] == LOGIN
        assert "p@ss" not in log
        server.forget()
        settings.setValue("proxy/noProxyUrls", [server.url])
        run("fetchscenes", **{**given, "OUTPUT": folder / "direct"})
        assert all(request["path"].startswith("/") for request in server.requests())


@pytest.mark.parametrize("form", ["{}", "file://{}", "/vsicurl/file://{}", "s3://bucket{}", "GTIFF_DIR:1:{}"])
def test_an_asset_that_is_not_on_the_web_is_not_opened(server, given, folder, form):
    server.items[1]["assets"]["red"]["href"] = form.format(server.folder / server.items[1]["id"] / "red.tif")
    server.reply_with()
    assert "no http or https address" in run("fetchscenes", **given)["log"]
    assert whole_days(folder) == DAYS[::2]


def test_an_asset_that_points_to_other_files_is_not_followed(server, given, folder, tmp_path):
    private = write_raster(tmp_path / "private.tif", np.full((120, 120), 1234, np.uint16))
    gdal.Translate(str(server.folder / server.items[1]["id"] / "red.tif"), private, format="VRT")
    assert "cannot be read as a GeoTIFF" in run("fetchscenes", **given)["log"]
    assert whole_days(folder) == DAYS[::2]


def test_no_id_becomes_a_path(server, given, folder, tmp_path):
    server.items[1]["id"] = "../../outside <b>\n"
    server.reply_with()
    run("fetchscenes", **given)
    assert whole_days(folder) == DAYS
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scenes", "served"]
