"""Fit the smooth model, and draw the rates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd

from saefert.core.errors import ConvergenceError, InputError
from saefert.core.notes import Note, choice, not_converged, warning
from saefert.core.text import counted, say
from saefert.education.by_age.data import AgeData
from saefert.education.by_age.settings import SMOOTH_PRIORS, AgeSettings
from saefert.education.by_age.smooth.search import AgeMode, find_mode
from saefert.education.by_age.smooth.surveys import cells_of
from saefert.education.by_age.smooth.terms import LEAST_RATE, SAMPLING, TFR_OFFSET, Terms
from saefert.education.by_age.smooth.uncertainty import BENCHMARK_SD, benchmark_errors, sd_draws
from saefert.education.results.fitted import Fitted

# How closely the fit follows the benchmark. The benchmark's own error is added afterwards: as part
# of the fit, it could not be told from the correction, and would move the rates off the benchmark.
_TOLERANCE = 0.005
# The draws are shared among so many values of the sds, each of which costs one solve.
_SD_DRAWS = 10
# The time grows with the cube of a country's count of rates.
_MOST_CELLS = 1500
# So many rates of zero are expected that a table with none must have had them removed.
_EXPECTED_ZEROS = 5
_LARGE_OFFSET = 0.05
# Births a woman-year.
_ABSURD_RATE = 2.0
_NO_ANSWER = "The smooth model found no answer. Check the units of the rates and of the exposure."
_DESCRIPTION = say(
    "One Bayesian model of the log rates of all countries, smooth over age, period and education, "
    "in which each country borrows from its region and from the others. It allows for the errors "
    "of each survey and for long recall. The rates are corrected so that their mean over the "
    "levels, weighted by their women, is the benchmark's. The intervals include an assumed error "
    "of the benchmark itself."
)


def fit_smooth(cells: AgeData, settings: AgeSettings, rng: np.random.Generator) -> Fitted:
    """Joint draws of all countries' rates, with the errors of the sds and of the benchmark."""
    if (size := cells.women[0].size) > _MOST_CELLS:
        raise InputError(
            f"The smooth model takes at most {_MOST_CELLS:,} rates a country, and the periods, "
            f"levels and ages make {size:,}. Cut the benchmark to the periods that you need."
        )
    terms, benchmark_sd = Terms(cells), settings.benchmark_sd or BENCHMARK_SD
    tolerance = min(_TOLERANCE, benchmark_sd)
    errors = benchmark_errors(cells, benchmark_sd, settings.draws, rng)
    try:
        mode = find_mode(cells, terms, tolerance, SMOOTH_PRIORS.get(settings.prior or "", 1.0))
        rates, states = _draw(cells, mode, settings.draws, rng)
    except np.linalg.LinAlgError as error:
        raise ConvergenceError(_NO_ANSWER) from error
    rates *= errors[:, :, None]
    rates[~cells.estimable] = np.nan
    if not (rates[cells.estimable] < _ABSURD_RATE).any(-1).all():
        raise ConvergenceError(_NO_ANSWER)
    diagnostics = {"converged": mode.converged, "steps": mode.steps, "benchmark_sd": benchmark_sd}
    diagnostics["benchmark_tolerance"] = tolerance
    if TFR_OFFSET in terms.terms:
        diagnostics["tfr_offset_sd"] = float(mode.sds[terms.terms.index(TFR_OFFSET)])
    notes = () if mode.converged else (not_converged(),)
    tables = {"hyperparameters": _hyperparameters(terms, mode, settings.interval)}
    fitted = Fitted(_DESCRIPTION, rates, diagnostics, notes, tables, benchmark_errors=errors)
    if not cells.from_surveys:
        return fitted
    dispersion = mode.sds[terms.terms.index(SAMPLING)] ** 2
    zeros = sum(np.exp(-survey.expected_births).sum() for survey in mode.surveys)
    diagnostics |= {"dispersion": float(dispersion), "expected_zero_rates": float(zeros)}
    return replace(fitted, survey_means=partial(_survey_means, terms, mode.sds, states))


