"""The default unit-level model: one equation for the rates, and each source with its errors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.draws import Draws
from saefert.core.text import joined, say
from saefert.laplace import NegativeBinomial, Poisson, Posterior, Term
from saefert.laplace.likelihoods import Likelihood
from saefert.models.axes import Axes
from saefert.models.unit.default import details, equation
from saefert.models.unit.findings.conflicts import area_checks, area_notes, source_conflicts
from saefert.models.unit.findings.direct import source_tables
from saefert.models.unit.findings.errors import error_notes, error_tables
from saefert.models.unit.model import Findings, Part, UnitModel
from saefert.sources.observations import At, Mask, Observations
from saefert.sources.schedule import rough_tfr

#: How many times the size of the factors of the rates is in memory while they are made.
_COPIES = 4
#: Enough for the mean of an offset.
_FIRST_DRAWS = 40
#: Births are Poisson where, at this rate, overdispersion would add under this share of variance.
_USUAL_RATE, _NEGLIGIBLE = 0.15, 0.01


class DefaultModel(UnitModel):
    """Weighted counts of surveys, and tables of counts."""

    paper = False

    @property
    def description(self) -> str:
        kinds = [source.kind for source in self.sources.each]
        counts = say(
            "The unit-level model. Births are counted by area, year and age, "
            "with rates smoothed over neighbouring areas, years and ages. Each area and age group "
            "has its own trend."
        )
        design = say("The intervals allow for the clusters and weights of a survey.")
        several = say(
            "All sources inform the same rates. Each has errors of its own, which are estimated "
            "and left out of those rates."
        )
        together = say(
            "Urban and rural women are fitted together, and differ as far as the data show."
        )
        parts = {design: "survey" in kinds, several: kinds[1:], together: self.axes.residences[1:]}
        return joined([counts, *(part for part, holds in parts.items() if holds)])

    @property
    def held(self) -> int:
        if self.sources.errors.yearly.any():  # one factor then spans area, year and age
            return super().held
        residences, areas, years, ages = self.population.women.shape
        return min(super().held, _COPIES * areas * (years + residences * ages))

    def equation(self, axes: Axes, at: At) -> list[Term]:
        terms, errors = equation(axes, at), self.sources.errors
        if errors.history.all():
            return terms
        return terms + details(axes, at, yearly=bool(errors.yearly.any()))

    def likelihood(self, cells: pd.DataFrame) -> Likelihood:
        # Exposure decides, so that no held-out birth does.
        prior, exposure = self.axes.priors["overdispersion"], self.sources.cells["exposure"]
        usual = _USUAL_RATE * np.average(exposure, weights=exposure)
        if usual * prior.median**2 * np.exp(2 * prior.spread**2) < _NEGLIGIBLE:
            return Poisson(cells["births"], cells["exposure"])
        return NegativeBinomial(cells["births"], cells["exposure"], prior=prior)

    def recording(self, at: At) -> list[Term]:
        return self.sources.errors.terms(np.array(self.sources.each.index(self.source)), at)

    def observations(self, hidden: Mask | None) -> Observations:
        """The sources' cells, at their positions in the equation."""
        return self.sources.observations(hidden)

    def mixed(self, cells: pd.DataFrame) -> bool:
        """Whether some cell is of women whose rates differ."""
        return not self.sources.mixtures.plain

    def exact(self, rates: Floats, cells: pd.DataFrame) -> Floats:
        """The log of each cell's mean rate, from draws of the ``rates`` of the observed years."""
        women = self.women[:, :, : self.axes.seen]
        each = self.sources.mixtures.log_rates(rates, women).mean(axis=-1)
        return each[cells["mixture"], cells["year"], cells["age"]]

    def parts(self, hidden: Mask | None) -> list[Part]:
        seen = self.observations(hidden)
        tfr = rough_tfr(seen.cells, self.axes.ages)
        axes = replace(self.axes, priors=self.axes.priors.at(tfr))
        return [self.refined(Part("all", axes, list(range(len(axes.residences))), seen))]

    def refined(self, part: Part) -> Part:
        """With what only a first fit can give: the offsets of mixtures, and covariates' errors."""
        errors, cells = self.covariates.errors, part.observations.cells
        if not self.mixed(cells) and not errors.any():
            return part
        first = self.run(part, integrate=False, draws=_FIRST_DRAWS, seed=0)
        part = replace(part, start=first.mode)
        if errors.any():
            variances = errors**2 @ (first.effect("covariates") ** 2).mean(axis=1)
            part = replace(part, area_variances=self.axes.with_mean_variances(variances) + 1e-8)
        if not self.mixed(cells):
            return part
        grid = self.axes.grid(self.axes.seen)
        exact = self.exact(np.exp(first.predict(self.equation(part.axes, grid))), cells)
        factor = np.exp(exact - first.predict(self.equation(part.axes, At.of(cells))).mean(axis=-1))
        cells = cells.assign(exposure=cells["exposure"] * factor)
        return replace(part, observations=replace(part.observations, cells=cells))

    def findings(self, posterior: Posterior, part: Part, rates: Draws, interval: float) -> Findings:
        sources, cells = self.sources, part.observations.cells
        at = At.of(cells)
        true = cells["exposure"] * np.exp(posterior.predict_mean(self.rate(part, at)))
        errors = posterior.predict_mean(sources.errors.terms(cells["source"].to_numpy(), at))
        cells = cells.assign(true=true, expected=true * np.exp(errors))
        tables = {}
        if sources.each != (sources.survey,):
            tables = source_tables(sources, rates, interval)
            tables |= error_tables(sources, posterior, rates, interval)
        checks = area_checks(sources, cells, rates)
        notes = error_notes(sources, tables) + source_conflicts(sources, cells) + area_notes(checks)
        return Findings(tables | {"area_checks": checks}, tuple(notes))
