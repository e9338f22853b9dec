"""Plots as people have them, bad input, and plots that lie far apart. The images are SIMULATED."""

import json

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support import drawn
from support.catalogue import forest
from support.files import CORNER, box, fill_field, point, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.plots import check, cleared, farm, verdicts, write_farms

import clareira


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    return drawn.write_drawn(tmp_path_factory.mktemp("images"), [cleared(1), cleared(3, "2021-12")], last=2021)


def in_degrees(tmp_path, *shapes):
    path = tmp_path / f"degrees_{len(list(tmp_path.iterdir()))}.gpkg"
    return [
        row["geometry"]
        for row in read_features(write_features(path, [(own, {}) for own in shapes], to_crs="EPSG:4326"))
    ]


def test_the_geojson_of_the_eu_keeps_its_fields_and_its_order(images, tmp_path):
    shapes = [json.loads(own.ExportToJson()) for own in in_degrees(tmp_path, farm(1), point(9, 9))]
    own = [{"ProductionPlace": "Sítio", "Area": area, "note": "theirs", "Lots": 3} for area in (None, 2.5, 1.0)]
    features = [{"type": "Feature", "geometry": one, "properties": two} for one, two in zip([*shapes, None], own)]
    path = tmp_path / "eu.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    found = check(PLOTS=path, IMAGES=images)
    assert verdicts(found) == {"Sítio #1": "cleared", "Sítio #2": "no_clearing", "Sítio #3": "invalid"}
    row = found["rows"]["Sítio #2"]
    assert [row[name] for name in ("ProductionPlace", "Area", "own_note", "Lots", "note")] == [
        "Sítio",
        2.5,
        "theirs",
        3,
        None,
    ]


def test_a_spreadsheet_of_points_with_the_usual_slips(images, tmp_path):
    (x, y), (x2, y2) = (own.GetPoint_2D() for own in in_degrees(tmp_path, point(9, 29), point(9, 9)))
    rows = {
        "a": (y, x, 2),
        "b": (y2, x2, ""),
        "swapped": (x, y, 2),
        "sign": (-y, x, 2),
        "zero": (0, 0, 2),
        "blank": ("", "", 2),
    }
    rows.update(far=(y + 1, x + 1, 2), minus=(y, x, -1))
    lines = [f"{name};" + ";".join(map(str, own)).replace(".", ",") for name, own in rows.items()]
    (tmp_path / "pontos.csv").write_text("\n".join(["Talhão;Latitude;Longitude;Área (ha)", *lines]), encoding="cp1252")
    found = check(PLOTS=tmp_path / "pontos.csv", IMAGES=images)
    assert list(verdicts(found).values()) == ["cleared", "no_clearing", *["invalid"] * 4, "not_seen", "invalid"]
    assert "swapped" in found["rows"]["swapped"]["reason"]
    assert found["warnings"] == ["These plots are invalid, and their rows say why: swapped, sign, zero, blank, minus."]


def test_kml_with_a_walked_line_and_a_bow_tie(images, tmp_path):
    walked = farm(1).replace("POLYGON ((", "LINESTRING (").replace("))", ")")
    corners = farm(0)[10:-2].split(", ")
    bow = f"POLYGON (({', '.join(corners[at] for at in (0, 2, 1, 3, 0))}))"
    rows = [
        (walked, {"Name": "walked"}),
        (bow, {"Name": "bow"}),
        (f"LINESTRING ({corners[0]}, {corners[2]})", {"Name": "road"}),
    ]
    gdal.VectorTranslate(str(tmp_path / "a.kml"), write_features(tmp_path / "a.gpkg", rows), format="KML")
    assert verdicts(check(PLOTS=tmp_path / "a.kml", IMAGES=images)) == {
        "walked": "cleared",
        "bow": "no_clearing",
        "road": "invalid",
    }


def test_the_parts_of_a_car_property_are_one_plot_and_sinaflor_excuses_nothing(images, tmp_path):
    rows = [
        (farm(own), {"cod_imovel": code, "ind_status": "AT"})
        for own, code in ((0, "RO-1-AB"), (2, "RO-2-CD"), (1, "RO-1-AB"))
    ]
    table = tmp_path / "sinaflor.csv"
    table.write_text(
        "NRO_AUTORIZACAO;DATA_DE_EMISSAO;DATA_DE_VALIDADE;NRO_CAR_IMOVEL_RURAL\n2011.5;02/03/2021;02/03/2022;RO-1.AB\n9;;;MT-3"
    )
    found = check(PLOTS=write_features(tmp_path / "car.shp", rows), FIELD="cod_imovel", IMAGES=images, PERMITS=[table])
    parts = read_features(found["OUTPUT"])
    assert [(row["verdict"], round(row["plot_ha"])) for row in parts] == [
        ("cleared", 72),
        ("no_clearing", 36),
        ("cleared", 72),
    ]
    assert (found["CLEARED"], parts[1]["permits"]) == (1, None)
    assert parts[0]["permits"] == "2011.5 (2021-03-02 to 2022-03-02), which has no outline and excuses nothing"


