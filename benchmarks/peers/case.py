"""The survey that every peer is given, and how a peer's answer is set beside saefert's."""

import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import saefert as sf
from benchmarks.common import madagascar, madagascar_files, show
from saefert.core.spans import Span
from saefert.survey.exposure import cluster_years

HERE = Path(__file__).parent
RESIDENCES = ("urban", "rural")
DRAWS = 1000


@dataclass(frozen=True)
class Seconds:
    """Time on the clock, and on all processors together."""

    wall: float
    cpu: float


def clocked(work: Callable):
    """The value of ``work()``, and its Seconds."""
    wall, cpu = time.perf_counter(), time.process_time()
    value = work()
    return value, Seconds(time.perf_counter() - wall, time.process_time() - cpu)


def typical(work: Callable, runs: int = 3):
    """The same for the middle of a few runs, so that imports are left out as they are for R."""
    return sorted((clocked(work) for _ in range(runs)), key=lambda run: run[1].wall)[runs // 2]


def run_r(script: str, folder: Path, argument: object) -> dict[str, Seconds]:
    """Run one of the R scripts, and read the times that it measured itself."""
    command = ["Rscript", str(HERE / script), str(folder), str(argument)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    times = pd.read_csv(folder / "seconds.csv", index_col=0)
    return {step: Seconds(*row) for step, row in times.iterrows()}


def ratios(peer: str, theirs: Seconds, ours: Seconds) -> None:
    """Print the two times and their ratio."""
    rows = [(clock, getattr(theirs, clock), getattr(ours, clock)) for clock in ("wall", "cpu")]
    table = pd.DataFrame(rows, columns=["seconds", peer, "saefert"])
    show(f"{peer}: time", table.assign(ratio=table[peer] / table["saefert"]))


@dataclass(frozen=True)
class Case:
    """A located survey, with its women's file as codes and the population of its areas."""

    women: pd.DataFrame
    survey: sf.Survey
    areas: sf.Areas
    population: pd.DataFrame

    @property
    def years(self) -> Span:
        """The nine years that end in the survey year."""
        return Span(self.survey.year - 8, self.survey.year)

    @property
    def periods(self) -> list[str]:
        """Their three blocks."""
        return [f"{first}-{first + 2}" for first in self.years.years[::3]]

    def cells(self, residence: str) -> pd.DataFrame:
        """The model's data: one row for each cluster, year and age group that has exposure."""
        births, exposure = cluster_years(self.survey, self.years)
        lives = self.survey.women.groupby("cluster")["residence"].first().to_numpy() == residence
        cell = cluster, year, age = np.nonzero((exposure > 0) & lives[:, None, None])
        area = self.survey.clusters["area"].to_numpy()[cluster]
        counts = {"births": births[cell], "log_exposure": np.log(exposure[cell])}
        return pd.DataFrame(counts | {"area": area, "year": year, "age": age})

    @cached_property
    def fitted(self) -> tuple[sf.Fit, Seconds]:
        """The paper's model by saefert, from the survey in memory to the draws."""
        options = {"population": self.population, "paper": True, "draws": DRAWS}
        return typical(lambda: sf.fit_unit(self.survey, self.areas, **options))

    def agreement(self, tfr: dict[str, np.ndarray]) -> pd.DataFrame:
        """saefert's district TFRs by block, against a peer's (area, year, draw) by residence."""
        rows = pd.MultiIndex.from_product([self.areas.names, self.periods])
        table = self.fitted[0].tfr(level="area", periods=self.periods)
        lines = []
        for residence, draws in tfr.items():
            blocks = draws.reshape(len(rows), 3, -1).mean(axis=1)
            lower, median, upper = np.quantile(blocks, [0.05, 0.5, 0.95], axis=1)
            ours = (
                table[table["residence"] == residence].set_index(["area", "period"]).reindex(rows)
            )
            shift = (ours["estimate"] - median) / blocks.std(axis=1)
            off = shift.abs()
            width = (ours["upper"] - ours["lower"]) / (upper - lower)
            lines.append(
                (residence, off.count(), shift.mean(), off.mean(), off.max(), width.mean())
            )
        columns = [
            "residence",
            "estimates",
            "shift (sd)",
            "mean off (sd)",
            "worst (sd)",
            "width ratio",
        ]
        return pd.DataFrame(lines, columns=columns)


def small_case() -> Case:
    """A tiny simulated survey."""
    simulation = sf.simulate_survey(districts=10, clusters=40)
    return Case(simulation.women, *simulation.read(), simulation.population)


def full_case() -> Case:
    """The simulated survey over Madagascar's districts."""
    files = madagascar_files()
    women = pd.read_stata(files["women"], convert_categoricals=False)
    return Case(women, *madagascar(), pd.read_csv(files["population"]))
