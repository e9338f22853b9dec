"""Searching and reading items: against `pystac-client`, the recorded replies, and damaged text."""

import json
import random
from contextlib import suppress
from copy import deepcopy
from datetime import date, timedelta

import pytest
from pystac_client import Client
from support import ROOT
from support.catalogue import COLLECTION, forest

from clareira.algorithms.geodata.catalogues import search, web
from clareira.algorithms.geodata.catalogues.addresses import read_addresses
from clareira.algorithms.geodata.catalogues.fields import moment
from clareira.algorithms.geodata.catalogues.items import read_item, share_covered
from clareira.algorithms.geodata.catalogues.search import Catalogue, Query
from clareira.algorithms.geodata.catalogues.tokens import Tokens
from clareira.core.base.errors import UserError
from clareira.core.base.progress import SILENT, Progress

QUERY = Query((-64.0, -9.0, -63.0, -8.0), date(2021, 1, 10), date(2021, 10, 20))


def found(url, progress=SILENT):
    return [feature["id"] for feature in Catalogue(url, web.Web()).search(COLLECTION, QUERY, progress)]


def page(ids, **link):
    return {"features": [{"id": name} for name in ids], "links": [{"rel": "next", **link}] if link else []}


def test_a_file_of_addresses_overrides_only_those_that_it_lists(monkeypatch):
    built_in = read_addresses()
    monkeypatch.setenv("CLAREIRA_ADDRESSES", str(ROOT / "tests/released/addresses_1.json"))
    assert read_addresses() == {**built_in, "earth-search": "http://127.0.0.1:8000/stac"} != built_in


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"hansen": "http://127.0.0.1"', "cannot be read"),
        ('{"format": "clareira-addresses", "version": 1, "addresses": {"hanson": "x"}}', "not known: hanson"),
        ('{"format": "clareira-addresses", "version": 2}', "newer Clareira"),
    ],
)
def test_a_faulty_file_of_addresses_is_explained(tmp_path, text, message):
    (tmp_path / "own.json").write_text(text)
    with pytest.raises(UserError, match=message):
        read_addresses(str(tmp_path / "own.json"))


def test_paging_finds_what_pystac_client_finds(server):
    first = server.sentinel("2021-01-01", forest(shape=(4, 4)))
    for number in range(1, 330):
        properties = {"datetime": f"{date(2021, 1, 1) + timedelta(number)}T23:30:00Z"}
        server.items.append({**first, "id": f"item-{number}", "properties": properties})
    url = server.serve()
    asked = Client.open(url).search(
        collections=[COLLECTION], bbox=QUERY.bounds, datetime="2021-01-10/2021-10-20", limit=7
    )
    expected = [item["id"] for item in asked.items_as_dicts()]
    assert len(expected) == 284
    assert sorted(found(url)) == sorted(expected)


@pytest.mark.parametrize("merge", [True, False])
def test_a_next_link_is_followed_with_its_method_body_and_merge(server, merge):
    server.rule("POST /search", reply=page("ab", href="search", method="POST", body={"next": "2"}, merge=merge))
    server.rule('POST /search.*"next": "2"', reply=page("bc", href=f"{server.url}/search?token=3"))
    server.rule("GET /search.token=3", reply=page("", href=f"{server.url}/search?token=4"))
    assert found(server.url) == ["a", "b", "c"]
    _, second, _ = server.requests()
    assert ("bbox" in json.loads(second["body"])) == merge


@pytest.mark.parametrize(
    "rules",
    [
        {"POST": {"status": 405}},
        {"limit.{1,3}100": {"status": 500}},
        {"POST": {"reply": {**page("a"), "context": {"matched": 2}}}},
    ],
    ids=["no POST", "small pages only", "no next link after a POST"],
)
def test_another_way_to_ask_is_tried(server, rules):
    server.rule("/search", reply=page("ab"))
    for match, effect in rules.items():
        server.rule(match, **effect)
    assert found(f"{server.url}/search/") == ["a", "b"]


