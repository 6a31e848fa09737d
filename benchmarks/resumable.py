"""The command line and the resumable loop of the scripts that measure error rates."""

import argparse
import re
from pathlib import Path

import pandas as pd


def measured(families, measure, description, output):
    """The output's table, with `measure(family, draw, replications)` for each study it lacked."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--replications", type=int, default=400)
    parser.add_argument("--only", default="")
    parser.add_argument("--output", type=Path, default=output)
    options = parser.parse_args()
    output = options.output
    done = set(pd.read_csv(output).study) if output.exists() else set()
    for family, studies in families.items():
        for name, draw in studies.items():
            if name not in done and re.search(options.only, f"{family}: {name}"):
                row = {"family": family, "study": name, "replications": options.replications}
                row = pd.DataFrame([row | measure(family, draw, options.replications)]).round(4)
                row.to_csv(output, mode="a", header=not output.exists(), index=False)
    return pd.read_csv(output)
