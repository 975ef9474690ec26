"""The checks of the total-rate model: hide some values, refit, and predict them.

Each refit takes its priors' constants from the data that it is left with.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.notes import Note
from saefert.core.text import say
from saefert.education.checks.plan import Trial, plan
from saefert.education.checks.result import EducationCheck, held_out, run_trials
from saefert.education.total.data import TotalData, assemble
from saefert.education.total.published import fit as paper
from saefert.education.total.settings import MOST_VALUES, UN, TotalSettings
from saefert.education.total.smooth import refit as smooth
from saefert.tables.read import Table
from saefert.validation.running import Runner

_DESCRIPTION = say(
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
    subregions: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> EducationCheck:
    """Score a model of ``fit_tfr`` on its tables.

    The other arguments, which choose the model, are as in ``fit_tfr``.

    Args:
        checks: Among "surveys", "benchmark", "countries", "priors", "predictive" and "recall". By
            default, all that the tables allow.
        omit: The countries that the check "countries" leaves out.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        workers: The count of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, in place of local processes.
        progress: Show progress on a terminal.

    Returns:
        The scores, and each predicted value.

    Raises:
        InputError: For an unknown check, or tables that ``fit_tfr`` refuses.
        ConvergenceError: If every refit fails.

    Examples:
        >>> inputs = tables["survey_tfr"], tables["un_asfr"], tables["population"]
        >>> scores = sf.education.check_tfr(*inputs, checks=["predictive"]).scores
    """
    settings = TotalSettings(
        model=model, consistency=consistency, benchmark_sd=benchmark_sd,
        subregions=subregions, draws=draws, seed=seed, interval=interval,
    )  # fmt: skip
    runner = Runner(workers, scheduler, progress)
    data = assemble(surveys, benchmark, population, subregions)
    settings.check_memory(data.women.size, MOST_VALUES)
    recall = data.reports["recall"].where(lambda own: own.isin(data.by_level["recall"]))
    planned, whole = plan(data, recall, {settings: settings.priors}, checks, omit), None
    if any(trial.check == "recall" for trial in planned[0]):
        whole = np.median(_refit(data, Trial("recall", "", settings)).rates, axis=-1)
    options = {"target": "tfr", "model": settings.model, "consistency": settings.consistency}
    chosen = {**options, "benchmark_sd": benchmark_sd}
    return run_trials(runner, partial(_predict, data, whole), data, planned, chosen, _DESCRIPTION)


def _refit(data: TotalData, trial: Trial) -> paper.Refit | smooth.Refit:
    hidden = np.zeros(len(data.reports), bool) if trial.reports is None else trial.reports
    model = paper.Refit if trial.settings.consistency else smooth.Refit
    return model.without(trial.without_benchmark(data), trial.settings, hidden)


def _predict(data: TotalData, whole: Any, trial: Trial) -> tuple[pd.DataFrame, list[Note]]:
    """Refit, and predict what was hidden. ``whole`` has the estimates from all the data."""
    refit, reports, benchmark = _refit(data, trial), trial.reports, trial.benchmark
    seen = reports is None and benchmark is None
    beside, parts = partial(held_out, interval=trial.settings.interval, seen=seen), []
    if reports is None:
        wanted = data.estimable if benchmark is None else benchmark
        parts.append(beside(data.rows(wanted), data.benchmark[wanted], refit.benchmark(wanted)))
    if benchmark is None:
        wanted = (data.reports["e"] >= 0).to_numpy() & (True if reports is None else reports)
        rows = data.reports[wanted]
        keys = rows[["country", "period", "education", "survey"]]
        parts.append(beside(keys, rows["tfr"].to_numpy(), refit.reports(wanted), target="survey"))
    if trial.check == "recall":
        levels = pd.Series(data.labels["education"], name="education")
        keys = data.rows(data.estimable).merge(levels, how="cross")
        known, draws = whole[data.estimable].ravel(), refit.rates[data.estimable]
        parts.append(
            beside(keys, known, draws.reshape(len(keys), -1), target="estimate", seen=True)
        )
    return pd.concat(parts), refit.notes
