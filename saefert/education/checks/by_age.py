"""The checks of the age-specific models: hide some values, refit, and predict them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note
from saefert.core.text import say
from saefert.education.by_age.data import AgeData, positions, read_cells
from saefert.education.by_age.fit import fit_cells, prepared
from saefert.education.by_age.published.moves import truncated_normal
from saefert.education.by_age.published.precisions import WITHOUT_ERRORS
from saefert.education.by_age.settings import MODELS, AgeSettings
from saefert.education.checks.plan import Trial, listed, plan
from saefert.education.checks.result import EducationCheck, held_out, run_trials
from saefert.education.inputs.grid import AXES
from saefert.education.results.fitted import Fitted
from saefert.tables.read import Table
from saefert.validation.running import Runner

_DESCRIPTION = say(
    "Each model is refitted with some values hidden, and then predicts them. Errors are in births "
    'per 1,000 woman-years. The target "survey" is what the model expects a survey to report, '
    'with any bias that it has learnt; "unadjusted" sets the estimated rates themselves against '
    'the survey\'s, so it includes the gap between the surveys and the benchmark; "gradient" first '
    "scales them to the survey's own births in each period and age group, which leaves the "
    "differences between levels of education. Rows that are not held out show fit, not prediction."
)


def check_asfr(
    surveys: Table | None = None,
    benchmark: Table | None = None,
    population: Table | None = None,
    *,
    initial: Table | None = None,
    models: Sequence[str] = MODELS,
    checks: Sequence[str] | None = None,
    omit: Sequence[str] | None = None,
    tfr_benchmark: Table | None = None,
    spread: float | None = None,
    education_at: str | None = None,
    subregions: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> EducationCheck:
    """Score ``models`` on the tables of ``fit_asfr``. Every model predicts the same values.

    The other arguments are as in ``fit_asfr``.

    Args:
        models: Among "smooth", "2023" and "2026".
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
        InputError: For an unknown model or check, or tables that ``fit_asfr`` refuses.
        ConvergenceError: If every refit fails.

    Examples:
        >>> inputs = tables["survey_asfr"], tables["un_asfr"], tables["population"]
        >>> check = sf.education.check_asfr(*inputs, models=["smooth"], checks=["predictive"])
        >>> scores = check.scores[["check", "rmse", "coverage"]]
    """
    base = AgeSettings(
        education_at=education_at, subregions=subregions, draws=draws, seed=seed, interval=interval
    )
    names, runner = listed(models), Runner(workers, scheduler, progress)
    if not names:
        raise InputError("There is no model to check. Name one, such as smooth.")
    settings = [replace(base, model=m, spread=None if m == "smooth" else spread) for m in names]
    cells = read_cells(surveys, initial, benchmark, population, tfr_benchmark, subregions)
    reports, recall = cells.reports, None
    if cells.from_surveys and reports["exposure"].notna().all():
        several = reports.groupby("country")["recall"].transform("nunique") > 1
        recall = reports["recall"].where(several)
    errors = cells.from_surveys and spread is None
    priors = {s: s.priors if s.model == "smooth" or errors else WITHOUT_ERRORS for s in settings}
    planned = plan(cells, recall, priors, checks, omit)
    options = {"target": "asfr", "models": names, "spread": spread, "education_at": education_at}
    return run_trials(runner, partial(_predict, cells), cells, planned, options, _DESCRIPTION)


def _predict(cells: AgeData, trial: Trial) -> tuple[pd.DataFrame, list[Note]]:
    """Refit, and predict what was hidden."""
    left = trial.without_benchmark(cells)
    if trial.reports is not None:
        left = replace(left, reports=left.reports[~trial.reports])
    # Prepared after the hiding, so that no hidden value reaches the shares of women.
    used = prepared(left, trial.settings)
    fitted = fit_cells(used, trial.settings)
    refit = _Refit(replace(cells, women=used.women), trial.settings, fitted)
    if trial.reports is not None:
        parts = refit.hidden_reports(cells.estimable_among(cells.reports[trial.reports]))
    elif trial.benchmark is None:
        parts = [refit.benchmark(cells.benchmarked, seen=True), refit.reports(used.reports)]
    else:
        parts = [refit.benchmark(trial.benchmark, seen=False)]
    if trial.check == "priors":  # how near the prior keeps the estimates to the input rates
        parts.append(refit.reports(cells.reports))
    return pd.concat(parts), [*used.notes[len(cells.notes) :], *fitted.notes]


@dataclass(frozen=True, eq=False)
class _Refit:
    """A fit, and the whole data that it is asked to predict."""

    cells: AgeData
    settings: AgeSettings
    fitted: Fitted

    def hidden_reports(self, rows: pd.DataFrame) -> list[pd.DataFrame]:
        """Predicted in the three ways that ``_DESCRIPTION`` tells apart."""
        rates = self.fitted.rates[positions(rows)].astype(float)
        groups = rows.groupby(["survey", "period", "age"]).ngroup().to_numpy()
        exposure = rows["exposure"].to_numpy()
        expected = np.zeros((groups.max() + 1, self.settings.draws))
        np.add.at(expected, groups, exposure[:, None] * rates)
        scaled = rates * (np.bincount(groups, exposure * rows["rate"])[:, None] / expected)[groups]
        # A level that stands alone in its group would be predicted by itself.
        several = np.bincount(groups)[groups] > 1
        gradient = self._beside(rows[several], scaled[several], "gradient")
        return [self.reports(rows, seen=False), gradient, self._beside(rows, rates, "unadjusted")]

    def reports(self, rows: pd.DataFrame, seen: bool = True) -> pd.DataFrame:
        """What the model expects the ``rows`` to report."""
        rows = self.cells.estimable_among(rows)
        if self.fitted.survey_means:
            means = self.fitted.survey_means(rows, np.random.default_rng([self.settings.seed, 3]))
        else:
            means = self.fitted.rates[positions(rows)].astype(float)
        return self._beside(rows, means, "survey" if self.cells.from_surveys else "initial", seen)

    def _beside(
        self, rows: pd.DataFrame, means: np.ndarray, target: str, seen: bool = False
    ) -> pd.DataFrame:
        """Set reports beside draws of their ``means``, to which a survey adds sampling error."""
        draws, rng = means, np.random.default_rng([self.settings.seed, 1])
        if self.cells.from_surveys:
            exposure = rows[["exposure"]].to_numpy() / self.fitted.diagnostics.get("dispersion", 1)
            births = rng.poisson(means * np.nan_to_num(exposure))
            draws = np.where(np.isnan(exposure), means, births / exposure)
        keys = self.cells.named(rows[[key for key in (*AXES, "survey") if key in rows]])
        return self._per_1000(keys, rows["rate"].to_numpy(), draws, means, target=target, seen=seen)

    def benchmark(self, wanted: np.ndarray, seen: bool) -> pd.DataFrame:
        """The ``wanted`` cells of the benchmark, with its error."""
        cells, fitted, (c, p, a) = self.cells, self.fitted, np.nonzero(wanted)
        rng = np.random.default_rng([self.settings.seed, 2])
        means = np.einsum("ne,ned->nd", cells.shares[c, p, :, a], fitted.rates[c, p, :, a])
        if fitted.benchmark_errors is not None:
            # What is predicted is the benchmark, not the true rate behind it.
            means = means / fitted.benchmark_errors[c, p, a]
            sd = fitted.diagnostics["benchmark_tolerance"]
            draws = means * np.exp(sd * rng.standard_normal(means.shape))
        else:
            sd = fitted.diagnostics["benchmark_sd"]
            draws = means + sd * truncated_normal(-means / sd, np.full_like(means, np.inf), rng)
        return self._per_1000(cells.rows(wanted), cells.benchmark[wanted], draws, means, seen=seen)

    def _per_1000(
        self,
        keys: pd.DataFrame,
        known: np.ndarray,
        draws: np.ndarray,
        means: np.ndarray,
        **how: Any,
    ) -> pd.DataFrame:
        estimate, interval = 1000 * np.median(means, axis=-1), self.settings.interval
        return held_out(keys, 1000 * known, 1000 * draws, interval, estimate=estimate, **how)
