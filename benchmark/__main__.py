"""Speed and memory, side by side in one run. Needs the `test` extra, Chromium and Linux."""

import argparse
import os
import platform
from importlib.metadata import version

from benchmark import (
    curve,
    facility,
    fitting,
    front,
    live,
    page,
    releases,
    runs,
    studies,
    workbooks,
)

PARTS = {
    "cvxpy": front.against_cvxpy,
    "coverage": front.coverage,
    "growth": front.growth,
    "runs": runs.default_runs,
    "convex": facility.against_cvxpy,
    "convex-coverage": facility.coverage,
    "convex-runs": facility.default_runs,
    "curve": curve.against_cvxpy,
    "risk": facility.risk,
    "release-fronts": releases.fronts,
    "release-risk": releases.risk,
    "release-run": releases.default_run,
    "fit": fitting.growth,
    "fit-accuracy": fitting.accuracy,
    "evaluation": runs.evaluation_share,
    "start-up": runs.start_up,
    "reading": runs.reading,
    "ods": workbooks.growth,
    "ods-limits": workbooks.refusals,
    "page": page.response,
    "live": live.response,
    "workers": studies.two_workers,
    "study-report": studies.reporting,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=PARTS,
        default=list(PARTS),
        metavar="PART",
        help=", ".join(PARTS),
    )
    chosen = parser.parse_args().only
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "pymoo", "cvxpy", "clarabel")
    )
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {libraries}\n")
    print("| Measured | Result |\n| --- | --- |")
    for part in chosen:
        for measured, outcome in PARTS[part]():
            print(f"| {measured} | {outcome} |", flush=True)


if __name__ == "__main__":
    main()
