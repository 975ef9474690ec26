"""The default unit-level model."""

import numpy as np

from saefert.core.text import say
from saefert.laplace import BYM2, ICAR, IID, Fixed, Interaction, Linear, RandomWalk, Term
from saefert.laplace.structures import random_walk
from saefert.models.axes import Axes
from saefert.models.unit.model import SIDES, Part, UnitModel
from saefert.sources.observations import At
from saefert.sources.schedule import log_schedule
from saefert.sources.survey import Mask

#: The smooth field has one pattern for every few areas, within these limits.
_AREAS_A_PATTERN, _FEWEST_PATTERNS, _MOST_PATTERNS = 4, 3, 30


def equation(axes: Axes, at: At) -> list[Term]:
    """The log rate. A term named ``a:b`` is reported as part of the effect ``a``."""
    years, ages, graph = len(axes.years.years), len(axes.ages), axes.graph
    space, age = ICAR("", at.area, graph), RandomWalk("age", at.age, order=1, levels=ages)
    time, yearly = axes.standard_time, IID("time_iid", at.year, levels=years)
    slope, bends = (
        Linear("", at.year, time),
        Linear("", at.year, random_walk(years, 2).basis[:, :2]),
    )
    shapes = np.array([log_schedule(axes.ages), np.linspace(-1, 1, ages)])
    schedule, tilt = (shapes - shapes.mean(axis=1, keepdims=True))[:, at.age]
    patterns = min((graph.size - len(graph.components)) // _AREAS_A_PATTERN, _MOST_PATTERNS)

    terms = [Fixed("intercept", 1.0), *axes.slopes("covariates", at.area)]
    terms += [BYM2("space", at.area, graph)]
    terms += [
        Fixed("trend", time[at.year]),
        RandomWalk("time", at.year, order=2, levels=years),
        yearly,
        Interaction("space_time", space, bends),
        Interaction("space_slope", space, slope),
    ] * (years > 1)
    terms += [age, IID("age_iid", at.age, levels=ages), Interaction("space_age", space, age)] * (
        ages > 1
    )
    terms += [
        Interaction("time_age", bends, age),
        Interaction("age_slope", age, slope),
        Fixed("age:schedule", schedule, mean=1.0, variance=0.1),
        Fixed("age:tilt", tilt, variance=1.0),
    ]
    if patterns >= _FEWEST_PATTERNS:
        terms.append(Linear("space:smooth", at.area, graph.smooth_shapes(patterns)))
    if len(axes.residences) == 1:
        return terms
    # urban = shared + difference / 2, and rural = shared - difference / 2
    sign, side = SIDES[at.residence], Linear("", at.residence, SIDES)
    return [
        *terms,
        Fixed("intercept:residence", sign),
        *axes.slopes("covariates:residence", at.area, sign),
        Interaction("space:residence", side, BYM2("", at.area, graph)),
        Fixed("trend:residence", sign * time[at.year]),
        Interaction("space_slope:residence", side, space, slope),
        Interaction("time_iid:residence", side, yearly),
        Fixed("age:shape", sign * schedule, sign * tilt, variance=0.1),
        Interaction("age:residence", side, age),
        Interaction("age_slope:residence", side, age, slope),
    ]


class DefaultModel(UnitModel):
    """The survey's weighted counts, with the errors of its design."""

    paper = False
    equation = staticmethod(equation)

    @property
    def description(self) -> str:
        together = say(
            " Urban and rural clusters are fitted together, and differ as far as the data show."
        )
        return say(
            "The unit-level model. The weighted births of each area, year and age are negative "
            "binomial, with rates smoothed over neighbouring areas, years and ages. Each area and "
            "age group has its own trend, and the intervals allow for the survey's clusters and "
            "weights."
        ) + (together if len(self.axes.residences) > 1 else "")

    def parts(self, hidden: Mask | None) -> list[Part]:
        residences = self.axes.residences
        return [Part("all", list(range(len(residences))), self.source.weighted(residences, hidden))]
