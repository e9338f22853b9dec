"""The weekly update of a Landsat-sized watch, with polygons: against reading its image, and against smaller updates."""

import os
import shutil
import tempfile
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import mean, median

from osgeo import gdal
from support.figures import Figure
from support.headless import TEMPORARY, run

from .scenes import FOLDER, LANDSAT, dated_image
from .timing import beside_reading, seconds, tool_in_fresh_process

START = "2021-01-01"
_DEFAULT_OUTPUTS = dict.fromkeys(("LAST_SEEN", "CASES", "TABLE", "REPORT"), TEMPORARY)


def name_of_date(step):
    return f"image_{date(2021, 1, 2) + timedelta(30 * step)}.tif"


def link_dates(folder, first, numbers, shape=LANDSAT, lots=1.0):
    """Images under dates 30 days apart. A few files serve many dates, to spare the disk."""
    folder.mkdir(exist_ok=True)
    paths = [folder / name_of_date(first + step) for step in range(len(numbers))]
    for path, number in zip(paths, numbers):
        os.link(dated_image(number, *shape, lots if first >= 0 else 1.0), path)
    return paths


class _Watch:
    """A watch with six dates of history, whose next update can be run again and again."""

    def __init__(self, folder, lots):
        self._images, self._kept, self._copy, self._lots = folder / "images", folder / "kept", folder / "copy", lots
        self._taken, self.next = 0, None
        link_dates(self._images, -7, [0, 20] * 3)

    def take(self, numbers, **outputs):
        """Bring it up to date with some more images, and lay the next one in its folder."""
        if self.next:
            self.next.unlink()
        link_dates(self._images, self._taken, numbers, lots=self._lots)
        result = run("monitoralerts", FOLDER=self._images, WATCH=self._kept, START=START, POLYGONS=TEMPORARY, **outputs)
        self._taken += len(numbers)
        (self.next,) = link_dates(self._images, self._taken, [99], lots=self._lots)
        return result

    def inputs(self, **more):
        """For an update of a new copy."""
        shutil.rmtree(self._copy, ignore_errors=True)
        shutil.copytree(self._kept, self._copy)
        return {
            "WATCH": self._copy,
            "POLYGONS": TEMPORARY,
            **(more if "IMAGES" in more else {"FOLDER": self._images, **more}),
        }

    def against_reading(self, **more):
        """The median of three fresh processes: the ratio, the seconds and the MiB added."""
        runs = [
            beside_reading([self.next], partial(tool_in_fresh_process, "monitoralerts", self.inputs(**more)))
            for _ in range(3)
        ]
        return sorted((time / reading, time, memory) for reading, time, _, memory in runs)[1]


@contextmanager
def _watch(lots=1.0):
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        yield _Watch(Path(folder), lots)


def one_more_date():
    """The folder holds all the earlier images too."""
    with _watch() as watch:
        watch.take([70, 99], **_DEFAULT_OUTPUTS)
        subject, (young, time, memory) = "a six-band date, on a watch of 2 months", watch.against_reading()
        yield Figure(subject, f"times as long as reading it ({time:.1f} s)", young, at_most=4)
        yield Figure(subject, "MiB added at peak", memory, at_most=2048)
        *_, memory = tool_in_fresh_process("monitoralerts", watch.inputs(), memory_mib=512)
        yield Figure(subject, "MiB added at peak, with a budget of 512", memory, at_most=512)
        ratio, time, _ = watch.against_reading(**_DEFAULT_OUTPUTS)
        yield Figure(subject, f"the same with all default outputs and the report ({time:.1f} s)", ratio)
        ratios = []
        # Once the record is full, every other update also moves two views out of it.
        for numbers in ([70, 99] * 9, [70]):
            watch.take(numbers, **_DEFAULT_OUTPUTS)
            ratios.append(watch.against_reading()[0])
        subject = "the same, on a watch of 20 and of 21 months"
        yield Figure(subject, "times as long as reading it, on average", sum(ratios) / 2, at_most=4)
        yield Figure(subject, "times as long as at 2 months", sum(ratios) / 2 / young, at_most=1.25)
        ratio, time, _ = watch.against_reading(**_DEFAULT_OUTPUTS)
        yield Figure(subject, f"times as long as reading it, with all default outputs ({time:.1f} s)", ratio)


def old_alerts():
    """The same clearings have been seen three times before."""
    found = []
    for lots in (0.1, 1, 10):
        with _watch(lots) as watch:
            count = watch.take([99] * 3)["NEW_CASES"]
            found.append((count, watch.against_reading()[0]))
    for (fewer, before), (more, ratio), limit in zip(found, found[1:], (1.25, None)):
        yield Figure(
            f"a date on a watch of {more:,} old cases",
            f"times as long as with {fewer:,}",
            ratio / before,
            at_most=limit,
        )


def smaller_updates():
    """In a QGIS that is running: starting Python's packages takes longer than an update with nothing new."""
    with _watch() as watch:
        watch.take([70, 99])
        part = watch.next.parent.parent / watch.next.name
        window, options = (
            [2700, 2700, *(round(side / 10**0.5) for side in LANDSAT[::-1])],
            ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2"],
        )
        gdal.Translate(str(part), str(watch.next), srcWin=window, creationOptions=options)
        times = []
        for _ in range(5):
            tenth = seconds(partial(run, "monitoralerts", **watch.inputs(IMAGES=[part])), 1)[0]
            update = partial(run, "monitoralerts", **watch.inputs())
            # Python's garbage collector strikes about one run in five, so one alone is either lucky or not.
            times.append((tenth, seconds(update, 1)[0], mean(seconds(update, 1)[0] for _ in range(5))))
    tenth, whole, nothing = map(median, zip(*times))
    yield Figure(
        f"an image that covers a tenth ({tenth:.2f} s)",
        f"against a whole one ({whole:.1f} s)",
        tenth / whole,
        at_most=0.25,
    )
    yield Figure(f"an update with nothing new ({nothing:.2f} s)", "against a whole one", nothing / whole, at_most=0.05)
