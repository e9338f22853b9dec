"""Prints the seconds that the IQR monitor of the package `nrt` takes to fit and to monitor a saved series."""

import sys
import time
import warnings

import numpy as np
import xarray
from nrt.monitor.iqr import IQR

warnings.simplefilter("ignore")
series = np.load(sys.argv[1])
every, days, is_history = series["values"], series["days"].astype("M8[D]"), series["days"] < series["start"]
times = []
for values in (every[:, :20, :20], every, every):  # The first compiles.
    axes = {"time": days[is_history].astype("M8[ns]"), "y": np.arange(values.shape[1]), "x": np.arange(values.shape[2])}
    history, later = xarray.DataArray(values[is_history], axes, tuple(axes)), values[~is_history]
    begun, monitor = time.perf_counter(), IQR(trend=False, harmonic_order=1)
    monitor.fit(history, method="OLS")
    fitted = time.perf_counter()
    for image, day in zip(later, days[~is_history]):
        monitor.monitor(image, day.astype("M8[s]").item())
    times.append((fitted - begun, time.perf_counter() - fitted))
print(*np.min(times[1:], axis=0))
