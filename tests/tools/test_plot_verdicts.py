"""`checkplots` on a SIMULATED series: each verdict, with its figures."""

import shutil

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsVectorLayer
from support import drawn
from support.drawn import BARE, CLOUD, EVER, THINNED, WATER
from support.files import UTM, box, ellipsoid_hectares, point, read_features, write_features, write_raster
from support.headless import TEMPORARY, run
from support.plots import CUTOFF, SQUARE_HA, check, cleared, day, farm, verdicts, write_farms
from support.weeks import review

from clareira.core.base.resources import RESOURCES

EVENTS = [
    cleared(1),
    cleared(2, "2020-11"),
    *(cleared(3, "2021-01"), (np.s_[0:20, 60:80], "2020-11", "2021-03", CLOUD)),
    (np.s_[20:40, 0:20], "2022-03", EVER, CLOUD),
    cleared(5, "2022-12"),
    cleared(6, "2021-07", "2021-10", THINNED),
    (np.s_[28:30, 68:70], "2021-07", EVER, BARE),
    cleared(8, spectrum=WATER),
    (np.s_[45:55, 30:41], "2021-07", EVER, BARE),
    *(cleared(11, "2020-09", spectrum=THINNED), cleared(11, "2021-07")),
]
RIGHT = {
    0: ("no_clearing", None),
    1: ("cleared", "cleared"),
    2: ("no_clearing", None),
    3: ("uncertain", "across_cutoff"),
    4: ("not_seen", None),
    5: ("uncertain", "provisional"),
    6: ("uncertain", "degraded"),
    7: ("uncertain", "small"),
    8: ("uncertain", "flooded"),
    9: ("cleared", "cleared"),
    10: ("uncertain", "on_border"),
    11: ("uncertain", "opened_since"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plots")


@pytest.fixture(scope="module")
def images(folder):
    return drawn.write_drawn(folder / "images", EVENTS, last=2022)


@pytest.fixture(scope="module")
def farms(folder):
    return write_farms(folder / "farms.gpkg", RIGHT)


@pytest.fixture(scope="module")
def result(images, farms):
    return check(PLOTS=farms, IMAGES=images, REPORT=TEMPORARY)


@pytest.fixture(scope="module")
def kept(folder, images):
    alerts = folder / "alerts.gpkg"
    run("monitoralerts", IMAGES=images, START="2020-07-01", WATCH=folder / "watch", MIN_AREA=0.5, POLYGONS=alerts)
    return folder / "watch", alerts


@pytest.mark.parametrize("number", RIGHT)
def test_each_plot_gets_its_verdict_for_its_reason(result, number):
    name = f"farm {number}"
    finding = result["patches"][name][0]["finding"] if name in result["patches"] else None
    assert (result["rows"][name]["verdict"], finding) == RIGHT[number]
    assert result["rows"][name]["reason"].endswith(".")
    assert result["warnings"] == []


def test_a_clearing_has_its_area_its_dates_and_a_point_inside(result):
    row, (patch,) = result["rows"]["farm 1"], result["patches"]["farm 1"]
    assert row["plot_ha"] == pytest.approx(ellipsoid_hectares(row["geometry"], UTM), rel=1e-5)
    assert [row["forest_ha"], row["cleared_ha"]] == pytest.approx([row["plot_ha"], SQUARE_HA], abs=0.01)
    assert ellipsoid_hectares(patch["geometry"], UTM) == pytest.approx(row["cleared_ha"], abs=0.001)
    days = [day(row, name) for name in ("last_forest", "first_seen", "seen_until", "cutoff")]
    assert days == ["2021-06-15", "2021-07-15", "2022-12-15", CUTOFF]
    inside = write_features(
        f"{result['OUTPUT']}.point.gpkg",
        [(f"POINT ({row['point_lon']} {row['point_lat']})", {})],
        "EPSG:4326",
        to_crs=UTM,
    )
    assert patch["geometry"].Contains(read_features(inside)[0]["geometry"])


def test_what_was_not_seen_is_never_a_zero(result):
    hidden, earlier = result["rows"]["farm 4"], result["rows"]["farm 2"]
    assert (hidden["seen_share"], day(hidden, "seen_until"), hidden["cleared_ha"]) == (0, "2022-02-15", None)
    assert (earlier["cleared_ha"], earlier["forest_ha"]) == (0, pytest.approx(earlier["plot_ha"] - SQUARE_HA, abs=0.5))


def test_the_counts_are_outputs_and_open_the_report_and_the_layer_is_styled(result):
    counts = [result[name] for name in ("CLEARED", "UNCERTAIN", "NOT_SEEN", "PERMITTED", "NO_CLEARING", "INVALID")]
    assert counts == [2, 7, 1, 0, 2, 0]
    with open(result["REPORT"], encoding="utf-8") as page:
        assert '</h1>\n<p class="lead">Plots checked: 12. Cleared after the cutoff: 2; Uncertain: 7;' in page.read()
    layer = QgsVectorLayer(result["OUTPUT"])
    assert (layer.renderer().classAttribute(), len(layer.renderer().categories())) == ("verdict", 6)


def test_overlapping_plots_are_each_judged_whole_and_the_total_counts_ground_once(images, tmp_path):
    shapes = {"whole": farm(1), "twin": farm(1), "half": box(0, 20, 20, 30), "askew": box(4.5, 24.5, 7.5, 40)}
    plots = write_features(tmp_path / "plots.gpkg", [(own, {"name": name}) for name, own in shapes.items()])
    found = check(PLOTS=plots, IMAGES=images)
    areas = [found["rows"][name]["cleared_ha"] / SQUARE_HA for name in shapes]
    assert areas == pytest.approx([1, 1, 0.5, 0.25], abs=0.002)
    assert found["CLEARED_HA"] == pytest.approx(SQUARE_HA, abs=0.01)


def test_a_plot_smaller_than_a_pixel_is_not_passed_for_want_of_one(images, tmp_path):
    shapes = {
        "in a clearing": box(9.1, 29.1, 9.4, 29.4),
        "in forest": box(9.1, 9.1, 9.4, 9.4),
        "small": box(8, 28, 11, 31),
    }
    plots = write_features(tmp_path / "plots.gpkg", [(own, {"name": name}) for name, own in shapes.items()])
    assert verdicts(check(PLOTS=plots, IMAGES=images)) == {
        "in a clearing": "uncertain",
        "in forest": "no_clearing",
        "small": "cleared",
    }


def permit(path, shape, first, last, **more):
    return write_features(path, [(shape, {"valid_from": first, "valid_to": last, **more})])


@pytest.mark.parametrize(
    ("shape", "days", "more", "verdict", "share"),
    [
        (farm(1), ("2021-03-01", "2022-02-28"), {}, "permitted", 1),
        (box(5, 25, 15, 35), ("01/03/2021", "28/02/2022"), {}, "permitted", 1),
        (farm(1), ("2021-06-16", "2021-07-15"), {}, "permitted", 1),
        (farm(1), ("2021-07-01", "2022-02-28"), {}, "uncertain", 0),
        (farm(1), ("2019-03-01", "2021-06-15"), {}, "cleared", 0),
        (farm(1), ("2021-07-16", "2022-02-28"), {}, "cleared", 0),
        (box(0, 20, 20, 30), ("2021-03-01", "2022-02-28"), {}, "cleared", 0.5),
        (box(0, 20, 20, 34), ("2021-03-01", "2022-02-28"), {}, "uncertain", 0.9),
        (farm(1), ("2021-03-01", "9999-12-31"), {"situacao": "Autorização Emitida"}, "permitted", 1),
        *(
            (farm(1), ("2021-03-01", "2022-02-28"), {"situacao": own}, "cleared", 0)
            for own in ("Cancelada", "Indeferida", "Inválida", "Em análise")
        ),
    ],
)
def test_a_permit_excuses_only_its_ground_in_its_time(kept, tmp_path, shape, days, more, verdict, share):
    permits = permit(tmp_path / "permits.gpkg", shape, *days, name="ASV 7", **more)
    row = check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), WATCH=kept[0], PERMITS=[permits])["rows"]["farm 1"]
    assert (row["verdict"], row["permitted_ha"]) == (verdict, pytest.approx(share * SQUARE_HA, abs=0.01))
    assert row["permits"].startswith("ASV 7 (")


