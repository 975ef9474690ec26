"""Bias, error and coverage against the truth, pooled over simulated surveys.

Each survey is of a new country, whose truth lies outside every model's family: Matérn fields,
district trends, cluster and woman effects, a gap after each birth, oversampled towns and displaced
births. To score a model of your own, give ``study`` a function like those of ``METHODS``.
"""

import argparse
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

import saefert as sf
from benchmarks.common import show
from saefert.inputs.spans import Span
from saefert.simulate.accuracy import accuracy, direct_beside_truth, fit_beside_truth
from saefert.simulate.survey import Simulation
from saefert.workers import run_jobs

LEVELS = ("area", "region", "national")
#: Those of the survey that Wu and Wakefield analyse, roughly.
DISTRICTS, CLUSTERS = 119, 648


@dataclass(frozen=True)
class Trial:
    """One simulated survey, read as a model takes it."""

    simulation: Simulation
    survey: sf.Survey
    areas: sf.Areas

    def fit(self, model: Callable[..., sf.Fit], **options: object) -> sf.Fit:
        """``fit_unit`` or ``fit_area``, with the true population."""
        return model(self.survey, self.areas, population=self.simulation.population, **options)


#: From a trial to its fit; None stands for the direct estimates.
Method = Callable[[Trial], "sf.Fit | None"]

METHODS: dict[str, Method] = {
    "direct": lambda trial: None,
    "area": lambda trial: trial.fit(sf.fit_area),
    "paper": lambda trial: trial.fit(sf.fit_unit, paper=True),
    "default": lambda trial: trial.fit(sf.fit_unit),
}


def make_trial(
    seed: int, districts: int = DISTRICTS, clusters: int = CLUSTERS, **design: float
) -> Trial:
    """Survey number ``seed``."""
    simulation = sf.simulate_survey(districts=districts, clusters=clusters, seed=seed, **design)
    return Trial(simulation, *simulation.read())


def score(fit: "sf.Fit | None", trial: Trial) -> pd.DataFrame:
    """Every estimate of a fit, or with None every direct estimate, beside its truth."""
    if fit is None:
        years = Span(trial.survey.year - 8, trial.survey.year)
        beside = partial(direct_beside_truth, trial.survey, trial.simulation, years)
    else:
        beside = partial(fit_beside_truth, fit, trial.simulation)
    rows = pd.concat([beside(level) for level in LEVELS], ignore_index=True)
    return rows.assign(converged=fit is None or fit.converged)


def study(
    methods: Mapping[str, Method], seeds: Iterable[int], *, jobs: int | None = 1, **size: int
) -> pd.DataFrame:
    """The rows of ``score`` for each method and survey. A failed fit stops the study."""

    def one_survey(seed: int) -> pd.DataFrame:
        trial, tables = make_trial(seed, **size), []
        for name, method in methods.items():
            start = time.process_time()
            rows = score(method(trial), trial)
            tables.append(rows.assign(method=name, seed=seed, cpu=time.process_time() - start))
        return pd.concat(tables)

    seeds = list(seeds)
    outcomes = run_jobs(one_survey, seeds, workers=jobs, progress="Surveys")
    if failed := {seed: o.error for seed, o in zip(seeds, outcomes, strict=True) if o.error}:
        raise RuntimeError(f"Surveys that failed: {failed}")
    return pd.concat([outcome.value for outcome in outcomes], ignore_index=True)


def pooled(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Accuracy over all surveys. ``coverage_se`` is across them, as each has shared errors."""
    keys = [*by, "method"]
    spread = accuracy(rows, [*keys, "seed"]).groupby(keys)["coverage"].sem()
    table = accuracy(rows, keys).join(spread.rename("coverage_se"), on=keys)
    return table.sort_values(list(by), kind="stable")


def report(rows: pd.DataFrame) -> None:
    """Print the study's tables."""
    whole = rows.query("residence == 'all'")
    districts = whole.query("level == 'area'")
    show("Districts, three-year periods, 90% intervals", pooled(districts, "measure"))
    show("District ASFR by age", pooled(districts.query("measure == 'ASFR'"), "age"))
    show("District TFR by period", pooled(districts.query("measure == 'TFR'"), "period"))
    apart = rows.query("level == 'area' and residence != 'all' and measure == 'TFR'")
    if len(apart):
        show("District TFR by residence", pooled(apart, "residence"))
    show("Regions and the nation", pooled(whole.query("level != 'area'"), "level", "measure"))
    fits = rows.drop_duplicates(["method", "seed"]).groupby("method", sort=False)
    runs = fits.agg(surveys=("seed", "size"), converged=("converged", "sum"), cpu=("cpu", "mean"))
    show("Fits, and mean processor seconds with scoring", runs.reset_index())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=90)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--districts", type=int, default=DISTRICTS)
    parser.add_argument("--clusters", type=int, default=CLUSTERS)
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    parser.add_argument("--save", metavar="FILE", help="keep every row in this Parquet file")
    given = parser.parse_args()
    rows = study(
        {name: METHODS[name] for name in given.methods},
        range(given.first_seed, given.first_seed + given.surveys),
        jobs=given.jobs,
        districts=given.districts,
        clusters=given.clusters,
    )
    if given.save:
        rows.to_parquet(given.save)
    report(rows)


if __name__ == "__main__":
    main()
