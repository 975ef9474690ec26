"""The area-level models of Wu and Wakefield (2025): their equations 5 and 6."""

from saefert.core.spans import Span
from saefert.laplace import BYM2, ICAR, IID, Fixed, Interaction, RandomWalk, Term
from saefert.models.axes import Axes
from saefert.sources.observations import Index


def tfr(axes: Axes, area: Index, year: Index) -> list[Term]:
    """The log TFR."""
    years = len(axes.years.years)
    time = RandomWalk("time", year, order=2, levels=years)
    level = [Fixed("intercept", 1.0), *axes.slopes("covariates", area)]
    over_time = [
        Fixed("trend", axes.standard_time[year]),
        time,
        IID("time_iid", year, levels=years),
        Interaction("space_time", ICAR("", area, axes.graph), time),
    ]
    return [*level, BYM2("space", area, axes.graph), *over_time * (years > 1)]


def asfr(
    axes: Axes, periods: tuple[Span, ...], area: Index, period: Index, age: Index
) -> list[Term]:
    """The log rate by age. Each period is fitted alone, so no term has it."""
    ages = len(axes.ages)
    profile = RandomWalk("age", age, order=1, levels=ages)
    level = [Fixed("intercept", 1.0), *axes.slopes("covariates", area)]
    over_age = [
        profile,
        IID("age_iid", age, levels=ages),
        Interaction("space_age", ICAR("", area, axes.graph), profile),
    ]
    return [*level, BYM2("space", area, axes.graph), *over_age * (ages > 1)]


def part(years: Span, period: Span) -> tuple[str, tuple[Span, ...]]:
    """The name of the fit that gives a period's rates by age, and the periods in it."""
    return f"asfr {period}", (period,)
