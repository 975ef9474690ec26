"""Derive the priors from real data: ``python -m benchmarks.priors [--without C] [--out DIR]``."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import show
from benchmarks.priors import nations, sds
from saefert.core.notes import quietly

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--without", action="append", default=[], choices=sds.COUNTRIES)
parser.add_argument("--out", type=Path, help="saefert/models/priors, to replace saefert's own")
arguments = parser.parse_args()

with quietly():
    measured = pd.concat(sds.measure(c) for c in sds.COUNTRIES if c not in arguments.without)
table = measured.assign(sd=np.exp(measured["log_sd"])).pivot(index="prior", columns="country")
show("Standard deviations under vague priors", table["sd"].reset_index())
files = {
    "learnt.toml": sds.as_toml(sds.learn(measured)),
    "nations.toml": nations.as_toml(nations.un_rates()),
}
for name, text in files.items():
    print(f"\n{name}\n{text}")
    if arguments.out:
        (arguments.out / name).write_text(text, "utf-8")
