"""Find the sds of the smooth model, linearising anew at each Newton step."""

from dataclasses import dataclass

import numpy as np

from saefert.education.by_age.data import AgeData
from saefert.education.by_age.smooth.benchmarks import Correction, CountryBenchmarks
from saefert.education.by_age.smooth.surveys import (
    SurveyBirths,
    exposures,
    initial_group,
)
from saefert.education.by_age.smooth.terms import SAMPLING, Terms
from saefert.education.by_age.smooth.variances import MixedModel, newton_step

_MOST_STEPS = 60
# In log sd: the longest step; and in posterior sds, the distance left at which the search ends.
_LONGEST_STEP = 1.0
_NEAR = 0.1
_START_SD = 0.05
# Of a log rate, to put its moves in posterior sds too.
_TYPICAL_ERROR = 0.1
#: Below this an sd changes no rate, and would only cost digits.
LEAST_SD = 3e-4


@dataclass(frozen=True, eq=False)
class AgeMode:
    """The model at the posterior mode of its log sds."""

    model: MixedModel
    sds: np.ndarray
    #: Of the log sds; zero for those that are fixed.
    errors: np.ndarray
    #: Of the log sds that are not fixed.
    covariance: np.ndarray
    surveys: list[SurveyBirths]
    benchmarks: list[CountryBenchmarks]
    steps: int
    converged: bool


def find_mode(cells: AgeData, terms: Terms, benchmark_sd: float, prior_scale: float) -> AgeMode:
    """Each sd has an exponential prior, and exceeds ``prior_scale`` with probability 0.01."""
    correction = Correction.of(terms)
    benchmarks = [
        CountryBenchmarks(cells, c, correction, benchmark_sd) for c in range(len(cells.regions))
    ]
    given = [benchmark for benchmark in benchmarks if len(benchmark)]
    surveys, initial = [], []
    if cells.from_surveys:
        errors = terms.factors("survey")
        tables = [rows for _, rows in cells.reports.groupby(["country", "survey"])]
        surveys = [SurveyBirths(terms, errors, rows, exposures(cells, rows)) for rows in tables]
    else:
        initial = [initial_group(terms, rows) for _, rows in cells.reports.groupby("country")]
    free = np.array([term.fixed is None for term in terms.terms])
    sampling = np.array([term == SAMPLING for term in terms.terms])
    sds = np.where(sampling, 1.0, [term.fixed or _START_SD for term in terms.terms])
    # The sampling sd is the root of a design effect, so its scale is another.
    rates = (np.log(100) / np.where(sampling, 10.0, prior_scale))[free]
    spectra = terms.spectra()
    for count in range(1, _MOST_STEPS + 1):
        groups = [s.linearised() for s in surveys] + [b.linearised() for b in given] + initial
        model = MixedModel(groups, spectra, cells.region_codes, sds)
        gradient, information, diagonals = model.derivatives()
        step, curvature = newton_step(
            sds[free], rates, gradient[free], information[np.ix_(free, free)]
        )
        step = np.maximum(step, np.log(LEAST_SD / sds[free]))
        moved = [s.move(sds, model.residuals[g], diagonals[g]) for g, s in enumerate(surveys)]
        for g, benchmark in enumerate(given, len(surveys)):
            state = model.states[benchmark.country]
            moved.append(benchmark.move(sds, model.residuals[g], state) / _TYPICAL_ERROR)
        log_errors = np.zeros_like(sds)
        covariance = np.linalg.inv(curvature)
        log_errors[free] = np.sqrt(covariance.diagonal())
        converged = (np.r_[moved, np.abs(step) / log_errors[free]] < _NEAR).all()
        if converged or count == _MOST_STEPS:
            break
        sds = sds.copy()
        sds[free] *= np.exp(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
    return AgeMode(model, sds, log_errors, covariance, surveys, benchmarks, count, bool(converged))
