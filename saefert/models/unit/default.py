"""The default unit-level model's equation."""

import numpy as np

from saefert.laplace import BYM2, IID, Fixed, Interaction, Linear, Term
from saefert.models.axes import Axes
from saefert.models.priors.nations import leading_shapes, national_shapes, teenage, usual_trend
from saefert.sources.observations import At, Index
from saefert.sources.schedule import log_schedule

#: The sd of a change in the nation's yearly trend after the data end, which they cannot show.
_TURN = 0.018


def equation(axes: Axes, at: At) -> list[Term]:
    """The log rate. A term named ``a:b`` is reported as part of the effect ``a``."""
    prior, ages = axes.priors, axes.ages
    area, teen = axes.neighbours(at.area), Linear("", at.age, teenage(ages))
    shapes, own_shapes = leading_shapes(ages, 4), national_shapes(ages).T[:, at.age]
    main_shapes = Linear("", at.age, shapes[:, :2])
    terms = [
        Fixed("intercept", 1.0),
        *axes.slopes("covariates", at.area),
        Fixed("age:standard", log_schedule(ages)[at.age], mean=1.0, variance=1e-8),
        Fixed("age", *own_shapes, variance=1.0),
        Fixed("trend", axes.course[at.year], **usual_trend()),
        Fixed("trend:turn", axes.projected[at.year], variance=_TURN**2),
        axes.trend(at.year, 0.9999, "time"),
        axes.shocks(at.year, "time_iid"),
        Interaction("time_age", axes.trend(at.year, 0.99), Linear("", at.age, shapes),
                    prior=prior["time_age"]),
        BYM2("space", at.area, axes.graph, means=axes.means, prior=prior["space"]),
        Interaction("space_time", area, axes.bends(at.year, axes.detail),
                    prior=prior["space_time"]),
        Interaction("space_age", area, main_shapes, prior=prior["space_age"]),
        Interaction("space_age:teen", area, teen, prior=prior["space_teen"]),
    ]  # fmt: skip
    if len(axes.residences) == 1:
        return terms
    # urban = shared + difference / 2, and rural = shared - difference / 2
    sign, side = axes.sides[at.residence], Linear("", at.residence, axes.sides)
    return [
        *terms,
        Fixed("intercept:residence", sign, variance=1.0),
        *axes.slopes("covariates:residence", at.area, sign),
        Fixed("age:residence", *(sign * shape for shape in own_shapes), variance=0.3**2),
        Interaction("time:residence", side, axes.trend(at.year, 0.99),
                    prior=prior["time_residence"]),
        Interaction("space:residence", side, area, prior=prior["space_residence"]),
    ]  # fmt: skip


def details(axes: Axes, at: At, *, yearly: bool) -> list[Term]:
    """Further terms, which only the many births of a census or a register can show."""
    # The mean over a region's areas varies less than one area does.
    variances = axes.with_mean_variances(np.ones(len(axes.areas)))

    def own(name: str, index: Index, levels: int, prior: str) -> IID:
        cells, each = at.area * levels + index, variances.repeat(levels)
        return IID(name, cells, variances=each, prior=axes.priors[prior])

    terms: list[Term] = [own("space_age:own", at.age, len(axes.ages), "space_own_age")]
    if not yearly:
        return terms
    shapes = Linear("", at.age, leading_shapes(axes.ages, 2))
    return [
        *terms,
        own("space_time:own", at.year, len(axes.years.years), "space_year"),
        Interaction("space_age_time", axes.neighbours(at.area), axes.bends(at.year, 0.85), shapes,
                    prior=axes.priors["space_age_time"]),
    ]  # fmt: skip
