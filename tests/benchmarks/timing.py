"""Timing, in this process and in a fresh one."""

import json
import os
import subprocess
import sys
import time

from osgeo import gdal
from support import ROOT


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


def in_fresh_process(code, **environment):
    """What the code leaves in `answer`."""
    script = f"import json, time, support\n{code}\nprint(json.dumps(answer))"
    variables = {**os.environ, "PYTHONPATH": str(ROOT / "tests"), **environment}
    done = subprocess.run([sys.executable, "-c", script], env=variables, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def tool_in_fresh_process(tool, parameters, memory_mib=2048, **environment):
    """Seconds; the whole process's peak memory in MiB; and how much of that the run added to QGIS's own."""
    code = f"""
from qgis.core import QgsSettings
from support.headless import run, start
start()
QgsSettings().setValue("Processing/Configuration/CLAREIRA_MEMORY_MIB", {memory_mib})
memory = lambda key: int(next(line for line in open("/proc/self/status") if line.startswith(key)).split()[1]) / 1024
begun, idle = time.perf_counter(), memory("VmRSS")
run({tool!r}, **json.loads({json.dumps(parameters, default=str)!r}))
answer = time.perf_counter() - begun, memory("VmHWM"), memory("VmHWM") - idle
"""
    return in_fresh_process(code, **environment)
