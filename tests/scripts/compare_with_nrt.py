"""Scores the package `nrt` on the real series. It gets our signal and our forest, and keeps its own thresholds."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from support import DATA, ROOT
from validation.series import SERIES, as_numbers, history_of, read_series

from clareira.core.alerts.signals import values_of

FEWEST_DATES = 8

if not DATA.is_dir():
    sys.exit(f"Skipped: the validation data is not in {DATA}. Set CLAREIRA_DATA to its folder.")
for name, load in SERIES.items():
    if name.endswith("both") or name.startswith("amazon-radar"):
        continue  # nrt follows one signal, and the radar points have measures of their own.
    series = load(DATA)
    views, start, areas = read_series(series)
    if sum(day < start for day, _ in views) < FEWEST_DATES:
        print(f"{name}: too short a history for nrt", flush=True)
        continue
    history = history_of(views, start, areas)
    values = np.array([values_of(next(iter(signals.values())))[...] for _, signals in views])
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch) / "series.npz", Path(scratch) / "found.npz"
        np.savez(given, values=-values, days=[day for day, _ in views], start=start, forest=history.forest[...])
        subprocess.run([sys.argv[1], "-I", ROOT / "tests/support/nrt_monitors.py", given, found], check=True)
        scores = {monitor: series.score(as_numbers(days)) for monitor, days in np.load(found).items()}
    print(f"{name}: " + "; ".join(f"{monitor} {score:.3f}" for monitor, score in scores.items()), flush=True)
