"""Simulated hobby kits on the reference board, as typical and as learnt: `python -m tests.bench.kit [FORM...]`."""

import sys

import numpy as np

from tests.calibration.kits import FORMS
from tests.virtual.study import default_build, inside_u95, percentiles, trial, wrong

KITS, MOST_ERROR, INSIDE = 30, 0.03, (0.92, 0.98)
WAYS = {
    "typical-sma": {"kit": "typical-sma"},
    "learn": {"kit": "learn"},
    "learn, with its ohms": {"kit": "learn", "multimeter": True},
}


def main():
    print(
        f"{KITS} simulated kits of each form, each with a build of its own, at the defaults of `calibrate`."
    )
    print(f"Target: {MOST_ERROR} once learnt, and 92 to 98% inside u95 either way.")
    print(f"  {'95th-percentile error in Γ':<32}  chart  VSWR to 2  inside  wrong  doubted")
    missed = False
    for form in sys.argv[1:] or [form for form in FORMS if form != "better"]:
        for way, conditions in WAYS.items():
            trials = [trial(default_build, seed, form=form, **conditions) for seed in range(KITS)]
            (chart, matched), inside = percentiles(trials), inside_u95(trials)
            met = INSIDE[0] <= inside <= INSIDE[1] and (chart <= MOST_ERROR or way == "typical-sma")
            doubted = np.sum([any(warning.startswith("the kit") for warning in t.warnings) for t in trials])
            figures = f"{chart:7.3f}{matched:11.3f}{inside:8.1%}{wrong(trials):7d}{doubted:9d}"
            print(f"  {f'{form}, {way}':<32}{figures}  {'met' if met else 'MISSED'}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