def test_a_list_that_misses_the_images_is_unseen_with_a_doubt(images, tmp_path):
    found = check(
        PLOTS=write_features(tmp_path / "a.gpkg", [(box(900, 0, 920, 20), {"name": "a"})]),
        IMAGES=images,
        SHEETS=TEMPORARY,
        REPORT=TEMPORARY,
    )
    assert (verdicts(found), found["DOUBTS"]) == ({"a": "not_seen"}, 1)


BAD = {
    "no history": (lambda *_: {"CUTOFF": "2019-02-01"}, "too little history .* 2019-02-01. Dates before it: 1,"),
    "no later image": (lambda *_: {"CUTOFF": "2022-01-01"}, "The images end on 2021-12-15, and none is after"),
    "no date": (lambda *_: {"CUTOFF": "soon"}, '"soon" is not a date'),
    "nothing to judge by": (lambda *_: {"IMAGES": []}, "either images or a watch"),
    "both": (lambda folder, _: {"WATCH": folder}, "either images or a watch"),
    "no watch": (lambda folder, _: {"WATCH": folder, "IMAGES": []}, "holds no watch"),
    "a late watch": (
        lambda folder, images: {"WATCH": late_watch(folder, images), "IMAGES": []},
        "began on 2021-01-01, after the cutoff",
    ),
    "undated permits": (
        lambda folder, _: {"PERMITS": [write_farms(folder / "asv.gpkg", [1])]},
        'permits in "asv" have no dates',
    ),
    "an undated permit": (
        lambda folder, _: {"PERMITS": [write_farms(folder / "asv.gpkg", [1], valid_from="2021-01-01", valid_to="")]},
        'permit "farm 1" in "asv" has no date in "valid_to"',
    ),
    "no CRS": (
        lambda folder, _: {"PLOTS": write_features(folder / "b.shp", [(farm(1), {"name": "a"})], crs="")},
        '"b" has no CRS',
    ),
    "namesakes": (
        lambda folder, _: {"PLOTS": write_farms(folder / "b.gpkg", [1, 1]), "FIELD": "name"},
        'same name in "name": farm 1',
    ),
    "no such field": (lambda *_: {"FIELD": "nome"}, 'has no field "nome"'),
    "a raster overlay": (lambda _, images: {"OVERLAYS": images[:1]}, "is a raster"),
    "a file for the sheets": (lambda folder, _: {"SHEETS": folder / "a.gpkg"}, "a file, not a folder"),
    "no result": (lambda folder, _: {"REVIEWED": [folder / "a.gpkg"]}, "is not a result"),
}


def late_watch(folder, images):
    run("monitoralerts", IMAGES=images, START="2021-01-01", WATCH=folder / "watch")
    return folder / "watch"


@pytest.mark.parametrize("fault", BAD)
def test_bad_input_gets_a_clear_error_and_loses_nothing(images, tmp_path, fault):
    (out := tmp_path / "out").mkdir()
    (out / "checked.csv").write_text("last week's")
    given = {"PLOTS": write_farms(tmp_path / "a.gpkg", [1]), "IMAGES": images, "SHEETS": out / "sheets"}
    with pytest.raises(QgsProcessingException, match=BAD[fault][1]):
        run("checkplots", **{**given, **BAD[fault][0](tmp_path, images)}, OUTPUT=out / "checked.csv")
    assert {path.name: path.read_text() for path in out.iterdir()} == {"checked.csv": "last week's"}


def test_a_review_stands_beside_the_verdict_until_the_findings_change(images, tmp_path):
    given = {"PLOTS": write_farms(tmp_path / "a.gpkg", [1, 3]), "OUTPUT": tmp_path / "checked.gpkg"}
    assert verdicts(check(**given, IMAGES=images)) == {"farm 1": "cleared", "farm 3": "uncertain"}
    fill_field(given["OUTPUT"], "review", ["no_clearing", "Desmatada"])
    check(**given, IMAGES=images)
    again = check(**given, IMAGES=images)
    assert [(row["verdict"], row["review"]) for row in again["rows"].values()] == [
        ("cleared", "no_clearing"),
        ("uncertain", "cleared"),
    ]
    assert (again["warnings"], len(list(tmp_path.glob("checked*.gpkg")))) == ([], 1)
    earlier = check(PLOTS=given["OUTPUT"], IMAGES=images[:-1])
    assert [(row["review"], bool(row["old_review"])) for row in earlier["rows"].values()] == [
        ("no_clearing", False),
        (None, True),
    ]
    assert set(earlier["rows"]["farm 1"]) - set(again["rows"]["farm 1"]) == {"old_review"}
    assert "need another look: farm 3." in earlier["warnings"][0]


