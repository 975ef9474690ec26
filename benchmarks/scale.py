"""Time and memory of the command line as the women, areas and years grow, on simulated surveys.

Each figure is from process start to files written, with the default model and 1,000 draws.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.cases import USUAL, Size
from benchmarks.common import saefert, show

SIZES = {
    "usual": USUAL,
    "women-x10": replace(USUAL, clusters=6480),
    "areas-x10": replace(USUAL, districts=1190),
    "years-x10": replace(USUAL, earlier=(8, 16)),
    "nigeria": Size(1400, 30, None),
    "direct": Size(30_000, 24, 700, 36),
}


def runs(case: str, folder: Path) -> dict[str, list[object]]:
    """The commands to time on a case, by a short name."""
    if case == "direct":
        direct = ["direct", folder / "women.dta", "--by"]
        return {
            "by region": [*direct, "region"],
            "by district": [*direct, "sdist"],
            "by region, jkn": [*direct, "region", "--variance", "jkn"],
        }
    estimate = ["estimate", *SIZES[case].arguments(folder)]
    if case != "years-x10":
        return {"estimate": estimate}
    # Ten times the usual nine years would be over the limit of 50.
    return {
        "3 years, one survey": ["estimate", *USUAL.arguments(folder), "--years", "2019-2021"],
        "30 years, three surveys": [*estimate, "--years", "1992-2021"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(SIZES), default=list(SIZES))
    parser.add_argument("--no-report", action="store_true", help="leave out the HTML report")
    given = parser.parse_args()
    rows = []
    for case in given.cases:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            counts = SIZES[case].write(folder)
            for run, words in runs(case, folder).items():
                cost = saefert(*words, "--out", folder / "out", *["--no-report"] * given.no_report)
                rows.append({"case": case, "run": run, **counts, **vars(cost)})
    show("Seconds on the clock and on the processors, and peak memory", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
