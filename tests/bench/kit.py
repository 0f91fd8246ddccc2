"""Simulated hobby kits on the reference board, as typical and as learnt: `python -m tests.bench.kit`."""

import numpy as np

from tests.virtual.study import default_build, inside_u95, percentiles, reference_build, trial, wrong

MOST_ERROR, INSIDE, BUILDS = 0.03, (0.92, 0.98), 10


def coarse_build(kit):
    """A kit's error is one draw for a whole sweep, so it takes many kits to judge u95, and few points."""
    return reference_build(kit % BUILDS, points=41)


ROWS = (
    ("hobby", "typical-sma", False, coarse_build, 200),
    ("hobby", "learn", False, default_build, 30),
    ("hobby", "learn", True, default_build, 30),
    ("lumped", "learn", True, reference_build, 30),
    ("deep", "learn", True, reference_build, 30),
    ("ragged", "learn", True, reference_build, 30),
)


def main():
    print(f"Simulated. Target: {MOST_ERROR} once learnt, and 92 to 98% inside u95 either way.")
    print(f"  {'95th-percentile error in Γ':<44}  chart  VSWR to 2  inside  wrong  doubted")
    missed = False
    for form, kit, multimeter, make, count in ROWS:
        trials = [trial(make, seed, form=form, kit=kit, multimeter=multimeter) for seed in range(count)]
        (chart, matched), inside = percentiles(trials), inside_u95(trials)
        met = INSIDE[0] <= inside <= INSIDE[1] and (chart <= MOST_ERROR or kit != "learn")
        doubted = np.sum([any(warning.startswith("the kit") for warning in t.warnings) for t in trials])
        title = f"{count} {form}, {kit}{' with ohms' * multimeter}, {trials[0].frequency_hz.size} points"
        figures = f"{chart:7.3f}{matched:11.3f}{inside:8.1%}{wrong(trials):7d}{doubted:9d}"
        print(f"  {title:<44}{figures}  {'met' if met else 'MISSED'}", flush=True)
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
