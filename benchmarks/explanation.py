"""How well `feature_contributions` finds planted features, and how often its words are wrong.

Run with ``python benchmarks/explanation.py``.
"""

import numpy as np
from csv_rows import print_row

import tmmd

SIZE, WIDTH, PLANTED, LOUD = 60, 50, 5, 5
EFFECTS = {"higher": lambda values: values + 1, "more variable": lambda values: values * 2}
NULL_LAWS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "Poisson(0.1)": lambda rng, shape: rng.poisson(0.1, shape),
}


def recovery(rng, word, loudness, n_replications=100):
    """The shares of planted features that rank first, and that get exactly the right word."""
    first, worded = [], []
    for _ in range(n_replications):
        x, y = rng.normal(size=(2, SIZE, WIDTH)) * np.repeat([1, loudness], [WIDTH - LOUD, LOUD])
        y[:, :PLANTED] = EFFECTS[word](y[:, :PLANTED])
        frame = tmmd.two_sample(x, y, rng=rng).feature_contributions()
        first.append(frame.index[:PLANTED] < PLANTED)
        worded.append(frame["change"].sort_index().iloc[:PLANTED] == word)
    return np.mean(first), np.mean(worded)


def false_words(rng, law, n, m, n_replications=200):
    """The share of null data sets in which any feature gets a word."""
    count = 0
    for _ in range(n_replications):
        pooled = NULL_LAWS[law](rng, (n + m, WIDTH))
        frame = tmmd.two_sample(pooled[:n], pooled[n:], truncation=1).feature_contributions()
        count += (frame["change"] != "unclear").any()
    return count / n_replications


def main():
    rng = np.random.default_rng(0)
    print_row("planted", "SD of 5 null features", "in the top 5", "right word")
    for word in EFFECTS:
        for loudness in (1, 10):
            first, worded = recovery(rng, word, loudness)
            print_row(word, loudness, f"{first:.2f}", f"{worded:.2f}")
    print()
    print_row("no difference", "30 v 30", "10 v 150")
    for law in NULL_LAWS:
        equal, unequal = false_words(rng, law, 30, 30), false_words(rng, law, 10, 150)
        print_row(law, f"{equal:.3f}", f"{unequal:.3f}")


if __name__ == "__main__":
    main()
