"""The checks of the age-specific models: hide some values, refit, and predict them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from saefert.education.asfr import fit_cells, prepared
from saefert.education.cells import AXES, Cells, Fitted, positions, read_cells
from saefert.education.folds import (
    HELD_OUT_SHARES,
    PRIORS_SHARE,
    at_random,
    feasible_checks,
    listed,
    omitted_countries,
    survey_folds,
)
from saefert.education.published.moves import truncated_normal
from saefert.education.published.precisions import WITHOUT_ERRORS
from saefert.education.scoring import EducationCheck, held_out
from saefert.education.settings import MODELS, Settings
from saefert.education.trials import Trial, run_trials
from saefert.tables.read import Table

_DESCRIPTION = (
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

    ``checks`` are among "surveys", "benchmark", "countries", "priors", "predictive" and "recall";
    by default all that the tables allow. ``omit`` names the countries of "countries".
    """
    base = Settings(education_at=education_at, draws=draws, seed=seed, interval=interval)
    settings = [
        replace(base, model=model, spread=None if model == "smooth" else spread)
        for model in listed(models)
    ]
    cells = read_cells(surveys, initial, benchmark, population, tfr_benchmark, subregions)
    omitted = omitted_countries(cells.labels["country"], omit, seed)
    made, skipped = feasible_checks(checks, partial(_obstacle, cells=cells))
    trials = [
        Trial(check, case, run, one.model)
        for check in made
        for one in settings
        for case, run in _cases(check, cells, one, omitted)
    ]
    options: dict[str, object] = {
        "target": "asfr",
        "models": [one.model for one in settings],
        "checks": made,
    }
    options |= {"spread": spread, "draws": draws, "seed": seed, "interval": interval}
    options |= {"education_at": education_at, "subregions": subregions}
    return run_trials(
        trials,
        model=base.model,
        options=options,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
        notes=[*cells.notes, *skipped],
        sources=cells.sources,
        description=_DESCRIPTION,
    )


def _obstacle(check: str, cells: Cells) -> str:
    """What the tables lack for a check, or ""."""
    if check == "countries" and len(cells.estimable) < 2:
        return "two or more countries"
    if check not in ("surveys", "recall"):
        return ""
    if not cells.from_surveys or cells.reports["exposure"].isna().any():
        return "a table of surveys with their exposure"
    column = "survey" if check == "surveys" else "recall"
    if cells.reports.groupby("country")[column].nunique().max() < 2:
        return f"a country with two or more {'surveys' if check == 'surveys' else 'periods'}"
    return ""


def _cases(
    check: str, cells: Cells, settings: Settings, omitted: np.ndarray
) -> Iterator[tuple[str, partial]]:
    given = ~np.isnan(cells.benchmark) & cells.estimable[..., None]
    if check == "surveys":
        folds = survey_folds(cells.reports, settings.seed)
        for fold in range(folds.max() + 1):
            yield "left out", partial(_without_reports, cells, settings, folds == fold)
    elif check == "recall":
        recall = cells.reports["recall"]
        several = recall.groupby(cells.reports["country"]).transform("nunique") > 1
        for years in np.unique(recall[several]):
            hidden = (several & (recall == years)).to_numpy()
            yield f"{years}-{years + 4} years", partial(_without_reports, cells, settings, hidden)
    elif check == "benchmark":
        for share in HELD_OUT_SHARES:
            hidden = at_random(given, share, settings.seed)
            yield f"{share:.0%}", partial(_without_benchmark, cells, settings, hidden)
    elif check == "countries":
        for c in omitted:
            hidden = given & (np.arange(len(given)) == c)[:, None, None]
            yield cells.labels["country"][c], partial(_without_benchmark, cells, settings, hidden)
    elif check == "priors":
        hidden = at_random(given, PRIORS_SHARE, settings.seed)
        free = settings.model == "smooth" or (cells.from_surveys and settings.spread is None)
        for prior in (None, *(settings.priors if free else WITHOUT_ERRORS)):
            other = replace(settings, prior=prior)
            yield prior or "own", partial(_under_prior, cells, other, hidden)
    else:
        yield "all data", partial(_with_all, cells, settings, given)


def _refit(cells: Cells, settings: Settings) -> tuple[Cells, Fitted]:
    """Prepared after the hiding, so that no hidden value reaches the shares of women."""
    cells = prepared(cells, settings)
    return cells, fit_cells(cells, settings)


