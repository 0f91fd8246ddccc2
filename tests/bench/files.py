"""Reading and writing each format at the usual size and at ten times that: `python -m tests.bench.files`."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from sixport.core.sweep import Sweep
from sixport.files.calibration import read_calibration, render_calibration
from sixport.files.capture import read_capture, render_capture
from sixport.files.touchstone import read_touchstone, render_touchstone
from sixport.modes.calibrate.guide import calibrate
from sixport.modes.reflection.files import render_result_csv
from tests.modes.bench import FastInstrument

USUAL_POINTS = 401
MOST_GROWTH = 12


def jobs(folder, points):
    instrument = FastInstrument()
    calibration = calibrate(instrument, Sweep.between(0.8e9, 1.2e9, points))
    result = calibration.solve(instrument.capture(calibration.sweep))
    capture = calibration.connections[0].capture
    files = {
        "own.csv": render_capture(capture),
        "comma.csv": render_capture(capture).decode().replace(",", ";").replace(".", ",").encode("utf-16"),
        "a.s1p": render_touchstone(result),
        "a.cal": render_calibration(calibration),
    }
    paths = {name: folder / f"{points}-{name}" for name in files}
    for name, data in files.items():
        paths[name].write_bytes(data)
    return {
        "read a capture": lambda: read_capture(paths["own.csv"]),
        "read a capture (UTF-16, decimal commas)": lambda: read_capture(paths["comma.csv"]),
        "write a capture": lambda: render_capture(capture),
        "read Touchstone": lambda: read_touchstone(paths["a.s1p"]),
        "write Touchstone": lambda: render_touchstone(result),
        "write a result": lambda: render_result_csv(result),
        "read a calibration": lambda: read_calibration(paths["a.cal"]),
        "write a calibration": lambda: render_calibration(calibration),
    }


def cpu_seconds(job, calls):
    start = time.process_time()
    for _ in range(calls):
        job()
    return (time.process_time() - start) / calls


def peak_bytes(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    missed = False
    print(f"CPU time and peak memory at {USUAL_POINTS} points, and their growth at ten times the points")
    print(f"(target: at most {MOST_GROWTH} times)")
    with tempfile.TemporaryDirectory() as folder:
        usual, large = (jobs(Path(folder), points) for points in (USUAL_POINTS, 10 * USUAL_POINTS))
        for name in usual:
            # Turn about, and for equally long, so that a busy machine slows both sizes alike.
            rounds = [(cpu_seconds(usual[name], 10), cpu_seconds(large[name], 1)) for _ in range(5)]
            seconds, memory = np.median(rounds, axis=0), [peak_bytes(size[name]) for size in (usual, large)]
            growth = seconds[1] / seconds[0], memory[1] / memory[0]
            verdict = "met" if max(growth) <= MOST_GROWTH else "MISSED"
            missed |= verdict != "met"
            print(
                f"{name:<40} {1e3 * seconds[0]:6.1f} ms × {growth[0]:4.1f}   "
                f"{memory[0] / 1e6:5.1f} MB × {growth[1]:4.1f}   {verdict}"
            )

    return missed


if __name__ == "__main__":
    sys.exit(main())
