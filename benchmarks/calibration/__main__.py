"""Error and coverage of district estimates, on surveys drawn from real and invented rates."""

import argparse

import pandas as pd

from benchmarks.calibration import METHODS, PARTS, by_survey, study, summary
from benchmarks.calibration.scores import details
from benchmarks.common import DATA, show

SURVEYS = {"colombia": 12, "africa": 12, "invented": 90, "small-areas": 10}
FOLDERS = {"colombia": "colombia-register", "africa": "africa-tallies"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    parser.add_argument("--surveys", type=int, help=f"in each part; by default {SURVEYS}")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--districts", type=int, help="of an invented island")
    parser.add_argument("--clusters", type=int)
    parser.add_argument("--details", action="store_true", help="by survey, age, period and level")
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    parser.add_argument("--save", metavar="FILE", help="keep every row in this Parquet file")
    given = parser.parse_args()
    methods = {name: METHODS[name] for name in given.methods}
    design = {name: size for name in ("districts", "clusters") if (size := getattr(given, name))}
    tables = []
    for part in given.parts:
        if part in FOLDERS and not (DATA / FOLDERS[part]).is_dir():
            print(f"\nSkipped {part}: {DATA / FOLDERS[part]} is absent.")
            continue
        seeds = range(given.first_seed, given.first_seed + (given.surveys or SURVEYS[part]))
        rows = study(methods, seeds, part=part, jobs=given.jobs, **design)
        tables.append(rows)
        if given.save:
            pd.concat(tables, ignore_index=True).to_parquet(given.save)
        show(f"Districts of {len(seeds)} surveys, 90% intervals", summary(rows))
        if given.details:
            show("Each survey", by_survey(rows))
            details(rows)


if __name__ == "__main__":
    main()
