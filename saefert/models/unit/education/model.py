"""The default model with a further dimension, the women's level of education."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.draws import Samples
from saefert.core.errors import InputError
from saefert.core.text import joined, say
from saefert.estimates.fit import Fit
from saefert.laplace import Term
from saefert.models.axes import Axes
from saefert.models.unit.combining import DefaultModel
from saefert.models.unit.education.equation import differences, finished
from saefert.models.unit.education.shares import survey_shares
from saefert.population.education import Shares, with_table
from saefert.sources.education import classed_surveys, level_notes
from saefert.sources.observations import MIXED, At, Mask, Observations

#: Mixtures of levels are rounded to this many. The offset of the first fit makes up for that.
_STEPS = 12
#: The errors of the shares are drawn once, and dealt out to the draws of each fit.
_SHARE_DRAWS = 400


@dataclass(frozen=True, eq=False)
class EducationModel(DefaultModel):
    """All levels share the default's terms, and differ as far as the data show."""

    shares: Shares

    @classmethod
    def of(cls, model: DefaultModel, levels: tuple[str, ...]) -> "EducationModel":
        """From a ``model`` whose surveys were tabulated by those ``levels``."""
        axes, given = replace(model.axes, educations=levels), model.population
        if not (surveys := classed_surveys(model.sources.each)):
            raise InputError(f"No survey with education has women in {axes.years}. Widen --years.")
        shares = survey_shares(surveys, model.sources.mixtures, axes, given.women, _SHARE_DRAWS)
        if given.education:
            shares = with_table(shares, given, axes.years, axes.ages)
        notes = (*model.notes, *level_notes(model.sources.each, levels), *shares.notes)
        axes = replace(axes, waits=shares.waits)
        return cls(axes, model.sources, given, model.covariates, notes, shares)

    @property
    def description(self) -> str:
        levels = say(
            "The levels of education are fitted together, and differ as far as the data show."
        )
        return joined([super().description, levels])

    @property
    def held(self) -> int:
        return super().held + sum(2 * error[..., 0].size for error in self.shares.errors)

    @cached_property
    def women(self) -> Floats:
        return self.shares.values * self.population.women

    def women_factors(self, draws: int, seed: tuple[int, int]) -> tuple[Samples, ...]:
        order = np.resize(np.random.default_rng((*seed, 1)).permutation(_SHARE_DRAWS), draws)
        shared = super().women_factors(draws, seed)
        return (*(f[None] for f in shared), *(f[..., order] for f in self.shares.errors))

    def equation(self, axes: Axes, at: At) -> list[Term]:
        return super().equation(axes, at) + differences(axes, at, self._mixes[0])

    def observations(self, hidden: Mask | None) -> Observations:
        """With ``level``, which may be ``MIXED``, and its position ``education``."""
        seen = super().observations(hidden)
        cells = seen.cells
        level = cells["education"].fillna(MIXED).to_numpy(int)
        step = self._mixes[1][cells["mixture"], cells["year"], cells["age"]]
        asked = np.array([source.year for source in self.sources.each])[cells["source"]]
        own = (asked - self.axes.years.first - cells["year"]).clip(lower=0)
        cells = cells.assign(
            level=level,
            education=np.where(level == MIXED, len(self.shares.levels) + step, level),
            wait=np.where(level == MIXED, self.shares.waits[cells["year"]], own),
        )
        return replace(seen, cells=cells)

    def mixed(self, cells: pd.DataFrame) -> bool:
        return super().mixed(cells) or bool((cells["level"] == MIXED).any())

    def exact(self, rates: Floats, cells: pd.DataFrame) -> Floats:
        mixtures, seen = self.sources.mixtures, np.s_[..., : self.axes.seen, :]
        whole = np.einsum("l...,l...d->...d", self.shares.values[seen], rates)
        groups = [*zip(rates, self.women[seen], strict=True), (whole, self.population.women[seen])]
        each = np.array([mixtures.log_rates(*group).mean(axis=-1) for group in groups])
        return each[cells["level"], cells["mixture"], cells["year"], cells["age"]]

    def fit(self, **options: Any) -> Fit:
        fit = super().fit(**options)
        reading = {"education_dating": np.stack([self.shares.dates, finished(self.shares.waits)])}
        return replace(fit, arrays=fit.arrays | reading, options=fit.options | {"by": "education"})

    @cached_property
    def _mixes(self) -> tuple[Floats, np.ndarray]:
        """The mixes that ``differences`` takes, and the step of each (mixture, year, age)."""
        members, count = self.sources.mixtures.members, len(self.shares.levels)
        seen = self.women[..., : self.axes.seen, :]
        women = [members @ own.reshape(members.shape[1], -1) for own in seen]
        shares = np.stack(women, axis=-1).reshape(-1, count) + 1e-100
        shares /= shares.sum(axis=1, keepdims=True)
        order = np.argsort(shares @ np.arange(count), kind="stable")
        parts, step = np.array_split(order, min(_STEPS, len(order))), np.empty(len(order), int)
        for number, part in enumerate(parts):
            step[part] = number
        nation = seen.sum(axis=(1, 2, 3, 4))
        means = [shares[part].mean(axis=0) for part in parts]
        mixes = np.vstack([np.eye(count), *means, nation / nation.sum()])
        return mixes, step.reshape(-1, *seen.shape[3:])
