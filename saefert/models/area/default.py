"""The default area-level models."""

import numpy as np

from saefert.core.spans import Span, blocks
from saefert.laplace import BYM2, ICAR, IID, Fixed, Interaction, Linear, RandomWalk, Term
from saefert.models.axes import Axes
from saefert.sources.observations import Index


def tfr(axes: Axes, area: Index, year: Index) -> list[Term]:
    """The log TFR."""
    years, space = len(axes.years.years), ICAR("", area, axes.graph)
    time = RandomWalk("time", year, order=2, levels=years)
    level = [Fixed("intercept", 1.0), *axes.slopes("covariates", area)]
    over_time = [
        Fixed("trend", axes.standard_time[year]),
        time,
        IID("time_iid", year, levels=years),
        Interaction("space_time", space, time),
        Interaction("space_slope", space, Linear("", year, axes.standard_time)),
    ]
    return [*level, BYM2("space", area, axes.graph), *over_time * (years > 1)]


def asfr(
    axes: Axes, periods: tuple[Span, ...], area: Index, period: Index, age: Index
) -> list[Term]:
    """The log rate by age, less that of the standard schedule."""
    ages, space = len(axes.ages), ICAR("", area, axes.graph)
    profile = RandomWalk("age", age, order=1, levels=ages)
    middle = np.array([span.first + span.last for span in periods]) / 2
    time = (middle - middle.mean()) / (middle.std() or 1)
    slope, bend = Linear("", period, time), RandomWalk("", period, order=2, levels=len(periods))
    level = [Fixed("intercept", 1.0), *axes.slopes("covariates", area)]
    over_age = [profile, IID("age_iid", age, levels=ages), Interaction("space_age", space, profile)]
    over_time = [
        Fixed("trend", time[period]),
        IID("time_iid", period, levels=len(periods)),
        Interaction("space_slope", space, slope),
        Interaction("space_time", space, bend),
        Interaction("age_slope", profile, slope),
        Interaction("time_age", profile, bend),
    ]
    return [
        *level,
        BYM2("space", area, axes.graph),
        *over_age * (ages > 1),
        *over_time * (len(periods) > 1),
    ]


def part(years: Span, period: Span) -> tuple[str, tuple[Span, ...]]:
    """The name of the fit that gives a period's rates by age, and the periods in it.

    The blocks are fitted together, and any other period with the years before and after it, so
    that asking for a period never changes another.
    """
    name, own = (
        ("asfr", blocks(years)) if period in blocks(years) else (f"asfr {period}", (period,))
    )
    before, after = Span(years.first, own[0].first - 1), Span(own[-1].last + 1, years.last)
    return name, tuple(span for span in (before, *own, after) if span.years)
