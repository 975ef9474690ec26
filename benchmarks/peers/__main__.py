"""saefert beside R's survey, TMB and NumPyro's NUTS, on the simulated Madagascar survey."""

import argparse
import warnings
from pathlib import Path

import saefert as sf
from benchmarks.peers import jackknife, tmb
from benchmarks.peers.case import full_case, small_case

PEERS = ("survey", "tmb", "nuts", "nuts-default")

parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
parser.add_argument("--small", action="store_true", help="a tiny survey, to try the set-up")
parser.add_argument("--warm-up", type=int, default=300, help="iterations of NUTS's warm-up")
parser.add_argument("--draws", type=int, default=1000, help="draws that NUTS keeps")
parser.add_argument("--keep", type=Path, help="a file for NUTS's draws of the default, to reuse")
given = parser.parse_args()

warnings.simplefilter("ignore", sf.SaefertWarning)
case = small_case() if given.small else full_case()
if "survey" in given.peers:
    jackknife.compare(case)
if "tmb" in given.peers:
    tmb.compare(case)
if "nuts" in given.peers:
    from benchmarks.peers import nuts

    nuts.compare(case, given.warm_up, given.draws)
if "nuts-default" in given.peers:
    from benchmarks.peers import nuts_default

    nuts_default.compare(case, given.warm_up, given.draws, given.keep)