def test_a_renewed_permit_has_no_gap(kept, tmp_path):
    terms = ("2021-07-01", "2021-12-31"), ("2021-01-01", "2021-06-30")
    permits = write_features(
        tmp_path / "asv.gpkg", [(farm(1), {"valid_from": one, "valid_to": two}) for one, two in terms]
    )
    assert verdicts(check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), WATCH=kept[0], PERMITS=[permits])) == {
        "farm 1": "permitted"
    }


def test_thinning_under_a_permit_does_not_excuse_a_later_clearing(tmp_path):
    images = drawn.write_drawn(
        tmp_path / "images", [cleared(1, "2021-03", spectrum=THINNED), cleared(1, "2022-06")], last=2022
    )
    permits = permit(tmp_path / "asv.gpkg", farm(1), "2021-01-01", "2021-06-30")
    row = check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), IMAGES=images, PERMITS=[permits])["rows"]["farm 1"]
    assert (row["verdict"], "between 2021-02-15 and 2022-06-15" in row["reason"]) == ("uncertain", True)


@pytest.mark.parametrize("is_index", [False, True])
def test_what_went_before_the_cutoff_hides_no_later_clearing(tmp_path, is_index):
    earlier = (
        ("2020-08", "2020-09", drawn.BURNT),
        ("2020-08", "2020-09", BARE),
        ("2020-09", "2020-11", WATER),
        ("2020-12", "2020-12", THINNED),
    )
    events = [
        own
        for number, days in enumerate(earlier)
        for own in (cleared(number, *days), cleared(number, "2021-01" if number == 3 else "2021-07"))
    ]
    events += [cleared(4, "2020-08", "2020-09", drawn.BURNT), cleared(5, "2020-12"), cleared(6, "2020-09")]
    images = [
        write_raster(tmp_path / f"ndvi_{day}.tif", (own[2] - own[1]) / (own[2] + own[1]), ["ndvi"])
        if is_index
        else write_raster(tmp_path / f"image_{day}.tif", own, drawn.BANDS)
        for day, own in drawn.drawn(events, last=2022)
    ]
    found = check(PLOTS=write_farms(tmp_path / "a.gpkg", range(7)), IMAGES=images)
    assert list(verdicts(found).values()) == ["uncertain"] * 4 + ["no_clearing"] * 3


