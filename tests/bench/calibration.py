"""Accuracy, coverage and speed of the calibration: `python -m tests.bench.calibration [PART ...]`.

The parts are `hobby`, `known` and `speed`. Every instrument is simulated, and every time is CPU time.
"""

import resource
import sys
import time

import numpy as np
from scipy.optimize import least_squares

from sixport.calibration import fit_calibration
from sixport.calibration.fit.leastsq import Loads
from sixport.calibration.fit.search import ANCHORS
from sixport.calibration.fit.starts import algebraic_starts
from sixport.calibration.locate import likelier_start
from tests.calibration import oracle, study
from tests.calibration.forward import Rig, anywhere

INSTRUMENTS = 56
POINTS = 1001
FIRMWARE_RATE = 1 / (200e-6 + 16 * 4 * 2e-6)
"""The limit at the firmware benchmark's fastest setting: 200 µs to settle, and 16 samples a detector."""


def report(what, result, target, met):
    print(f"  {what:<58}{result:>12}   target {target:<14}{'' if met else 'MISSED'}".rstrip(), flush=True)
    return met


def by_kind(outcomes):
    for label in sorted({outcome.label for outcome in outcomes}):
        kind = study.pooled([outcome for outcome in outcomes if outcome.label == label])
        print(
            f"    {label:<14} error {np.percentile(kind.error, 95):.4f}, {kind.ratio:.2f} of the oracle's; "
            f"{kind.coverage:.1%} inside u95; {np.mean(kind.flags != 0):.1%} flagged"
        )


def judged(outcomes):
    by_kind(outcomes)
    whole, each = study.pooled(outcomes), [outcome.coverage for outcome in outcomes]
    worst = max(outcome.ratio for outcome in outcomes)
    for outcome in (outcome for outcome in outcomes if outcome.wrong):
        print(f"    Seed {outcome.seed} has {outcome.wrong} wrong and unflagged.")
    print(f"    Single instruments have {min(each):.0%} to {max(each):.0%} inside u95.")
    unflagged = np.flatnonzero(whole.flags == 0)
    farthest = unflagged[whole.error[unflagged].argmax()]
    print(f"    The worst unflagged is {whole.error[farthest]:.3f} off, with u95 {whole.u95[farthest]:.3f}.")
    return [
        report("95th-percentile error over the oracle's", f"{whole.ratio:.2f}", "1.5", whole.ratio <= 1.5),
        report("The same, on the worst instrument", f"{worst:.2f}", "1.5", worst <= 1.5),
        report(f"Wrong and unflagged, of {whole.error.size:,} points", whole.wrong, "0", whole.wrong == 0),
        report("Inside u95", f"{whole.coverage:.1%}", "92 to 98%", 0.92 <= whole.coverage <= 0.98),
    ]


def hobby():
    met = []
    for noise in (1, 4):
        print(f"Short, open, load and 4 to 6 unknown loads; {INSTRUMENTS} instruments; noise ×{noise}:")
        met += judged([study.hobby_kit(1000 * noise + n, noise) for n in range(INSTRUMENTS)])
    return met


def known():
    print(f"Six or seven known standards at one level; {INSTRUMENTS} instruments:")
    return judged([study.known_standards(seed) for seed in range(INSTRUMENTS)])


def timed(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


def scipy_seconds(rig, connections):
    """What `least_squares` takes at one frequency: from all the solver's starts, and from its neighbour.

    It is timed at a sample of the frequencies. It is given the true law, and gives no uncertainty.
    """
    power, sigma = np.stack([oracle.true_powers(rig, c.capture) for c in connections], axis=2)
    truth = np.stack(list(rig.truth.values()), axis=1)
    prior_sigma = np.where(np.arange(len(connections)) < 3, 0, np.inf) * np.ones(truth.shape)
    loads = Loads(power[:, :, -1], 1 / sigma[:, :, -1], np.where(prior_sigma == 0, truth, 0), prior_sigma)

    def fit(row, start):
        given = (truth[row, :3], power[row], sigma[row])
        with np.errstate(all="ignore"):
            return least_squares(oracle.calibration_misses, start, args=given, method="lm", max_nfev=1000)

    def cold(row):
        fits = []
        for junction in algebraic_starts(loads[[row]], mirrored=True):
            (a,), (b,) = junction.waves()
            unknown = likelier_start(junction, loads.power[[row]])[0, 3:]
            fits.append(fit(row, oracle.pack(b / a, np.abs(a) ** 2, unknown)))
        return min(fits, key=lambda result: result.cost)

    cold_s, warm_s = [], []
    for row in range(100, POINTS, 400):
        seconds, best = timed(cold, row)
        cold_s.append(seconds)
        for neighbour in range(row + 1, row + 11):
            seconds, best = timed(fit, neighbour, best.x)
            warm_s.append(seconds)
    return np.mean(cold_s), np.mean(warm_s)


def speed():
    print("Speed on one core, with nine loads at four levels:")
    rig, long = Rig(0, points=POINTS), Rig(0, points=10 * POINTS)
    connections = rig.connections()
    fit_s, calibration = timed(fit_calibration, connections)
    long_s = timed(fit_calibration, long.connections())[0]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    cold_s, warm_s = scipy_seconds(rig, connections)
    loop_s = ANCHORS * cold_s + (POINTS - ANCHORS) * warm_s
    capture = rig.capture(anywhere(rig.rng, POINTS), levels=(2,))
    rate = POINTS / min(timed(lambda: calibration.solve(capture).u95)[0] for _ in range(50))
    print(
        f"    Calibrating takes {fit_s:.1f} s for {POINTS:,} points and {long_s:.1f} s for {10 * POINTS:,}."
    )
    print(
        f"    SciPy takes {loop_s:.0f} s from the same starts; {POINTS * cold_s:.0f} s from all, everywhere."
    )
    print(f"    Solving runs at {rate:,.0f} points a second, and the firmware below {FIRMWARE_RATE:,.0f}.")
    return [
        report("Times faster than SciPy", f"{loop_s / fit_s:.0f}", "10", loop_s >= 10 * fit_s),
        report("Time for ten times the points", f"×{long_s / fit_s:.1f}", "×12", long_s <= 12 * fit_s),
        report("Peak memory of this process", f"{peak_mb:.0f} MB", "1,000 MB", peak_mb < 1000),
        report(
            "Solving over the firmware's rate",
            f"{rate / FIRMWARE_RATE:.0f}",
            "20",
            rate >= 20 * FIRMWARE_RATE,
        ),
    ]


PARTS = {"hobby": hobby, "known": known, "speed": speed}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    sys.exit(not all([all(PARTS[name]()) for name in sys.argv[1:] or PARTS]))
