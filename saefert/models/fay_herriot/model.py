"""The plain Fay-Herriot model in standard units, and its results in those of the table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from saefert.core.notes import Note, warning
from saefert.core.summary import COLUMNS, summarise
from saefert.core.text import some
from saefert.laplace import BYM2, IID, Fixed, PCPrior, Posterior, Term
from saefert.laplace.arrays import Floats, Indices
from saefert.models.fay_herriot.table import DirectTable

# Priors are in standard deviations of the estimates, so that no result depends on their unit.
_SD_PRIOR = PCPrior(upper=3.0)
_FLAT = 1e7
_TINY = 0.25


class StandardModel:
    """The model in standard units: the value on its scale is ``centre + unit * eta``."""

    def __init__(self, direct: DirectTable, effects: str, scale: str) -> None:
        self.direct, self.effects, self.scale = direct, effects, scale
        y, se = direct.estimate[direct.usable], direct.se[direct.usable]
        if scale == "log":
            y, se = np.log(y), se / y
        elif scale == "logit":
            y, se = logit(y), se / (y * (1 - y))
        self.centre, self.unit = y.mean(), max(y.std(), np.median(se))
        self.y, self.variance = (y - self.centre) / self.unit, (se / self.unit) ** 2
        given = np.column_stack([np.ones(len(direct.areas)), *direct.columns.values()])
        #: From the coefficients of ``design`` to those of the covariates as they were given.
        self.unscale = np.diag(np.r_[1, 1 / given[:, 1:].std(axis=0)])
        self.unscale[0, 1:] = -given[:, 1:].mean(axis=0) * self.unscale.diagonal()[1:]
        #: (area, coefficient): ones, then the standardised covariates.
        self.design = given @ self.unscale

    def terms(self, area: Indices) -> list[Term]:
        areas = self.direct.areas
        return [
            Fixed("fixed", *self.design[area].T, variance=_FLAT),
            BYM2("area", area, areas.graph, prior=_SD_PRIOR)
            if self.effects == "bym2"
            else IID("area", area, levels=len(areas), prior=_SD_PRIOR),
        ]

    def doubts(self) -> Iterator[Note]:
        """A few clusters can agree by chance, and the model then trusts their area blindly."""
        tiny = self.variance < _TINY**2 * np.median(self.variance)
        if names := some(np.array(self.direct.areas.names)[self.direct.usable][tiny]):
            yield warning(
                "tiny-standard-error",
                "The standard error is under a quarter of the usual one in {areas}. It is taken "
                "as exact: if it rests on few clusters, smooth the variances first.",
                areas=names,
            )

    def _natural(self, eta: Floats) -> Floats:
        value = self.centre + self.unit * eta
        return {"identity": np.asarray, "log": np.exp, "logit": expit}[self.scale](value)

    def estimates(self, posterior: Posterior, interval: float) -> pd.DataFrame:
        direct = self.direct
        draws = posterior.predict(self.terms(np.arange(len(direct.areas))))
        mean = self.design @ posterior.mean("fixed") + posterior.mean("area")
        return pd.DataFrame(
            {"area": direct.areas.names}
            | summarise(self._natural(draws), interval)
            | {"estimate": self._natural(mean), "direct": direct.estimate}
            | {"direct_se": direct.se, "predicted": ~direct.usable}
        )

    def coefficients(self, posterior: Posterior, interval: float) -> pd.DataFrame:
        back = self.unit * self.unscale
        table = pd.DataFrame(
            {"term": ["intercept", *self.direct.columns]}
            | summarise(back @ posterior.effect("fixed"), interval)
            | {"estimate": back @ posterior.mean("fixed")}
        )
        table.loc[0, ["estimate", "lower", "upper"]] += self.centre
        return table

    def hyperparameters(self, posterior: Posterior, interval: float) -> pd.DataFrame:
        table = pd.DataFrame(
            {"hyperparameter": name.removeprefix("area."), **row}
            for name, row in posterior.hyperparameters(interval).items()
        )
        table.loc[table["hyperparameter"] == "sd", list(COLUMNS)] *= self.unit
        return table
