"""Fit each method to each survey, and set its estimates beside the truth."""

import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import pandas as pd

import saefert as sf
from benchmarks.calibration.trials import Trial, make_trial
from saefert.core.spans import Span
from saefert.estimates.domains import LEVELS
from saefert.simulate.accuracy import direct_beside_truth, fit_beside_truth
from saefert.workers import run_jobs

#: From a trial to its fit; None stands for the direct estimates.
Method = Callable[[Trial], "sf.Fit | None"]

METHODS: dict[str, Method] = {
    "direct": lambda trial: None,
    "area": lambda trial: trial.fit(sf.fit_area),
    "paper": lambda trial: trial.fit(sf.fit_unit, paper=True),
    "default": lambda trial: trial.fit(sf.fit_unit),
}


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
    methods: Mapping[str, Method],
    seeds: Iterable[int],
    *,
    part: str = "invented",
    jobs: int | None = 1,
    **design: float,
) -> pd.DataFrame:
    """The rows of ``score`` for each method and survey. A failed fit stops the study."""

    def one_survey(seed: int) -> pd.DataFrame:
        trial, tables = make_trial(seed, part, **design), []
        for name, method in methods.items():
            start = time.process_time()
            rows = score(method(trial), trial)
            tables.append(rows.assign(method=name, seed=seed, cpu=time.process_time() - start))
        return pd.concat(tables).assign(part=part, country=trial.country)

    seeds = list(seeds)
    outcomes = run_jobs(one_survey, seeds, workers=jobs, progress="Surveys")
    if failed := {seed: o.error for seed, o in zip(seeds, outcomes, strict=True) if o.error}:
        raise RuntimeError(f"Surveys that failed: {failed}")
    return pd.concat([outcome.value for outcome in outcomes], ignore_index=True)
