"""Timing, in this process and in a fresh one."""

import json
import time

from osgeo import gdal
from support.fresh_process import in_fresh_process


def seconds(work, repeats=3):
    """The best of a few runs, and the last one's result. The best run has a warm compile cache."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def decoding_seconds(paths, repeats=3):
    """Of one plain read through GDAL, on one thread."""

    def decode():
        for dataset in map(gdal.Open, map(str, paths)):
            for top in range(0, dataset.RasterYSize, 256):
                dataset.ReadAsArray(0, top, dataset.RasterXSize, min(256, dataset.RasterYSize - top))

    return seconds(decode, repeats)[0]


def beside_reading(paths, work):
    """The seconds of reading, then what `work` returns. A machine's pace drifts, so it reads before and after."""
    before, result, after = decoding_seconds(paths, 1), work(), decoding_seconds(paths, 1)
    return (before + after) / 2, *result


def tool_in_fresh_process(tool, parameters, memory_mib=2048, setup="", **environment):
    """Seconds; the whole process's peak memory in MiB; and how much of that the run added to QGIS's own."""
    code = f"""
from qgis.core import QgsSettings
from support.headless import run, start
start()
QgsSettings().setValue("Processing/Configuration/CLAREIRA_MEMORY_MIB", {memory_mib})
memory = lambda key: int(next(line for line in open("/proc/self/status") if line.startswith(key)).split()[1]) / 1024
begun, idle = time.perf_counter(), memory("VmRSS")
{setup}
run({tool!r}, **json.loads({json.dumps(parameters, default=str)!r}))
answer = time.perf_counter() - begun, memory("VmHWM"), memory("VmHWM") - idle
"""
    return in_fresh_process(code, **environment)