def _without_reports(cells: Cells, settings: Settings, hidden: np.ndarray) -> pd.DataFrame:
    """The hidden reports, predicted in three ways that ``_DESCRIPTION`` tells apart."""
    _, fitted = _refit(replace(cells, reports=cells.reports[~hidden]), settings)
    rows = _estimable(cells, cells.reports[hidden])
    rates = fitted.rates[positions(rows)].astype(float)
    groups = rows.groupby(["survey", "period", "age"]).ngroup().to_numpy()
    exposure = rows["exposure"].to_numpy()
    expected = np.zeros((groups.max() + 1, settings.draws))
    np.add.at(expected, groups, exposure[:, None] * rates)
    scaled = rates * (np.bincount(groups, exposure * rows["rate"])[:, None] / expected)[groups]
    # A level that stands alone in its group would be predicted by itself.
    several = np.bincount(groups)[groups] > 1
    parts = [
        _predict_reports(cells, settings, fitted, rows, seen=False),
        _score_reports(cells, settings, fitted, rows[several], scaled[several], "gradient"),
        _score_reports(cells, settings, fitted, rows, rates, "unadjusted"),
    ]
    return pd.concat(parts)


def _hiding(cells: Cells, hidden: np.ndarray) -> Cells:
    return replace(cells, benchmark=np.where(hidden, np.nan, cells.benchmark))


def _without_benchmark(cells: Cells, settings: Settings, hidden: np.ndarray) -> pd.DataFrame:
    used, fitted = _refit(_hiding(cells, hidden), settings)
    cells = replace(cells, women=used.women)
    return _predict_benchmark(cells, settings, fitted, hidden, seen=False)


def _under_prior(cells: Cells, settings: Settings, hidden: np.ndarray) -> pd.DataFrame:
    """The hidden benchmark, and how near the prior keeps the estimates to the input rates."""
    used, fitted = _refit(_hiding(cells, hidden), settings)
    cells = replace(cells, women=used.women)
    parts = [_predict_benchmark(cells, settings, fitted, hidden, seen=False)]
    return pd.concat([*parts, _predict_reports(cells, settings, fitted, cells.reports, seen=True)])


def _with_all(cells: Cells, settings: Settings, given: np.ndarray) -> pd.DataFrame:
    cells, fitted = _refit(cells, settings)
    parts = [_predict_benchmark(cells, settings, fitted, given, seen=True)]
    return pd.concat([*parts, _predict_reports(cells, settings, fitted, cells.reports, seen=True)])


def _estimable(cells: Cells, rows: pd.DataFrame) -> pd.DataFrame:
    return rows[cells.estimable[positions(rows)[:2]]]


def _predict_reports(
    cells: Cells, settings: Settings, fitted: Fitted, rows: pd.DataFrame, *, seen: bool
) -> pd.DataFrame:
    rows = _estimable(cells, rows)
    if fitted.survey_means:
        means = fitted.survey_means(rows, np.random.default_rng([settings.seed, 3]))
    else:
        means = fitted.rates[positions(rows)].astype(float)
    target = "survey" if cells.from_surveys else "initial"
    return _score_reports(cells, settings, fitted, rows, means, target, seen=seen)


def _score_reports(
    cells: Cells,
    settings: Settings,
    fitted: Fitted,
    rows: pd.DataFrame,
    means: np.ndarray,
    target: str,
    *,
    seen: bool = False,
) -> pd.DataFrame:
    """Set reports beside draws of their ``means``, to which a survey adds its sampling error."""
    draws = means
    if cells.from_surveys:
        exposure = rows[["exposure"]].to_numpy() / fitted.diagnostics.get("dispersion", 1)
        births = np.random.default_rng([settings.seed, 1]).poisson(means * np.nan_to_num(exposure))
        draws = np.where(np.isnan(exposure), means, births / exposure)
    return held_out(
        cells.named(rows[[key for key in (*AXES, "survey") if key in rows]]),
        1000 * rows["rate"].to_numpy(),
        1000 * draws,
        settings.interval,
        target=target,
        seen=seen,
        estimate=1000 * np.median(means, axis=-1),
    )


def _predict_benchmark(
    cells: Cells, settings: Settings, fitted: Fitted, wanted: np.ndarray, *, seen: bool
) -> pd.DataFrame:
    rng = np.random.default_rng([settings.seed, 2])
    c, p, a = np.nonzero(wanted)
    overall = np.einsum("ne,ned->nd", cells.shares[c, p, :, a], fitted.rates[c, p, :, a])
    if fitted.benchmark_errors is not None:
        # What is predicted is the benchmark, not the true rate behind it.
        overall = overall / fitted.benchmark_errors[c, p, a]
        sd = fitted.diagnostics["benchmark_tolerance"]
        draws = overall * np.exp(sd * rng.standard_normal(overall.shape))
    else:
        sd = fitted.diagnostics["benchmark_sd"]
        draws = overall + sd * truncated_normal(-overall / sd, np.full_like(overall, np.inf), rng)
    return held_out(
        cells.named(pd.DataFrame({"country": c, "period": p, "age": a})),
        1000 * cells.benchmark[wanted],
        1000 * draws,
        settings.interval,
        seen=seen,
        estimate=1000 * np.median(overall, axis=-1),
    )