def test_a_review_follows_its_ground_and_is_kept_when_its_plot_leaves_the_list(images, tmp_path):
    def rerun(*numbers):
        plots = write_features(tmp_path / f"{len(list(tmp_path.iterdir()))}.gpkg", [(farm(own), {}) for own in numbers])
        return [
            row["review"] for row in check(PLOTS=plots, IMAGES=images, OUTPUT=tmp_path / "out.gpkg")["rows"].values()
        ]

    rerun(0, 2)
    fill_field(tmp_path / "out.gpkg", "review", ["cleared", None])
    assert (rerun(2, 0), rerun(2)) == ([None, "cleared"], [None])
    assert [row["review"] for row in read_features(tmp_path / "out_edited_1.gpkg")] == [None, "cleared"]


def test_a_part_without_a_shape_does_not_hide_the_clearing_of_its_property(images, tmp_path):
    plots = write_features(tmp_path / "car.gpkg", [(own, {"cod_imovel": "RO-1"}) for own in (farm(1), "POLYGON EMPTY")])
    assert verdicts(check(PLOTS=plots, IMAGES=images)) == {"RO-1": "cleared", "RO-1 #2": "invalid"}


def test_a_kml_that_begins_with_a_pin_and_its_polygon(images, tmp_path):
    rows = [(f"GEOMETRYCOLLECTION ({point(9, 9)}, {farm(1)})", {"Name": "a"})]
    gdal.VectorTranslate(str(tmp_path / "a.kml"), write_features(tmp_path / "a.gpkg", rows), format="KML")
    found = check(PLOTS=tmp_path / "a.kml", IMAGES=images)
    assert (verdicts(found), ["outside their polygons" in own for own in found["warnings"]]) == (
        {"a": "cleared"},
        [True],
    )


@pytest.mark.parametrize(
    ("heading", "area", "warnings"), [("Área total (ha)", 20.0, 0), ("Area_Hectares", 2.0, 0), ("Area", 25_000.0, 1)]
)
def test_the_area_of_a_point_under_other_headings_and_in_another_unit(images, tmp_path, heading, area, warnings):
    found = check(
        PLOTS=write_features(tmp_path / "a.gpkg", [(point(30, 30), {"name": "a", heading: area})]), IMAGES=images
    )
    assert (found["rows"]["a"]["plot_ha"], len(found["warnings"])) == (pytest.approx(area, rel=1e-3), warnings)


@pytest.mark.parametrize("suffix", ["shp", "geojson", "kml", "csv", "xlsx"])
def test_every_format_holds_every_plot(images, tmp_path, suffix):
    plots = write_features(tmp_path / "a.gpkg", [(farm(1), {"name": "a"}), ("POINT EMPTY", {"name": "b"})])
    rows = read_features(run("checkplots", PLOTS=plots, IMAGES=images, OUTPUT=tmp_path / f"out.{suffix}")["OUTPUT"])
    assert sorted(row["verdict"] for row in rows) == ["cleared", "invalid"]


@pytest.mark.parametrize("suffix", ["fgb", "gpx"])
def test_a_format_that_would_lose_a_plot_is_refused(images, tmp_path, suffix):
    plots = write_features(tmp_path / "a.gpkg", [(farm(1), {"name": "a"}), ("POINT EMPTY", {"name": "b"})])
    with pytest.raises(QgsProcessingException, match="would lose the rows"):
        run("checkplots", PLOTS=plots, IMAGES=images, OUTPUT=tmp_path / f"out.{suffix}")


def test_the_api_needs_no_qgis_and_speaks_portuguese(images, tmp_path):
    plots, output = write_farms(tmp_path / "a.gpkg", [0, 1]), tmp_path / "out.gpkg"
    found = clareira.check_plots(
        plots, output, images=images, sheets=tmp_path / "fichas", sheets_for_all=False, language="pt_BR"
    )
    assert found == {"farm 0": "no_clearing", "farm 1": "cleared"}
    reason = read_features(output)[1]["reason"]
    assert reason.startswith("9,01 ha que estavam em pé")
    (sheet,) = (tmp_path / "fichas").iterdir()
    assert (sheet.name, reason in sheet.read_text(encoding="utf-8")) == ("farm_1.html", True)


