"""The unit-level model of Wu and Wakefield (2025), fitted to urban and to rural clusters apart."""

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.text import say
from saefert.laplace import BYM2, ICAR, IID, Fixed, Interaction, NegativeBinomial, RandomWalk, Term
from saefert.models.axes import Axes
from saefert.models.unit.model import Part, UnitModel
from saefert.sources.observations import At, Mask, Observations


def equation(axes: Axes, at: At) -> list[Term]:
    """The log rate."""
    years, ages = len(axes.years.years), len(axes.ages)
    space = ICAR("", at.area, axes.graph)
    time = RandomWalk("time", at.year, order=2, levels=years)
    age = RandomWalk("age", at.age, order=1, levels=ages)
    over_time = [
        Fixed("trend", axes.standard_time[at.year]),
        time,
        IID("time_iid", at.year, levels=years),
        Interaction("space_time", space, time),
    ]
    over_age = [age, IID("age_iid", at.age, levels=ages), Interaction("space_age", space, age)]
    return [
        Fixed("intercept", 1.0),
        *axes.slopes("covariates", at.area),
        BYM2("space", at.area, axes.graph),
        *over_time * (years > 1),
        *over_age * (ages > 1),
        Interaction("time_age", time, age),
    ]


class PaperModel(UnitModel):
    """Each cluster's unweighted counts, which err only at the cutoff."""

    paper = True

    @property
    def description(self) -> str:
        apart = say(" Urban and rural clusters are fitted apart.")
        return say(
            "The unit-level model of Wu and Wakefield. Each cluster's births by year and age are "
            "negative binomial, with rates smoothed over neighbouring areas, years and ages."
        ) + (apart if len(self.axes.residences) > 1 else "")

    def equation(self, axes: Axes, at: At) -> list[Term]:
        return equation(axes, at)

    def parts(self, hidden: Mask | None) -> list[Part]:
        cells = self.source.placed(self.axes.residences, hidden).cells()
        if not cells["births"].any():
            raise InputError("No births are left to fit once the hidden cells are taken out.")
        cells[["births", "exposure"]] = cells[["unweighted_births", "unweighted_exposure"]]
        parts = []
        for code, name in enumerate(self.axes.residences):
            own = cells[cells["residence"] == code]
            seen = Observations(own, self.recording(At.of(own)))
            parts.append(Part(name, self.axes, [code], seen))
        return parts

    def likelihood(self, cells: pd.DataFrame) -> NegativeBinomial:
        return NegativeBinomial(cells["births"], cells["exposure"])

    def recording(self, at: At) -> list[Term]:
        return self.source.cutoff(at.year)
