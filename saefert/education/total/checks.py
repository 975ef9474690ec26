"""The checks of the total-rate model: hide some values, refit, and predict them.

Each refit takes its priors' constants from the data that it is left with.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from saefert.education.folds import (
    HELD_OUT_SHARES,
    PRIORS_SHARE,
    at_random,
    feasible_checks,
    omitted_countries,
    survey_folds,
)
from saefert.education.scoring import EducationCheck, held_out
from saefert.education.total import paper
from saefert.education.total.data import TotalData, assemble
from saefert.education.total.settings import UN, Settings
from saefert.education.total.smooth import refit as smooth
from saefert.education.trials import Trial, run_trials
from saefert.tables.read import Table

_DESCRIPTION = (
    "The model of total fertility by education is refitted without some of its data: whole "
    "surveys, a random share of the benchmark, a country's benchmark, or one class of recall. It "
    "then predicts the values that it did not see, with their own errors and biases. Only rows "
    "marked as held out measure prediction. The others compare a fit with data that it had, or "
    "with the estimates from all the data. Errors are in children per woman."
)


def check_tfr(
    surveys: Table,
    benchmark: Table,
    population: Table,
    *,
    model: str | None = None,
    consistency: str = UN,
    benchmark_sd: float | None = None,
    checks: Sequence[str] | None = None,
    omit: Sequence[str] | None = None,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> EducationCheck:
    """Score a model of ``fit_tfr`` on its tables. The model is chosen as there.

    ``checks`` are among "surveys", "benchmark", "countries", "priors", "predictive" and "recall";
    by default all that the tables allow. ``omit`` names the countries of "countries".
    """
    settings = Settings(
        model=model, consistency=consistency, benchmark_sd=benchmark_sd,
        draws=draws, seed=seed, interval=interval,
    )  # fmt: skip
    data = assemble(surveys, benchmark, population)
    settings.check_memory(data.women.size)
    omitted = omitted_countries(data.countries, omit, seed)
    made, skipped = feasible_checks(checks, partial(_obstacle, data=data))
    trials = [
        Trial(check, case, run)
        for check in made
        for case, run in _cases(check, data, settings, omitted)
    ]
    options: dict[str, Any] = {
        "target": "tfr",
        "model": settings.model,
        "consistency": settings.consistency,
    }
    options |= {"benchmark_sd": benchmark_sd, "checks": made}
    return run_trials(
        trials,
        model=settings.name,
        options=options | {"draws": draws, "seed": seed, "interval": interval},
        workers=workers,
        scheduler=scheduler,
        progress=progress,
        notes=(*data.notes, *skipped),
        sources=data.sources,
        description=_DESCRIPTION,
    )


def _obstacle(check: str, data: TotalData) -> str:
    """What the tables lack for a check, or ""."""
    if check == "countries" and len(data.countries) < 2:
        return "two or more countries"
    if check == "surveys" and data.by_level.groupby("country")["survey"].nunique().max() < 2:
        return "a country with two or more surveys"
    if check == "recall" and data.by_level["recall"].nunique() < 2:
        return "two or more classes of recall"
    return ""


def _cases(
    check: str, data: TotalData, settings: Settings, omitted: np.ndarray
) -> Iterator[tuple[str, partial]]:
    trial, reports = partial(partial, _trial, data), data.reports
    if check == "surveys":
        folds = survey_folds(reports, settings.seed)
        for fold in range(folds.max() + 1):
            yield "left out", trial(settings, reports=folds == fold)
    elif check == "recall":
        whole = np.median(_refit(data, settings, np.zeros(len(reports), bool)).rates, axis=-1)
        for years in np.unique(data.by_level["recall"]):
            hidden = (reports["recall"] == years).to_numpy()
            yield f"{years}-{years + 4} years", trial(settings, reports=hidden, whole=whole)
    elif check == "benchmark":
        for share in HELD_OUT_SHARES:
            hidden = at_random(data.estimated, share, settings.seed)
            yield f"{share:.0%}", trial(settings, benchmark=hidden)
    elif check == "countries":
        for c in omitted:
            hidden = data.estimated & (np.arange(len(data.countries)) == c)[:, None]
            yield data.countries[c], trial(settings, benchmark=hidden)
    elif check == "priors":
        hidden = at_random(data.estimated, PRIORS_SHARE, settings.seed)
        for prior in (None, *settings.priors):
            yield prior or "own", trial(replace(settings, prior=prior), benchmark=hidden)
    else:
        yield "all data", trial(settings)


def _refit(data: TotalData, settings: Settings, hidden: np.ndarray) -> paper.Refit | smooth.Refit:
    """Its doubts are raised as Python warnings, which ``run_trials`` brings back from a worker."""
    return (paper.Refit if settings.consistency else smooth.Refit).without(data, settings, hidden)


def _trial(
    data: TotalData,
    settings: Settings,
    *,
    reports: np.ndarray | None = None,
    benchmark: np.ndarray | None = None,
    whole: np.ndarray | None = None,
) -> pd.DataFrame:
    """Refit without the marked ``reports`` or cells of the ``benchmark``, and predict them. With
    nothing marked, predict everything. ``whole`` has the estimates from all the data."""
    left = data
    if benchmark is not None:
        left = replace(data, benchmark=np.where(benchmark, np.nan, data.benchmark))
    refit = _refit(
        left, settings, np.zeros(len(data.reports), bool) if reports is None else reports
    )
    seen = reports is None and benchmark is None
    beside, parts = partial(held_out, interval=settings.interval, seen=seen), []
    if reports is None:
        wanted = data.estimated if benchmark is None else benchmark
        keys = data.cells()[wanted.ravel()]
        parts.append(beside(keys, data.benchmark[wanted], refit.benchmark(wanted)))
    if benchmark is None:
        wanted = (data.reports["e"] >= 0).to_numpy() & (True if reports is None else reports)
        rows = data.reports[wanted]
        keys = rows[["country", "period", "education", "survey"]]
        parts.append(beside(keys, rows["tfr"].to_numpy(), refit.reports(wanted), target="survey"))
    if whole is not None:
        levels = pd.Series(data.levels, name="education")
        keys = data.cells()[data.estimated.ravel()].merge(levels, how="cross")
        draws = refit.rates[data.estimated].reshape(len(keys), -1)
        parts.append(
            beside(keys, whole[data.estimated].ravel(), draws, target="estimate", seen=True)
        )
    return pd.concat(parts)