def _draw(
    cells: AgeData, mode: AgeMode, draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draws of the rates that meet the benchmark, and (country, state, draw) of the states."""
    rates = np.empty((*cells.women.shape, draws), np.float32)
    # Only the checks against surveys need the states.
    size = len(mode.model.states[0]) * cells.from_surveys
    states = np.empty((len(rates), size, draws), np.float32)
    count = min(_SD_DRAWS, draws)
    for first, sds in enumerate(sd_draws(mode, count, rng)):
        model = mode.model.at(sds)
        for c, noise in model.hierarchy.noise(len(range(first, draws, count)), rng):
            state = model.states[c][:, None] + noise
            rates[c, ..., first::count] = mode.benchmarks[c].rates(state, sds, rng)
            states[c, :, first::count] = state[:size]
    return rates, states


def _survey_means(
    terms: Terms,
    sds: np.ndarray,
    states: np.ndarray,
    rows: pd.DataFrame,
    rng: np.random.Generator,
) -> np.ndarray:
    """(report, draw): what a new survey would report but for sampling, each report on its own."""
    cells = cells_of(terms, rows)
    design = terms.reported(cells, rows["recall"].to_numpy())
    variance = sum(sds[k] ** 2 * np.vecdot(f, f) for k, f in terms.factors("survey").items())
    logs = np.sqrt(variance)[cells, None] * rng.standard_normal((len(rows), states[0].shape[1]))
    for c, members in rows.groupby("country").indices.items():
        logs[members] += design[members] @ states[c]
    return np.exp(logs)


def _hyperparameters(terms: Terms, mode: AgeMode, interval: float) -> pd.DataFrame:
    """The sds that were estimated, with intervals from the curvature on the log scale."""
    reach = np.exp(NormalDist().inv_cdf((1 + interval) / 2) * mode.errors)
    table = pd.DataFrame(
        {
            "parameter": [" x ".join([t.of, *t.by.split()]) + " sd" for t in terms.terms],
            "estimate": mode.sds,
            "se": mode.sds * mode.errors,
            "lower": mode.sds / reach,
            "upper": mode.sds * reach,
        }
    )
    return table[mode.errors > 0].reset_index(drop=True)


def input_notes(cells: AgeData, settings: AgeSettings, diagnostics: dict) -> Iterator[Note]:
    """What the model assumed of the tables, and what it doubts in them."""
    error = diagnostics["benchmark_sd"]
    yield choice(
        "benchmark-error",
        "Every interval includes an assumed error of {percent:g}% in each rate of the benchmark, "
        "most of it common to all ages (--benchmark-sd). The shares of women in each level are "
        "taken as exact.",
        percent=100 * error,
    )
    if settings.spread is not None:
        yield warning(
            "spread-unused", "--spread is not used: it belongs to the models 2023 and 2026."
        )
    if (offset := diagnostics.get("tfr_offset_sd", 0)) > _LARGE_OFFSET:
        yield warning(
            "tfr-benchmark-far",
            "The TFRs of --tfr-benchmark are about {share:.0%} from those that would add up to "
            "--benchmark. The estimates follow only their ratios between levels.",
            share=offset,
        )
    if tiny := int((cells.benchmark[cells.estimable] < LEAST_RATE).sum()):
        count = counted(tiny, "rate")
        yield choice(
            "tiny-benchmark",
            "Took {rates} of the benchmark under 0.01 per 1,000 as 0.01.",
            rates=count,
        )
    if not cells.from_surveys:
        yield choice(
            "initial-error",
            "Initial rates have no standard errors, so the intervals assume an error of about 20% "
            "in each level's rate against the others. With --surveys it is estimated.",
        )
        return
    if blank := int(cells.reports["exposure"].isna().sum()):
        yield warning(
            "no-exposure",
            "No exposure is given for {rates}, so all of those weigh as if equally many women were "
            'behind them. Add a column "exposure", in woman-years.',
            rates=counted(blank, "rate"),
        )
    zeros = diagnostics["expected_zero_rates"]
    if not blank and zeros > _EXPECTED_ZEROS and (cells.reports["rate"] > 0).all():
        yield warning(
            "zero-rates-missing",
            "No survey rate is zero, where about {count:.0f} would be expected. If rows with no "
            "births were removed, the rates of small groups, such as educated women over 45, are "
            "too high. Put those rows back.",
            count=zeros,
        )
