"""How sources err. These terms are added to the log rate, and no reported rate includes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.spans import Span
from saefert.laplace import IID, Fixed, Interaction, Leroux, Linear, Process, Term, paths
from saefert.laplace.priors import Prior
from saefert.sources.counted import CountSource, fuller_by
from saefert.sources.mixtures import Mixtures
from saefert.sources.observations import HISTORIES, At, Index, Mask, Source
from spatial.graph import Graph

#: Interviews ask many more questions about the births of this many calendar years before them.
CUTOFF = 5
#: The variance of a level that only stands for the rows of other sources.
_NONE = 1e-8


@dataclass(frozen=True, eq=False)
class Errors:
    """The errors that these sources can show. Arrays over sources follow ``sources``."""

    sources: Sequence[Source]
    years: Span
    ages: int
    #: (source, year, age) whether it has exposure there.
    seen: Mask
    graph: Graph
    mixtures: Mixtures
    priors: Mapping[str, Prior]
    #: A source whose births must decide nothing.
    left_out: int | None = None

    def terms(self, source: Index, at: At) -> list[Term]:
        """The errors of each ``source`` at those positions, but for those of its sample."""
        return self._of_histories(source, at) + self.of_counts(source, at)

    def _of_histories(self, source: Index, at: At) -> list[Term]:
        if not self.history.any():
            return []
        prior, own = self.priors, _columns(self.history)
        years, before = self.before.shape[1], self.before[source, at.year]
        moved = 1.0 * (before == CUTOFF + 1) - (before == CUTOFF)
        recent, history = 1 * (before <= CUTOFF), self.history[source]
        terms: list[Term] = [
            Fixed("cutoff", *(moved * each[source] for each in own.T), mean=0.05, variance=0.1**2)
        ]
        if len(self.sources) == 1:
            return terms
        # Years and sources with no error of this kind share one level, which stays at zero.
        erring = self.history[:, None] & self.seen.any(axis=2)
        level = erring.cumsum().reshape(-1, years) * erring
        variances = np.r_[_NONE, np.ones(erring.sum())]
        terms += [
            Fixed("heaping", 1.0 * history * (before == 10), mean=0.05, variance=0.1**2),
            IID("survey_year", level[source, at.year], variances=variances,
                prior=prior["survey_year"]),
        ]  # fmt: skip
        if self.history.sum() > 1:
            terms.append(Linear("survey_level", source, own, prior=prior["survey_level"]))
        if self.shows_omission:
            terms += [
                Fixed("omission", 1.0 * history * recent, variance=0.1**2),
                Fixed("omission:own", *(recent * each[source] for each in own.T), variance=0.02**2),
            ]
        return terms

    def of_counts(self, source: Index, at: At) -> list[Term]:
        """The log of the completeness."""
        if not self.incomplete.any():
            return []
        prior, own = self.priors, _columns(self.incomplete)
        count, age = Linear("", source, own), Linear("", at.age, np.eye(self.ages) - 1 / self.ages)
        area = Leroux("", at.area, self.graph, dependence=0.9, means=self.mixtures.means)
        side = self.mixtures.sides[at.residence]
        terms = [
            Fixed("completeness", *(each[source] for each in own.T), variance=0.5**2),
            Fixed("completeness:side", *(side * each[source] for each in own.T), variance=0.1**2),
            Interaction("completeness:area", count, area, prior=prior["completeness_area"]),
            Interaction("completeness:age", count, age, prior=prior["completeness_age"]),
        ]
        if (long := self.incomplete & self.yearly).any():
            count, years = Linear("", source, _columns(long)), len(self.years.years)
            trend = Process("", at.year, paths.damped_trend(years, years, 5), share=0.999)
            bend = Process("", at.year, paths.matern(years, years, 10), share=0.9)
            terms += [
                Interaction("completeness:time", count, trend, prior=prior["completeness_time"]),
                Interaction(
                    "completeness:area_time", count, area, bend,
                    prior=prior["completeness_area_time"],
                ),
            ]  # fmt: skip
        return terms

    def of_samples(self, cells: pd.DataFrame) -> tuple[list[Term], dict[str, float]]:
        """The error in the level of each sampled domain, and its sd where the clusters show it."""
        terms: list[Term] = []
        fixed = {}
        kinds = np.array([source.kind for source in self.sources])[cells["source"]]
        for kind, name in {"survey": "cluster", "tallies": "tally"}.items():
            if not (own := kinds == kind).any():
                continue
            unit = cells.groupby([cells["source"].where(own, -1), cells["unit"] * own]).ngroup()
            variances = cells["variance"].where(own, _NONE).groupby(unit).first().to_numpy()
            if kind == "survey":
                fixed["cluster.sd"] = float(cells["cluster_sd"][own].iloc[-1])
                variances = variances / fixed["cluster.sd"] ** 2
            terms.append(IID(name, unit, variances=variances, prior=self.priors["tally"]))
        return terms, fixed

    @cached_property
    def history(self) -> Mask:
        """Whether it is a survey, or tallies of one."""
        return np.array([source.kind in HISTORIES for source in self.sources])

    @cached_property
    def yearly(self) -> Mask:
        """Whether it is a full count of several years."""
        return ~self.history & (self.seen.any(axis=2).sum(axis=1) > 1)

    @cached_property
    def before(self) -> Index:
        """(source, year) the calendar years from there to the first interviews."""
        return np.array([source.began for source in self.sources])[:, None] - self.years.years

    @cached_property
    def shows_omission(self) -> bool:
        """Whether one history's recent years are another's distant ones, or a register has both."""
        seen = self.seen.sum(axis=2) > 0
        recent = (seen & (self.before <= CUTOFF))[self.history]
        distant = (seen & (self.before > CUTOFF))[self.history]
        counted = 1 * seen[~self.history]
        spanned = (counted @ recent.T > 1) & (counted @ distant.T > 1)
        return bool((recent.any(axis=0) & distant.any(axis=0)).any() or spanned.any())

    @cached_property
    def incomplete(self) -> Mask:
        """Whether its completeness is estimated: beside histories, or beside a fuller count."""
        if self.history.any():
            return ~self.history
        counts = [source for source in self.sources if isinstance(source, CountSource)]
        lower = np.zeros(len(counts), bool)
        for a, b in zip(*np.triu_indices(len(counts), 1), strict=True):
            if (gap := fuller_by(counts[a], counts[b], self.graph.size)) is not None:
                if self.left_out in (a, b):
                    lower[self.left_out] = True
                else:
                    lower[a if gap < 0 else b] = True
        return lower


def _columns(marked: Mask) -> Floats:
    """(source, marked source): 1 where they are the same."""
    return np.eye(len(marked))[:, marked]