@pytest.mark.parametrize("href", ["search?page=2", "http://localhost:9/search", "file:///etc/hostname", None])
def test_a_link_in_a_circle_or_to_elsewhere_ends_the_search_with_a_warning(server, href):
    server.rule("/search", reply=page("a", href=href))
    warnings = []
    assert found(server.url, Progress(on_message=lambda message, _: warnings.append(str(message)))) == ["a"]
    assert ["scenes may be missing" in line for line in warnings] == [True]


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (search, "MOST_ITEMS", "lists more"),
        (search, "MOST_PAGES", "lists more"),
        (web, "LARGEST_REPLY_BYTES", "is over"),
    ],
)
def test_replies_and_pages_have_limits(server, monkeypatch, module, limit, message):
    for number in range(5):
        server.rule("/search", reply=page([str(number)], href=f"search?page={number}"), times=1)
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(UserError, match=message):
        found(server.url)


def test_a_blobs_token_is_asked_for_by_its_account_and_container(server):
    server.rule("/api/sas/v1/token/landsateuwest/landsat-c2 ", reply={"token": "sig=1"})
    href = "https://landsateuwest.blob.core.windows.net/landsat-c2/level-2/B4.TIF"
    assert Tokens(f"{server.url}/api/stac/v1", web.Web()).signed(href, "other") == f"{href}?sig=1"


def features(data, name):
    reply = json.loads((data / "stac" / f"{name}.json").read_text())
    return reply.get("features", [reply])


@pytest.mark.parametrize(
    ("name", "nir", "mask", "scale", "offset"),
    [
        ("earthsearch-sentinel-2-c1-l2a", "B08.tif", "scl", 1e-4, -0.1),
        ("earthsearch-sentinel-2-l2a", "B08.tif", "scl", 1e-4, -0.1),
        ("planetary-sentinel-2-l2a", "B08_10m.tif", "scl", 1e-4, 0),
        ("planetary-landsat-c2-l2", "SR_B5.TIF", "qa_pixel", 2.75e-5, -0.2),
        ("copernicus-sentinel-2-l2a-2020", "B08_10m.jp2)/$value", "scl", 1e-4, -0.1),
        ("copernicus-sentinel-2-l2a-2026", "B08_10m.jp2)/$value", "scl", 1e-4, -0.1),
    ],
)
def test_recorded_items_give_their_six_bands_and_scale(data, name, nir, mask, scale, offset):
    for feature in features(data, name):
        item = read_item(feature, feature["collection"], {})
        assert (len(item.bands), item.mask, item.assets["nir"].href.endswith(nir)) == (6, mask, True)
        assert {(item.assets[band].scale, item.assets[band].offset) for band in item.bands} == {(scale, offset)}
        assert item.time.isoformat()[:19] == feature["properties"]["datetime"][:19]


def test_no_damage_to_an_item_raises(server):
    original, generator = server.sentinel("2021-07-01", forest(shape=(4, 4))), random.Random(0)
    original["properties"].update({"eo:cloud_cover": 3, "s2:processing_baseline": "05.00", "created": "2021-07-02"})
    junk = (
        None,
        "",
        "x" * 9000,
        "9999-99-99",
        "0001-01-01T00:00:00+09:00",
        -1,
        10**400,
        float("nan"),
        True,
        [],
        [[0]],
        {},
    )
    usable = 0
    for _ in range(1500):
        parent = feature = deepcopy(original)
        key = generator.choice(("properties", "assets", "geometry"))
        while isinstance(parent[key], (dict, list)) and generator.random() < 0.8:
            parent = parent[key]
            key = generator.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key] = generator.choice(junk)
        with suppress(UserError):
            if item := read_item(feature, COLLECTION, {"item_assets": generator.choice(junk)}):
                usable += not item.obstacle() and 0 <= share_covered(item, QUERY.bounds) <= 1
    assert 500 < usable < 1500


@pytest.mark.parametrize("time", ["2021-07-01T23:50:00Z", "2021-07-02T05:20:00+05:30", "2021-07-01T20:20:00.25-0330"])
def test_a_time_keeps_the_minutes_of_its_offset(time):
    assert moment(time).isoformat() == "2021-07-01T23:50:00+00:00"