def test_places_far_apart_have_their_own_images_and_one_without_a_history_is_unseen(tmp_path):
    corners = {"west": ("EPSG:31980", 2019), "east": ("EPSG:31981", 2019), "new": ("EPSG:31982", 2021)}
    for name, (crs, first) in corners.items():
        (tmp_path / "scenes" / name).mkdir(parents=True)
        for day, image in drawn.drawn([cleared(1)] * (name != "west"), first, 2021):
            own = image * (1 + int(crs[-1]) / 100)  # Or they would be taken for copies.
            write_raster(tmp_path / "scenes" / name / f"image_{day}.tif", own, drawn.BANDS, np.nan, crs)
    shapes = (
        write_features(tmp_path / f"{name}.gpkg", [(farm(1), {})], crs, to_crs="EPSG:4674")
        for name, (crs, _) in corners.items()
    )
    rows = [(read_features(own)[0]["geometry"].ExportToWkt(), {"name": name}) for name, own in zip(corners, shapes)]
    found = check(PLOTS=write_features(tmp_path / "all.gpkg", rows, "EPSG:4674"), FOLDER=tmp_path / "scenes")
    assert verdicts(found) == {"west": "no_clearing", "east": "cleared", "new": "not_seen"}
    assert "too seldom before the cutoff" in found["rows"]["new"]["reason"]


def test_the_model_fetches_only_around_the_plots_and_checks_them(server, tmp_path):
    days = [f"{2020 + month // 12}-{month % 12 + 1:02}-15" for month in range(0, 20, 2)]
    for number, day in enumerate(days):
        image = forest(number, (200, 1500))
        if day > "2021-02":
            image[:, 95:105, 1395:1405] = np.array([0.06, 0.08, 0.11, 0.24, 0.31, 0.22])[:, None, None]
        server.sentinel(day, image, np.full((200, 1500), 4), transform=CORNER)
    server.reply_with()
    plots = {"west": box(90, 90, 110, 110), "east": box(90, 1390, 110, 1410)}
    path = write_features(tmp_path / "a.gpkg", [(own, {"name": name}) for name, own in plots.items()])
    outputs = {
        "fetchscenes_1:SCENES": tmp_path / "scenes",
        "checkplots_1:OUTPUT": tmp_path / "out.gpkg",
        "checkplots_1:SHEETS": tmp_path / "sheets",
    }
    run("modelcheckplots", PLOTS=path, URL=server.url, HISTORY="2020-01-01", END="2021-12-31", **outputs)
    assert [row["verdict"] for row in read_features(tmp_path / "out.gpkg")] == ["no_clearing", "cleared"]
    assert sorted(own.name for own in (tmp_path / "sheets").iterdir()) == ["east.pdf", "west.pdf"]
    scenes = sorted((tmp_path / "scenes").glob("*/*.tif"))
    assert (len(scenes), max(gdal.Open(str(own)).RasterXSize for own in scenes) < 200) == (2 * len(days), True)

    server.forget()
    more = write_features(
        tmp_path / "b.gpkg", [(box(95, 95, 105, 105), {}), (plots["east"], {}), (box(90, 700, 99, 710), {})]
    )
    again = run(
        "fetchscenes", PLOTS=more, URL=server.url, START="2020-01-01", END="2021-12-31", OUTPUT=tmp_path / "scenes"
    )
    assert (again["NEW"], again["SCENES"]) == (len(days), 3 * len(days))


def test_a_plot_off_the_images_is_not_seen_without_a_minimum_area_too(images, tmp_path):
    plots = write_features(tmp_path / "a.gpkg", [(box(900, 900, 910, 910), {"name": "a"})])
    assert verdicts(check(PLOTS=plots, IMAGES=images, MIN_AREA=0)) == {"a": "not_seen"}


@pytest.mark.parametrize(
    ("heading", "area"),
    [("reserva_legal_ha", 4), ("area_app_ha", 4), ("Size (ha)", 9), ("plot_ha", 9), ("Hectares", 9), ("areaha", 9)],
)
def test_only_a_field_of_the_whole_area_gives_a_point_its_area(images, tmp_path, heading, area):
    plots = write_features(tmp_path / "a.gpkg", [(point(30, 30), {"name": "a", heading: 9.0})])
    assert check(PLOTS=plots, IMAGES=images)["rows"]["a"]["plot_ha"] == pytest.approx(area, rel=1e-3)


def test_names_in_an_old_code_page_are_read_in_every_layer(images, tmp_path):
    old = write_features(tmp_path / "old.shp", [(farm(1), {"name": "Sxo Josx"})])
    table = tmp_path / "old.dbf"
    content = bytearray(table.read_bytes().replace(b"Sxo Josx", "São José".encode("cp1252")))
    content[29] = 0  # The file names no code page.
    table.write_bytes(content)
    (tmp_path / "old.cpg").unlink(missing_ok=True)
    clareira.check_plots(old, tmp_path / "out.gpkg", images=images, overlays=[old])
    (row,) = read_features(tmp_path / "out.gpkg")
    assert (row["plot"], row["name"], row["overlaps"]) == ("São José", "São José", "old: São José")
