"""The surveys, or the initial rates, as Gaussian observations of the log rates."""

import numpy as np
import pandas as pd

from saefert.education.by_age.data import AgeData, positions
from saefert.education.by_age.smooth.terms import LEAST_RATE, SAMPLING, Terms
from saefert.education.by_age.smooth.variances import ErrorBlock

# Of an initial rate around the smooth surface. Its larger errors are among the terms.
_INITIAL_SD = 0.03
# Woman-years behind a survey's rate where no row has any. The sampling sd rescales it.
_EXPOSURE = 1000.0
#: A linearisation of the exponential holds only so far.
LONGEST_MOVE = 1.0


def exposures(cells: AgeData, rows: pd.DataFrame) -> np.ndarray:
    """The exposure of some reports; where it is not given, a typical one."""
    given = cells.reports["exposure"].dropna()
    return rows["exposure"].fillna(given.median() if len(given) else _EXPOSURE).to_numpy()


def cells_of(terms: Terms, rows: pd.DataFrame) -> np.ndarray:
    return np.ravel_multi_index(positions(rows)[1:], terms.shape)


def initial_group(terms: Terms, rows: pd.DataFrame) -> ErrorBlock:
    """One country's initial rates."""
    count = len(rows)
    design = terms.reported(cells_of(terms, rows), np.zeros(count, int))
    rates = np.maximum(rows["rate"].to_numpy(), LEAST_RATE)
    # So that a rate that was rounded to nothing does not pull its neighbours down.
    variance = _INITIAL_SD**2 + (10 * LEAST_RATE / rates) ** 2
    nothing = np.zeros(0, int), np.zeros((0, count, count))
    return ErrorBlock(rows["country"].iloc[0], design, np.log(rates), variance, *nothing)


class SurveyBirths:
    """One survey's births: quasi-Poisson around its own log rates, errors included.

    The working values are those of the variational Gaussian approximation, which takes the
    expected births at exp(mean + variance / 2). At the mode alone, small rates come out too high.
    """

    def __init__(
        self, terms: Terms, errors: dict[int, np.ndarray], rows: pd.DataFrame, exposure: np.ndarray
    ) -> None:
        cells = cells_of(terms, rows)
        self._country = rows["country"].iloc[0]
        self._design = terms.reported(cells, rows["recall"].to_numpy())
        self._sds = np.array([*errors, terms.terms.index(SAMPLING)])
        kernels = [factor[cells] @ factor[cells].T for factor in errors.values()]
        self._kernels = np.stack([*kernels, np.eye(len(cells))])
        self._rates, self._exposure = rows["rate"].to_numpy(), exposure
        self._mean = np.log(np.maximum(self._rates, np.minimum(0.5 / exposure, 0.1)))
        self._variance = np.zeros(len(cells))

    @property
    def expected_births(self) -> np.ndarray:
        return self._exposure * np.exp(self._mean + self._variance / 2)

    def linearised(self) -> ErrorBlock:
        expected = self.expected_births
        self._values = self._mean + self._rates * self._exposure / expected - 1
        np.fill_diagonal(self._kernels[-1], 1 / expected)
        known = np.zeros_like(expected)
        return ErrorBlock(
            self._country, self._design, self._values, known, self._sds, self._kernels
        )

    def move(self, sds: np.ndarray, residual: np.ndarray, diagonal: np.ndarray) -> float:
        """Linearise at the posterior. Tells how far that was, in sampling sds."""
        noise = sds[self._sds[-1]] ** 2 / self.expected_births
        step = self._values - noise * residual - self._mean
        self._mean = self._mean + np.clip(step, -LONGEST_MOVE, LONGEST_MOVE)
        self._variance = np.clip(noise - noise**2 * diagonal, 0, 1)
        return float(np.abs(step / np.sqrt(noise)).max())
