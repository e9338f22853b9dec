"""A STAC API (`rustac`) and a server of its files, both on loopback, with items of our own making."""

import json
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from osgeo import gdal

from . import ROOT
from .files import CORNER, UTM, write_raster

TILED = ("TILED=YES", "BLOCKXSIZE=64", "BLOCKYSIZE=64", "COMPRESS=DEFLATE")
COLLECTION = "sentinel-2-c1-l2a"
COMMON_NAMES = ("blue", "green", "red", "nir", "swir16", "swir22")
FOREST = np.array([0.02, 0.045, 0.025, 0.31, 0.14, 0.055])
VEGETATION, CLOUD = 4, 9


def forest(seed=0, shape=(120, 120)):
    return FOREST[:, None, None] * np.random.default_rng(seed).uniform(0.9, 1.1, (6, *shape))


def extent(top=10, left=10, bottom=110, right=110):
    """Of these pixels, as QGIS writes it."""
    x, y = CORNER[0] + 30 * np.array([left, right]), CORNER[3] - 30 * np.array([bottom, top])
    return f"{x[0]},{x[1]},{y[0]},{y[1]} [{UTM}]"


def write_addresses(folder, **own):
    content = json.loads((ROOT / "algorithms/geodata/catalogues/addresses.json").read_text())
    content["addresses"] = {
        name: own.get(name.replace("-", "_"), "http://127.0.0.1:9") for name in content["addresses"]
    }
    (folder / "addresses.json").write_text(json.dumps(content))
    return folder / "addresses.json"


class Server:
    def __init__(self, folder, certificate=None):
        self.folder, self.items, self._rules, self._processes = folder, [], [], []
        folder.mkdir()
        self.forget()
        self._save_rules()
        command = [sys.executable, "-I", Path(__file__).with_name("file_server.py"), folder]
        program = self._start([*command, certificate] if certificate else command)
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{int(program.stdout.readline())}"

    def _start(self, command):
        self._processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        return self._processes[-1]

    def stop(self):
        for process in self._processes:
            process.kill()
            process.communicate()

    def rule(self, match, **effect):
        """For requests like "GET /path bytes=0-9 body": a `status`, `reply`, `headers`, `sleep`, `cut` or `whole`.

        It holds `times` times, `after` so many were let through. Later rules come first.
        """
        self._rules.insert(0, {"match": match, **effect})
        self._save_rules()

    def mend(self):
        """Drop every rule but those that lead to the catalogue and to MapServer."""
        self._rules = [rule for rule in self._rules if "forward" in rule or set(rule) == {"match", "mapfile"}]
        self._save_rules()

    def _save_rules(self):
        (self.folder / "rules.new").write_text(json.dumps(self._rules))
        (self.folder / "rules.new").replace(self.folder / "rules")

    def requests(self, containing=""):
        lines = (self.folder / "log").read_text().splitlines()
        return [request for request in map(json.loads, lines) if containing in request["path"]]

    def forget(self):
        (self.folder / "log").write_text("")

    def asset(self, name, values, **placement):
        (self.folder / name).parent.mkdir(exist_ok=True)
        write_raster(self.folder / name, values, options=TILED, **placement)
        return {"href": f"{self.url}/{name}", "type": "image/tiff; application=geotiff; profile=cloud-optimized"}

    def item(self, name, time, assets, collection=COLLECTION, **properties):
        first = self.folder / next(iter(assets.values()))["href"].removeprefix(f"{self.url}/")
        geometry = gdal.Info(str(first), format="json")["wgs84Extent"]
        corners = np.array(geometry["coordinates"][0])
        item = {"type": "Feature", "stac_version": "1.0.0", "id": name, "collection": collection, "links": []}
        item.update(geometry=geometry, bbox=[*corners.min(axis=0), *corners.max(axis=0)], assets=assets)
        self.items.append(
            {**item, "properties": {"datetime": time if "T" in time else f"{time}T14:20:00Z", **properties}}
        )
        return self.items[-1]

    def sentinel(self, day, reflectance=None, classes=None, name=None, added=1000, properties=(), **placement):
        """Shaped like Earth Search's. NaN is fill."""
        reflectance, name = forest() if reflectance is None else reflectance, name or f"S2B_T20LMR_{day}"
        stored = np.nan_to_num(np.rint(reflectance * 10_000 + added)).astype(np.uint16)
        classes = np.where(stored[0] > 0, VEGETATION if classes is None else classes, 0).astype(np.uint8)
        scaling = [{"nodata": 0, "data_type": "uint16", "scale": 0.0001, "offset": -0.1}]
        assets = {
            band: {
                **self.asset(f"{name}/{band}.tif", values, **placement),
                "eo:bands": [{"name": band, "common_name": band}],
                "raster:bands": scaling,
            }
            for band, values in zip(COMMON_NAMES, stored)
        }
        assets["scl"] = self.asset(f"{name}/scl.tif", classes, **placement)
        return self.item(name, day, assets, platform="sentinel-2b", **dict(properties))

    def serve(self):
        """Start `rustac` on the items so far. Returns its own address; this server's leads to it too."""
        listing = self.folder / f"items_{len(self._processes)}.json"
        listing.write_text(json.dumps({"type": "FeatureCollection", "features": self.items}))
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        rustac = Path(sys.executable).with_name("rustac")
        process = self._start([rustac, "serve", "--create-collections", "-a", f"127.0.0.1:{port}", listing])
        while process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                self._rules = [rule for rule in self._rules if "forward" not in rule]
                self._rules.append({"match": "^\\w+ /(search|collections)", "forward": f"http://127.0.0.1:{port}"})
                self._save_rules()
                return f"http://127.0.0.1:{port}"
            time.sleep(0.05)
        raise RuntimeError("rustac did not start")

    def reply_with(self, features=None):
        """One page for every search, whatever it asks."""
        self.rule("/search", reply={"type": "FeatureCollection", "features": features or self.items})
