"""What several sources add to one survey, in simulation and on real births."""

import argparse

import pandas as pd

from benchmarks.common import show
from benchmarks.sources import real, simulated
from saefert.core.notes import quietly

PARTS = ["invented", "colombia", "africa", "register"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
parser.add_argument("--surveys", type=int, default=6, help="simulated countries in each part")
parser.add_argument("--first-seed", type=int, default=1)
given = parser.parse_args()
seeds = range(given.first_seed, given.first_seed + given.surveys)
with quietly():
    for part in given.parts:
        if part == "africa":
            show("The next DHS", pd.concat(map(real.next_survey, real.CASES)))
        elif part == "register":
            show("Colombia's register alone: gap in TFR, per cent", real.register_alone())
        else:
            show(f"Simulated surveys: {part}", simulated.study(part, seeds))
