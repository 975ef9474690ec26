"""The terms of the smooth model, and the priors of their sds.

A term is a product of one factor for each of period, education and age. All factors of an axis
share the eigenvectors of its random walk, so in that basis every term of the log rates is a set
of independent coefficients.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from saefert.education.by_age.data import AgeData
from saefert.education.inputs.periods import WIDTH, bounds

#: The least rate whose log is taken: 0.01 per 1,000.
LEAST_RATE = 1e-5
# The overall level and age schedule are left to the data.
_VAGUE_SD = 5.0
# The variance of a step between ages is this plus the change in the log rate.
_LEAST_AGE_STEP = 0.25

# The terms that describe errors, not rates. "cell" is a value apart for every period and age.
_SURVEY_ERRORS = ("", "period", "age", "education", "period education", "education age", "each")
_CORRECTIONS = ("", "age", "period", "period age", "cell")
# Only a benchmark by education can tell how the correction differs between levels.
_LEVEL_CORRECTIONS = ("education", "period education")
# Initial rates come with no errors, and no data can tell these, so they are assumed.
_INITIAL_ERRORS = {"education": 0.1, "period education": 0.05, "education age": 0.15}


@dataclass(frozen=True)
class AgeTerm:
    """A part of the model with one sd."""

    #: "world", "region", "country", "recall", "survey", "correction" or "tfr benchmark".
    of: str
    #: The axes along which it varies. "trend" is a smoother path over the periods.
    by: str
    #: The sd, where it is not estimated.
    fixed: float | None = None


#: The root of the variance of a survey's births over their mean.
SAMPLING = AgeTerm("survey", "sampling")
#: By which all benchmark TFRs of a country-period may miss together. They seldom add up to the
#: benchmark by age, and the only other way to meet both is to bend the age schedules.
TFR_OFFSET = AgeTerm("tfr benchmark", "")


@dataclass(frozen=True, eq=False)
class WalkBasis:
    """The orthonormal eigenvectors of a random walk, the constant first, and their variances."""

    vectors: np.ndarray
    variances: np.ndarray

    @classmethod
    def walk(cls, steps: np.ndarray) -> "WalkBasis":
        """From the variance of each step."""
        differences = np.diff(np.eye(len(steps) + 1), axis=0)
        values, vectors = np.linalg.eigh(differences.T @ (differences / steps[:, None]))
        return cls(vectors, np.r_[0, 1 / values[1:]])

    def spectrum(self, order: int) -> np.ndarray:
        """Of a constant (order 0) or a centred walk of order 1 or 2, with a mean variance of 1."""
        values = self.variances**order if order else 1.0 * (self.variances == 0)
        return len(values) * values / (values.sum() or 1)


class Terms:
    """A state holds the coefficients of the log rates that a survey would report, then the shared
    effects of recall by age, then the shared correction to the benchmark by age."""

    def __init__(self, cells: AgeData) -> None:
        self.shape = cells.women.shape[1:]
        middles = [np.mean(bounds(period)) for period in cells.labels["period"]]
        self.axes = (
            WalkBasis.walk(np.diff(middles) / WIDTH),
            WalkBasis.walk(np.ones(self.shape[1] - 1)),
            WalkBasis.walk(_LEAST_AGE_STEP + np.abs(np.diff(_log_schedule(cells)))),
        )
        #: (cell, coefficient), with the cells in the order (period, education, age).
        self.basis = reduce(np.kron, [axis.vectors for axis in self.axes])
        self.tiers = ("world", "region", "country")[:: 1 if len(set(cells.regions)) > 1 else 2]
        self.recalls = cells.reports["recall"].max() // WIDTH + 1 if cells.from_surveys else 1
        tied = not np.isnan(cells.tfr).all()
        self.terms = [
            term for term in self._candidates(cells, tied) if self._spectrum(term.by).any()
        ]
        self.terms += [AgeTerm("recall", by) for by in ("", "age") if self.recalls > 1]
        self.terms += [AgeTerm("correction", "shared"), *[TFR_OFFSET] * tied]
        self.terms += [SAMPLING] * cells.from_surveys

    def _candidates(self, cells: AgeData, tied: bool) -> list[AgeTerm]:
        shapes = product(("", "trend", "period"), ("", "education"), ("", "age"))
        names = [" ".join(filter(None, words)) for words in shapes]
        terms = [
            AgeTerm(tier, by, _VAGUE_SD if tier == "world" and by in ("", "age") else None)
            for tier in self.tiers
            for by in names
        ]
        terms += [AgeTerm("correction", by) for by in _CORRECTIONS]
        if not cells.from_surveys:
            return terms + [AgeTerm("correction", by, sd) for by, sd in _INITIAL_ERRORS.items()]
        if tied:
            terms += [AgeTerm("correction", by) for by in _LEVEL_CORRECTIONS]
        return terms + [AgeTerm("survey", by) for by in _SURVEY_ERRORS]

    def _spectrum(self, by: str) -> np.ndarray:
        words = by.split()
        orders = ("period" in words) + 2 * ("trend" in words), "education" in words, "age" in words
        parts = [axis.spectrum(order) for axis, order in zip(self.axes, orders, strict=True)]
        for axis in {"each": (0, 1, 2), "cell": (0, 2)}.get(by, ()):
            parts[axis] = np.ones_like(parts[axis])
        return reduce(np.kron, parts)

    def factors(self, of: str) -> dict[int, np.ndarray]:
        """For each term of a survey's errors or of the correction, its position and a matrix F
        (cell, any) such that its covariance over the cells is sd² F F'."""
        spectra = {
            k: self._spectrum(term.by)
            for k, term in enumerate(self.terms)
            if term.of == of and term.by not in ("shared", "sampling")
        }
        return {k: self.basis[:, s > 0] * np.sqrt(s[s > 0]) for k, s in spectra.items()}

    def spectra(self) -> list[np.ndarray]:
        """For each tier, the variance (term, state) that an sd of 1 gives each coefficient."""
        cells, ages = len(self.basis), self.shape[2]
        spectra = {tier: np.zeros((len(self.terms), cells)) for tier in self.tiers}
        shared = np.zeros((len(self.terms), self.recalls, ages))
        for k, term in enumerate(self.terms):
            if term.of in spectra:
                spectra[term.of][k] = self._spectrum(term.by)
            elif term.of == "recall":
                shared[k, :-1] = self.axes[2].spectrum(term.by == "age")
            elif term.by == "shared":
                shared[k, -1] = self.axes[2].spectrum(0) + self.axes[2].spectrum(1)
        spectra["world"] = np.hstack([spectra["world"], shared.reshape(len(shared), -1)])
        return list(spectra.values())

    def reported(self, cells: np.ndarray, recall: np.ndarray) -> np.ndarray:
        """(report, state): the log rate that a survey reports for each cell, so many years on."""
        steps = (
            np.arange(1, self.recalls + 1) <= np.minimum(recall // WIDTH, self.recalls - 1)[:, None]
        )
        return self._design(cells, steps)

    def corrected(self) -> np.ndarray:
        """(cell, state): the log rates, short of each country's own correction."""
        steps = np.zeros((len(self.basis), self.recalls))
        steps[:, -1] = 1
        return self._design(np.arange(len(steps)), steps)

    def _design(self, cells: np.ndarray, steps: np.ndarray) -> np.ndarray:
        ages = self.axes[2].vectors[cells % self.shape[2]]
        shared = steps[:, :, None] * ages[:, None]
        return np.hstack([self.basis[cells], shared.reshape(len(cells), -1)])


def _log_schedule(cells: AgeData) -> np.ndarray:
    """The log of the mean rate at each age, from the reports: a check may hide the benchmark."""
    means = cells.reports.groupby("age")["rate"].mean().reindex(range(cells.women.shape[3]))
    return np.log(means.ffill().bfill().clip(lower=1e-3).to_numpy())
