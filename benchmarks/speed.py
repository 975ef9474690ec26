"""The command line beside release 3eb2c8a, on simulated surveys: time and memory, as ratios.

The release is taken from git, and runs on the same libraries and files. Each figure is from process
start to files written, with the default model, 1,000 draws and the report.
"""

import argparse
import compileall
import functools
import io
import statistics
import subprocess
import tarfile
import tempfile
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import pandas as pd

from benchmarks.cases import USUAL, Size
from benchmarks.common import Measure, saefert, show

RELEASE = "3eb2c8a"
CHECKOUT = Path(__file__).resolve().parents[1]
_PACKAGES = ("saefert", "spatial")


@dataclass(frozen=True)
class Job:
    """A row of the table. Its figures are the medians of ``repeats`` runs."""

    size: Size
    aim: str = ""
    command: str = "estimate"
    repeats: int = 1


JOBS = {
    "usual": Job(USUAL, "2 times, under 1 GB", repeats=3),
    "folds": Job(USUAL, "3 times", "validate"),
    "large": Job(Size(10_000, 29, 300, 30), "4 times, under 1.2 GB"),
    "india": Job(Size(25_000, 29, 707, 36), "4 times, under 2.5 GB"),
    # Each survey gives nine years, so these span 17 and 25. The release takes only one survey.
    "two-surveys": Job(replace(USUAL, earlier=(8,))),
    "three-surveys": Job(replace(USUAL, earlier=(8, 16)), "0.5 times, under 1.5 GB"),
}


def install_release(folder: Path) -> Path:
    """Unpack the release's source into ``folder``."""
    command = ["git", "-C", str(CHECKOUT), "archive", RELEASE, *_PACKAGES]
    packed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    return folder


class Bench:
    """Simulates each size once, and times each job once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.cost, self._inputs = functools.cache(self._cost), functools.cache(self._simulate)

    def _simulate(self, size: Size) -> list[object]:
        folder = Path(tempfile.mkdtemp(dir=self._folder))
        size.write(folder)
        return size.arguments(folder)

    def _cost(self, job: Job, source: Path) -> Measure:
        for package in _PACKAGES:  # as an installer does
            compileall.compile_dir(source / package, quiet=1)
        words, runs = [job.command, *self._inputs(job.size)], []
        for _ in range(job.repeats):
            with tempfile.TemporaryDirectory(dir=self._folder) as out:
                runs.append(astuple(saefert(*words, "--out", out, source=source)))
        return Measure(*map(statistics.median, zip(*runs, strict=True)))


def row(bench: Bench, name: str, release: Path | None) -> dict[str, object]:
    """One job's figures. Several surveys are set beside the release's run of one."""
    job = JOBS[name]
    now = bench.cost(job, CHECKOUT)
    own = {"job": name, "seconds": now.wall, "CPU seconds": now.cpu, "MB": now.peak_mb}
    if release is None:
        return own
    then = bench.cost(JOBS["usual"] if job.size.earlier else job, release)
    return own | {
        "release seconds": then.wall,
        "release CPU": then.cpu,
        "release MB": then.peak_mb,
        "times as fast": then.wall / now.wall,
        "share of memory": now.peak_mb / then.peak_mb,
        "aim": job.aim,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=list(JOBS), default=list(JOBS))
    parser.add_argument("--no-release", action="store_true", help="time only the checkout")
    given = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        release = None if given.no_release else install_release(Path(folder, "release"))
        bench = Bench(Path(folder))
        for name in given.jobs:
            rows.append(row(bench, name, release))
            show(name, pd.DataFrame(rows[-1:]))
    show("All jobs; usual is the row for one survey", pd.DataFrame(rows))


if __name__ == "__main__":
    main()
