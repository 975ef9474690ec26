"""Age-specific fertility by education, benchmarked to the UN's rates."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from saefert.core.notes import Note, choice, warning
from saefert.core.text import say, some
from saefert.education.by_age.agreement import (
    benchmark_agreement,
    far_surveys,
    impossible_rates,
    missed_benchmarks,
    odd_surveys,
    survey_agreement,
)
from saefert.education.by_age.classing import classed
from saefert.education.by_age.data import AgeData, positions, read_cells
from saefert.education.by_age.published.fit import fit_published
from saefert.education.by_age.screening import (
    missing_low_rates,
    odd_periods,
    sound_reports,
    survey_periods,
)
from saefert.education.by_age.settings import AgeSettings
from saefert.education.by_age.smooth.fit import fit_smooth, input_notes
from saefert.education.results.fitted import Fitted
from saefert.education.results.rates import EducationRates, education_rates
from saefert.tables.read import Table

# Four bytes each, and a table of a region needs a second copy.
_MOST_VALUES = 1_000_000_000


def fit_asfr(
    surveys: Table | None = None,
    benchmark: Table | None = None,
    population: Table | None = None,
    *,
    initial: Table | None = None,
    model: str = "smooth",
    tfr_benchmark: Table | None = None,
    spread: float | None = None,
    prior: str | None = None,
    benchmark_sd: float | None = None,
    tfr_noise: bool = False,
    education_at: str | None = None,
    subregions: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
) -> EducationRates:
    """Estimate rates by country, period, education and age that add up to a benchmark.

    Args:
        surveys: country, survey_year, period, education, age, asfr, exposure.
        benchmark: country, period, age, asfr, and optionally region: the rates of all women.
        population: country, period, education, age, women.
        initial: country, period, education, age, asfr: ready-made rates, in place of ``surveys``.
        model: "smooth", or "2023" or "2026" for the models of Durowaa-Boateng et al.
        tfr_benchmark: country, period, education, tfr, such as ``fit_tfr(...).tfr()``.
        spread: the papers' s, which sets how far a rate may stray from its initial value.
        prior: the name of an alternative prior.
        benchmark_sd: the benchmark's error: relative for "smooth", per woman for the others.
        tfr_noise: add the papers' level-3 noise to the TFR of each level.
        education_at: "interview" weights the levels as surveys class women, and "time" as
            ``population`` stands. The default is "interview" for "smooth", else "time".
        subregions: take the UN's subregions as the regions, in the model and in its tables.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.

    Returns:
        The draws of the rates by age, from which the TFRs follow.

    Raises:
        InputError: If a table is missing or lacks a column, or an option does not suit the model.
        ConvergenceError: If the model finds no answer.

    Examples:
        >>> inputs = tables["survey_asfr"], tables["un_asfr"], tables["population"]
        >>> sf.education.fit_asfr(*inputs).asfr()["age"].nunique()
        7
    """
    settings = AgeSettings(
        model=str(model),
        spread=spread,
        prior=prior,
        benchmark_sd=benchmark_sd,
        tfr_noise=tfr_noise,
        education_at=education_at,
        subregions=subregions,
        draws=draws,
        seed=seed,
        interval=interval,
    )
    given = read_cells(surveys, initial, benchmark, population, tfr_benchmark, subregions)
    cells = prepared(given, settings)
    fitted = fit_cells(cells, settings)
    reported = np.zeros(cells.women.shape, bool)
    reported[positions(cells.reports)] = True
    notes = [*fitted.notes, *impossible_rates(cells, fitted)]
    tables = {"benchmark": benchmark_agreement(cells, fitted)}
    if cells.from_surveys:
        tables["surveys"] = survey_agreement(cells, fitted)
        periods = given.named(survey_periods(given))
        periods["used"] = ~periods["broken"] | (settings.model != "smooth")
        tables["survey_periods"] = periods
        notes += missing_low_rates(cells)
        notes += odd_surveys(tables["surveys"])
        notes += odd_periods(periods, set(far_surveys(tables["surveys"])["survey"]))
    if settings.model == "smooth":
        notes += input_notes(cells, settings, fitted.diagnostics)
        notes += missed_benchmarks(tables["benchmark"], fitted.diagnostics["benchmark_tolerance"])
    notes += _fillings(cells, reported)
    return education_rates(
        cells,
        replace(fitted, notes=notes, tables=tables | fitted.tables),
        reported,
        model=settings.model,
        options=asdict(settings) | {"education_at": settings.reading},
        basis="survey" if cells.from_surveys else "initial",
    )


def _fillings(cells: AgeData, reported: np.ndarray) -> Iterator[Note]:
    """Say what the model had to supply."""
    lack = say("no survey rate") if cells.from_surveys else say("no initial rate")
    if filled := int((~reported[cells.estimable]).sum()):
        rates = reported[cells.estimable].size
        yield choice(
            "rates-filled",
            "The model filled {filled:,} of the {rates:,} rates, which have {lack}; see the column "
            '"basis".',
            filled=filled,
            rates=rates,
            lack=lack,
        )
    seen = pd.crosstab(*(cells.named(cells.reports)[axis] for axis in ("country", "education")))
    if unseen := [f"{seen.index[c]}: {seen.columns[e]}" for c, e in np.argwhere(seen == 0)]:
        yield warning(
            "levels-unseen",
            "There is {lack} for {which}. These rest on other countries.",
            lack=lack,
            which=some(unseen),
        )


def prepared(cells: AgeData, settings: AgeSettings) -> AgeData:
    """The cells as the model takes them. The published models keep every report, as theirs do."""
    if settings.model == "smooth":
        cells = replace(cells, reports=sound_reports(cells))
    cells, notes = classed(cells, settings.reading)
    return replace(cells, notes=(*cells.notes, *notes))


def fit_cells(cells: AgeData, settings: AgeSettings) -> Fitted:
    """Fit the model that ``settings`` names."""
    settings.check_memory(cells.women.size, _MOST_VALUES)
    rng = np.random.default_rng(settings.seed)
    # Threads gain little on these matrices, and on a busy computer they cost fourfold.
    with threadpool_limits(1):
        return (fit_smooth if settings.model == "smooth" else fit_published)(cells, settings, rng)
