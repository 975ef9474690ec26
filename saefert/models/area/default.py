"""The default area-level models. Their terms and priors are those of the unit-level default."""

import numpy as np

from saefert.core.spans import Span, blocks
from saefert.laplace import BYM2, Fixed, Interaction, Linear, Term
from saefert.models.axes import Axes
from saefert.models.priors.nations import leading_shapes, national_shapes, teenage, usual_trend
from saefert.sources.observations import Index


def tfr(axes: Axes, area: Index, year: Index) -> list[Term]:
    """The log TFR."""
    prior = axes.priors
    level = [
        Fixed("intercept", 1.0),
        *axes.slopes("covariates", area),
        BYM2("space", area, axes.graph, prior=prior["space"]),
    ]
    if len(axes.years.years) == 1:
        return level
    return [
        *level,
        Fixed("trend", axes.course[year], **usual_trend()),
        axes.trend(year, 0.9999, "time"),
        axes.shocks(year, "time_iid"),
        Interaction("space_time", axes.neighbours(area), axes.bends(year, axes.detail),
                    prior=prior["space_time"]),
    ]  # fmt: skip


def asfr(
    axes: Axes, periods: tuple[Span, ...], area: Index, period: Index, age: Index
) -> list[Term]:
    """The log rate by age, less that of the standard schedule. A period lies at its middle year."""
    year = np.array([(span.first + span.last) // 2 - axes.years.first for span in periods])[period]
    prior, ages, space = axes.priors, axes.ages, axes.neighbours(area)
    shapes = leading_shapes(ages, 4)
    terms = [
        *tfr(axes, area, year),
        Fixed("age", *national_shapes(ages).T[:, age], variance=1.0),
        Interaction("space_age", space, Linear("", age, shapes[:, :2]), prior=prior["space_age"]),
        Interaction("space_age:teen", space, Linear("", age, teenage(ages)),
                    prior=prior["space_teen"]),
    ]  # fmt: skip
    if len(periods) == 1:
        return terms
    course = axes.trend(year, 0.99)
    return [
        *terms,
        Interaction("time_age", course, Linear("", age, shapes), prior=prior["time_age"]),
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
