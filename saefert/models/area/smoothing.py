"""One Fay-Herriot fit, from direct estimates and terms to a posterior."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from saefert import laplace
from saefert.core.draws import Samples
from saefert.core.notes import quietly
from saefert.laplace import Gaussian, MultivariateGaussian, Poisson, Posterior, Term
from saefert.laplace.arrays import Floats, Indices
from saefert.models.area.sampling_errors import LogRates, mean_design_effect, observe
from saefert.models.area.totals import DirectEstimates

_PILOT_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Equation:
    """log direct estimate = offset + terms + errors. The log rate has no errors."""

    cells: DirectEstimates
    #: From indices of area and cell to the terms there.
    terms: Callable[[Indices, Indices], list[Term]]
    #: (cell,)
    offset: Floats
    #: The period and the age of each cell.
    labels: pd.DataFrame
    yearly: bool
    #: From indices of cell to the terms by which the survey errs there.
    errors: Callable[[Indices], list[Term]] = lambda cell: []


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A fitted equation."""

    equation: Equation
    observations: LogRates
    posterior: Posterior

    def rates(self, area: Indices, cell: Indices) -> Samples:
        """Draws of the rates, (area, cell, draw), for a column of areas and a row of cells."""
        log_rate = self.posterior.predict(self.equation.terms(area, cell), dtype=np.float32)
        log_rate = log_rate + self.equation.offset[cell, None]
        return np.exp(log_rate).astype(np.float32)

    @property
    def diagnostics(self) -> dict[str, Any]:
        return self.posterior.diagnostics | {"sampling": asdict(self.observations.pattern)}


def smooth(
    equation: Equation,
    *,
    paper: bool,
    multivariate: bool,
    draws: int,
    seed: tuple[int, ...],
    search: Mapping[str, Any],
) -> Smoothed:
    """Find each cell's expected rate, set the variances there, and fit with them as known."""
    cells, used = equation.cells, equation.cells.size > 0
    row, cell = np.nonzero(used)
    terms = equation.terms(cells.area[row], cell) + equation.errors(cell)
    log_rate, rate, mode = _pilot(equation, terms, search)
    seen = observe(
        cells, log_rate, rate, yearly=equation.yearly, paper=paper, multivariate=multivariate
    )
    y = (seen.value - equation.offset)[used]
    likelihood: Gaussian | MultivariateGaussian
    if paper and not multivariate:
        likelihood = Gaussian(y, np.diagonal(seen.covariance, axis1=1, axis2=2)[used])
    else:
        pairs = zip(seen.covariance, used, strict=True)
        likelihood = MultivariateGaussian(y, [v[np.ix_(on, on)] for v, on in pairs if on.any()])
    posterior = laplace.fit(terms, likelihood, draws=draws, seed=seed, **{"start": mode, **search})
    return Smoothed(equation, seen, posterior)


def _pilot(
    equation: Equation, terms: list[Term], search: Mapping[str, Any]
) -> tuple[Floats, Floats, dict[str, float]]:
    """The mean of each cell's log rate and of its rate, with effective births taken as Poisson.

    A tangent with this pair of means keeps the skew of a thin cell from biasing its Gaussian fit.
    """
    cells, used = equation.cells, equation.cells.size > 0
    size = cells.size / mean_design_effect(cells)
    likelihood = Poisson((cells.rate * size)[used], (size * np.exp(equation.offset))[used])
    # A rough mode will do here. The fit that follows answers for its own convergence.
    with quietly():
        pilot = laplace.fit(terms, likelihood, draws=_PILOT_DRAWS, integrate=False, **search)
    eta = pilot.predict()
    log_rate, variance = np.zeros((2, *used.shape))
    log_rate[used], variance[used] = eta.mean(axis=1), eta.var(axis=1)
    log_rate += equation.offset
    return log_rate, np.exp(log_rate + variance / 2), pilot.mode
