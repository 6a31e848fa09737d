"""Rerun the studies of Cui, Li and Song, and keep the results in data/reproduction/.

    python benchmarks/reproduce.py [STAGE ...] [--jobs N]
    python benchmarks/reproduce.py --quick

An interrupted run resumes from its checkpoints. --quick runs a little of every stage, prints
the results and keeps nothing.
"""

import argparse
import tempfile
from pathlib import Path

from reproduction import agreement, microarrays, peers, spectra, studies, timing
from reproduction.run import Run
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parents[1]
STAGES = {
    **{name: study.run for name, study in studies.STUDIES.items()},
    "agreement": agreement.run,
    "peers": peers.run,
    "microarrays": microarrays.run,
    "spectra": spectra.run,
    "timing": timing.run,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=", ".join(STAGES))
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--replications", type=int, help="in place of each study's own number")
    parser.add_argument("--checkpoints", type=Path, default=ROOT / "build" / "reproduction")
    parser.add_argument("--output", type=Path, default=ROOT / "data" / "reproduction")
    parser.add_argument("--reference", type=Path, default=ROOT.parent / "shared")
    options = parser.parse_args()
    if unknown := set(options.stages) - set(STAGES):
        parser.error(f"unknown stages {sorted(unknown)}; choose from {', '.join(STAGES)}")

    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        run = Run(
            output=Path(scratch) if options.quick else options.output,
            checkpoints=Path(scratch) if options.quick else options.checkpoints,
            reference=options.reference,
            quick=options.quick,
            jobs=options.jobs,
            replications=options.replications or (3 if options.quick else None),
        )
        for name in options.stages or STAGES:
            print(f"\n== {name}", flush=True)
            STAGES[name](run)


if __name__ == "__main__":
    main()