def test_the_only_stand_of_secondary_forest_is_not_its_own_measure(tmp_path):
    images = drawn.write_drawn(
        tmp_path / "images", [cleared(1, "2019-01", spectrum=drawn.SECONDARY), cleared(1)], last=2021
    )
    assert verdicts(check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), IMAGES=images)) == {"farm 1": "cleared"}


def test_a_pass_names_the_little_that_was_not_seen(tmp_path):
    images = drawn.write_drawn(tmp_path / "images", [cleared(1, "2021-01", spectrum=CLOUD)], last=2021)
    plots = write_features(tmp_path / "a.gpkg", [(box(0, 0, 40, 40), {"name": "a"})])
    row = check(PLOTS=plots, IMAGES=images)["rows"]["a"]
    assert (row["verdict"], row["reason"].endswith("; 9.01 ha more were not seen well enough.")) == (
        "no_clearing",
        True,
    )


def test_clearing_where_prodes_has_no_forest_by_the_cutoff_is_uncertain(kept, tmp_path):
    prodes = write_features(
        tmp_path / "prodes.gpkg", [(box(5, 25, 15, 35), {"main_class": "desmatamento", "year": 2020})]
    )
    found = check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), WATCH=kept[0], PRODES=[prodes])
    assert (verdicts(found), found["patches"]["farm 1"][0]["finding"]) == ({"farm 1": "uncertain"}, "earlier_in_prodes")


def test_overlays_are_measured_and_named(kept, tmp_path):
    reserves = [
        (box(0, 20, 10, 40), {"nome": "TI Apurinã"}),
        (box(0, 20, 7, 60), {"nome": "Resex"}),
        (farm(0), {"nome": "Beside"}),
    ]
    layer = write_features(tmp_path / "Terras Indígenas.shp", reserves, to_crs="EPSG:4674", options=["ENCODING=UTF-8"])
    ring = read_features(write_features(tmp_path / "e.gpkg", [(box(12, 20, 20, 40), {})], to_crs="EPSG:4674"))[0][
        "geometry"
    ]
    embargoes = tmp_path / "embargos.csv"
    rows = [
        "NUM_TAD;DAT_EMBARGO;DAT_DESEMBARGO;GEOM_AREA_EMBARGADA",
        *["1;01/02/2020;;"] * 6,
        f"77;05/08/2021 10:00:00;;{ring}",
    ]
    embargoes.write_text("\n".join(rows), encoding="cp1252")
    row = check(PLOTS=write_farms(tmp_path / "a.gpkg", [1]), WATCH=kept[0], OVERLAYS=[layer, embargoes])["rows"][
        "farm 1"
    ]
    assert [row["terras_indigenas_ha"], row["embargos_ha"]] == pytest.approx([SQUARE_HA / 2, 0.3 * SQUARE_HA], abs=0.01)
    assert (
        row["overlaps"]
        == "Terras Indígenas: TI Apurinã; Terras Indígenas: Resex; embargos: 77, embargoed on 2021-08-05"
    )


