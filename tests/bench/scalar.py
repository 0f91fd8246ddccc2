"""The scalar analyzer against its limits, over simulated bridges with log detectors.

With no attenuator the dB scale is only as good as the parts, so only a miss with one sets the exit status.
"""

import numpy as np

from tests.modes.scalar.rig import Rig

BRIDGES = 100


def main():
    print(
        f"Scalar analyzer, simulated: {BRIDGES} bridges, 100 MHz to 4.4 GHz. Each one's worst error / limit:"
    )
    missed = False
    for pad_db in (20, None):
        rigs = [Rig(f"seed={seed}") for seed in range(BRIDGES)]
        vswr, loss, inside = np.array([rig.scores(rig.normalise(pad_db)) for rig in rigs]).T
        print(
            f"  {'With' if pad_db else 'Without'} a known attenuator; {inside.mean():.1%} inside the bounds"
        )
        for name, errors in (
            ("VSWR 1.04 to 5, ±(3·VSWR + 1)%", vswr),
            ("Loss to 50 dB, ±(0.03·A + 0.2) dB", loss),
        ):
            print(
                f"    {name:<36} median {np.median(errors):.2f}, worst {errors.max():.2f} (target 1); "
                f"{np.sum(errors <= 1)} of {BRIDGES} within"
            )
            missed |= bool(pad_db and errors.max() > 1)
    return missed


if __name__ == "__main__":
    raise SystemExit(int(main()))
