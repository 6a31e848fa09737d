"""The power formulas and `sample_size`, against simulation on subsamples of a large pilot.

python benchmarks/power_validation.py [simulations]
"""

import sys
import warnings

import numpy as np
from csv_rows import print_row
from normal_pairs import NormalPair

import tmmd

PILOT = 1500


class HeavyTailed:
    def draw(self, n, m, rng):
        return rng.standard_t(3, (n, 10)), 1.15 * rng.standard_t(3, (m, 10))

    def __str__(self):
        return "q = 10, t(3), scale 1.15"


# Populations, planned sizes and truncations.
CASES = [
    (NormalPair(1, shift=0.5), 50, 50, (1, 2, 5)),
    (NormalPair(2, shift=0.5), 50, 50, (2, 3)),
    (NormalPair(5, shift=0.7), 40, 40, (2, 6)),
    (NormalPair(20, shift=1.5, first=3), 40, 80, (2, 5)),
    (NormalPair(5, scale=0.85), 50, 50, (1, 5)),
    (NormalPair(5, scale=0.85), 25, 75, (1,)),
    (HeavyTailed(), 60, 60, (1,)),
    (NormalPair(100, scale=0.96), 40, 40, (1, 5)),
    (NormalPair(100, shift=1.2), 50, 50, (1, 2, 5)),
]


def formula_row(x, y, n, m, truncation, simulations, rng):
    pilot = tmmd.two_sample(x, y, truncation=truncation)
    local, fixed = pilot.local_power(n, ratio=m / n), pilot.fixed_power(n, ratio=m / n)
    simulated = pilot.simulate_power(n, ratio=m / n, n_simulations=simulations, rng=rng)
    powers = [f"{table.item():.2f}" for table in (simulated, local, fixed)]
    return [f"{n} v {m}", truncation, *powers, "" if local.reliable else "yes"]


def size_row(x, y, ratio, simulations, rng):
    size = tmmd.two_sample(x, y, truncation="auto", kernel="gaussian", n_resamples=99, rng=rng)
    size = size.sample_size(0.8, ratio=ratio)
    if size.truncation == "full":
        named = tmmd.two_sample(x, y, truncation="full", n_resamples=199, rng=rng)
    else:
        named = tmmd.two_sample(x, y, truncation=int(size.truncation))
    reached = named.simulate_power(size.nobs1, ratio=ratio, n_simulations=simulations, rng=rng)
    sizes = f"{size.nobs1:.0f} v {size.nobs2:.0f}", f"{size.nobs1_low:.0f} to {size.nobs1_high:.0f}"
    return [size.truncation.item(), *sizes, f"{reached.item():.2f}"]


def main(simulations=1000):
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    rng = np.random.default_rng(0)
    print_row("populations", "sizes", "d", "simulated", "local", "fixed", "warned")
    sizes = []
    for pair, n, m, truncations in CASES:
        x, y = pair.draw(PILOT, PILOT, rng)
        for truncation in truncations:
            print_row(pair, *formula_row(x, y, n, m, truncation, simulations, rng))
        sizes.append([pair, *size_row(x, y, m / n, simulations, rng)])
    print()
    print_row("populations", "truncation chosen", "sizes for 0.80", "range", "simulated power")
    for row in sizes:
        print_row(*row)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