def test_prodes_is_compared_with_the_images(images, tmp_path):
    years = {(5, 5, 15, 15): 2022, (5, 45, 15, 55): 2021, (45, 30, 55, 41): 2021, (56, 0, 60, 4): 2005}
    rows = [(box(*own), {"main_class": "desmatamento", "year": year}) for own, year in years.items()]
    prodes = write_features(tmp_path / "prodes.gpkg", rows)
    found = check(PLOTS=write_farms(tmp_path / "a.gpkg", [0, 1, 2, 9]), IMAGES=images, PRODES=[prodes])["rows"].values()
    assert [(row["verdict"], row["prodes"]) for row in found] == [
        ("uncertain", "only_prodes"),
        ("cleared", "only_images"),
        ("no_clearing", "agrees"),
        ("cleared", "agrees"),
    ]
    assert [round(row["only_prodes_ha"] - row["only_images_ha"]) for row in found] == [9, -9, 0, 0]


def test_a_watch_gives_what_its_images_give_and_stays_as_it_is(result, kept, farms):
    before = {path: path.read_bytes() for path in kept[0].rglob("*") if path.is_file()}
    found = check(PLOTS=farms, WATCH=kept[0])
    assert (verdicts(found), found["CLEARED_HA"]) == (verdicts(result), pytest.approx(result["CLEARED_HA"]))
    assert before == {path: path.read_bytes() for path in kept[0].rglob("*") if path.is_file()}


def test_the_verdicts_of_a_watch_count(kept, farms, tmp_path):
    watch, alerts = shutil.copytree(kept[0], tmp_path / "watch"), shutil.copy(kept[1], tmp_path / "alerts.gpkg")
    review(str(alerts), drawn.square(1), review="reject")
    review(str(alerts), drawn.square(5), review="accept")
    review(str(alerts), np.s_[45:55, 30:41], review="accept", cause="natural")
    run("monitoralerts", WATCH=watch, REVIEWED=[alerts])
    found = check(PLOTS=farms, WATCH=watch)
    assert [verdicts(found)[f"farm {own}"] for own in (1, 5, 9)] == ["no_clearing", "cleared", "uncertain"]
    assert found["patches"]["farm 9"][0]["finding"] == "questioned"


def test_forest_that_a_watch_masks_is_unseen_and_not_absent(images, tmp_path):
    mask = write_farms(tmp_path / "mask.gpkg", [1])
    run("monitoralerts", IMAGES=images, START=CUTOFF, WATCH=tmp_path / "watch", MASK=mask)
    row = check(PLOTS=mask, WATCH=tmp_path / "watch")["rows"]["farm 1"]
    assert (row["verdict"], "the watch leaves them out" in row["reason"]) == ("not_seen", True)


def test_the_result_is_the_same_on_one_thread_and_with_plots_in_degrees(result, images, tmp_path):
    plots = write_features(
        tmp_path / "a.gpkg", [(farm(own), {"name": f"farm {own}"}) for own in RIGHT], to_crs="EPSG:4326"
    )
    RESOURCES.threads = 1
    found = check(PLOTS=plots, IMAGES=images)
    assert [(row["verdict"], row["reason"]) for row in found["rows"].values()] == [
        (row["verdict"], row["reason"]) for row in result["rows"].values()
    ]


def test_a_point_is_a_circle_of_its_area(kept, tmp_path):
    rows = [(point(9, 29), {"name": "told", "Area": 1.5}), (point(9, 9), {"name": "untold", "Area": None})]
    found = check(PLOTS=write_features(tmp_path / "a.gpkg", rows), WATCH=kept[0])["rows"]
    assert [(row["verdict"], row["plot_ha"]) for row in found.values()] == [("cleared", 1.5), ("no_clearing", 4)]
    centre = ogr.CreateGeometryFromWkt(point(9, 29))
    assert found["told"]["geometry"].Boundary().Distance(centre) == pytest.approx((15_000 / np.pi) ** 0.5, rel=0.003)


def test_a_reason_says_so_when_a_large_minimum_area_hides_a_patch(tmp_path):
    drawn.write_drawn(tmp_path / "images", [cleared(0)], last=2021)
    result = check(PLOTS=write_farms(tmp_path / "farms.gpkg", [0]), FOLDER=tmp_path / "images", MIN_AREA=60)
    assert result["rows"]["farm 0"]["reason"].endswith("Patches under 20.00 ha are not counted.")
