"""What landmarks cost in power: the default test on 2,000 v 2,000 rows of 50 normal columns.

    python benchmarks/landmark_power.py [--replications 100] [--checkpoints FOLDER]

The exact test and those with 256 and 1,024 landmarks see the same data, and use 199 permutations.
"""

import argparse
from functools import partial
from pathlib import Path

import tmmd
from tmmd.simulation import run_study


def normal(rng, shift=0.0, scale=1.0):
    x, y = rng.normal(size=(2, 2000, 50))
    return x, scale * y + shift


TESTS = {
    "exact": partial(tmmd.two_sample, n_resamples=199),
    "256": partial(tmmd.two_sample, n_resamples=199, n_landmarks=256),
    "1,024": partial(tmmd.two_sample, n_resamples=199, n_landmarks=1024),
}
ALTERNATIVES = {"shift": partial(normal, shift=0.022), "scale": partial(normal, scale=1.008)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--checkpoints", type=Path, help="a folder, to resume from")
    arguments = parser.parse_args()

    def study(name, tests, designs, count):
        checkpoint = arguments.checkpoints and arguments.checkpoints / f"landmark-{name}.jsonl"
        return run_study(tests, designs, n_replications=count, rng=0, checkpoint=checkpoint)

    count = arguments.replications
    power = study("power", TESTS, ALTERNATIVES, count)
    rejected = (power.pvalue <= 0.05).astype(float)
    table = power.rate.to_pandas().T
    for name in list(TESTS)[1:]:
        loss = rejected.sel(test="exact") - rejected.sel(test=name)
        table[f"loss with {name}"] = loss.mean("replication")
        table[f"s.e. with {name}"] = loss.std("replication") / count**0.5
    print(table.round(3).to_string(), flush=True)
    level = study("level", {"256": TESTS["256"]}, {"null": normal}, 3 * count)
    print(f"Level: {level.rate.item():.3f} ± {level.standard_error.item():.3f}")


if __name__ == "__main__":
    main()
