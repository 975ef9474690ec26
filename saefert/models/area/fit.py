"""Estimate fertility by area by smoothing the direct yearly TFRs and ASFRs."""

from collections.abc import Sequence

from saefert.core.errors import InputError
from saefert.core.limits import check_sampling
from saefert.core.result import Result
from saefert.direct.rates import Period, Periods
from saefert.estimates.fit import Fit
from saefert.geography.areas import Areas
from saefert.models.area.model import AreaModel
from saefert.models.priors import sds
from saefert.survey.survey import Survey
from saefert.tables.read import Table


def fit_area(
    survey: Survey | Sequence[Survey],
    areas: Areas,
    *,
    population: Table | Result | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: Period | tuple[int, int] | None = None,
    periods: Periods = None,
    paper: bool = False,
    multivariate: bool = False,
    priors: sds.Given = None,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    progress: bool = False,
) -> Fit:
    """Estimate each area's yearly TFR, and its ASFRs by period, by smoothing direct estimates.

    Args:
        survey: A survey whose clusters have been placed by ``survey.locate(areas, ...)``, alone
            or in a list. Several surveys, and tables of counts, need ``fit_unit``.
        areas: The areas and their neighbours.
        population: Women by ``area``, to weigh areas into regions. By default, the survey weights.
        covariates: "education", "contraception", or columns of ``covariate_table``.
        covariate_table: Your own covariates, with one row for each ``area``.
        years: The years to fit, such as "2013-2021". By default, the nine up to the survey.
            They cannot end after it: only ``fit_unit`` projects.
        periods: Periods for which rates by age are wanted, beside the three-year blocks.
        paper: Fit the models as Wu and Wakefield give them.
        multivariate: Use each area's own jackknife covariance across its years and its ages.
        priors: Your own priors of the standard deviations, as ``fit_unit`` takes them.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        progress: Show a progress bar on a terminal.

    Returns:
        The draws of the rates, of urban and rural women together.

    Raises:
        InputError: If the clusters are not placed, or the inputs or the options do not agree.
        ConvergenceError: If the data say too little for the model.

    Examples:
        >>> smoothed = sf.fit_area(survey, areas, population=simulation.population)
        >>> len(smoothed.tfr("area", "2019-2021"))
        8
    """
    check_sampling(draws, seed, interval)
    model = AreaModel.prepare(
        one_survey(survey),
        areas,
        population=population,
        covariates=covariates,
        covariate_table=covariate_table,
        years=years,
        periods=periods,
        paper=paper,
        multivariate=multivariate,
        priors=priors,
    )
    return model.fit(draws=draws, seed=seed, interval=interval, progress=progress)


def one_survey(given: object) -> Survey:
    """The survey, if ``given`` holds nothing else."""
    sources = list(given) if isinstance(given, list | tuple) else [given]
    if len(sources) == 1 and isinstance(sources[0], Survey):
        return sources[0]
    what = f"a {type(sources[0]).__name__}" if len(sources) == 1 else f"{len(sources)} sources"
    raise InputError(
        f"The area-level model needs one survey, from read_survey, not {what}. For several "
        "surveys, or for tables of counts, use the unit-level model (--model unit)."
    )
