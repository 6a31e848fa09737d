"""The paper's figure of the top 50 eigenvalues, and the same for one setting of each design."""

import numpy as np
import pandas as pd

import tmmd
from tmmd.simulation import paper_designs

from .run import SEED

TOP, REPLICATIONS = 50, 200
SETTINGS = (
    "size: normal",
    "location-scale: mu=0.1, sd=1.3",
    "t: df=3",
    "mixture: a=-0.05, b=0.85",
    "scale: sd=0.6",
    "location: mu=0.6",
)


def shift_in_every_column(rng, n, m, q):
    """The shift as the figure's text gives it. Design 5 shifts a tenth of the columns."""
    return rng.normal(size=(n, q)), rng.normal(0.6, size=(m, q))


def eigenvalues(x, y):
    return tmmd.two_sample(x, y, truncation=TOP).components.eigenvalue.to_numpy()[0, :TOP]


def run(run):
    designs = {name: paper_designs()[name] for name in SETTINGS}
    designs["location: mu=0.6, every column"] = shift_in_every_column
    rng, count = np.random.default_rng(SEED), run.replications or REPLICATIONS
    means = {
        name: np.mean([eigenvalues(*design(rng, n=100, m=100, q=100)) for _ in range(count)], 0)
        for name, design in designs.items()
    }
    table = pd.DataFrame(means, index=pd.RangeIndex(1, TOP + 1, name="rank"))
    run.save("spectra", table, show=False)
    print(table.loc[[1, 2, 3, TOP]].T.round(4))
