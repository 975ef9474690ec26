"""Step 1 of the published models: a Poisson GLM that completes the surveys' schedules."""

import numpy as np
from scipy import linalg, sparse

from saefert.core.errors import ConvergenceError
from saefert.education.by_age.data import AgeData, positions
from saefert.education.inputs.grid import AXES

#: The interactions of each paper's equation 1. The 2026 paper's region, and its region by country,
#: add nothing to the main effect of country.
INTERACTIONS = {
    "2023": (("age", "country"), ("country", "period"), ("education", "age"), ("period", "age")),
    "2026": (("education", "age"), ("period", "age"), ("region", "age"), ("region", "period")),
}
# With no birth in any of its cells an effect would be minus infinity. This is 0.1 per 1,000.
_LEAST_RATE = 1e-4


def nearest_reported_period(cells: AgeData) -> np.ndarray:
    """For each period, the nearest for which some country has a rate: itself, as a rule."""
    reported = np.unique(cells.reports["period"])
    periods = np.arange(len(cells.labels["period"]))
    return reported[np.abs(periods[:, None] - reported).argmin(1)]


def _indicators(cells: AgeData, model: str) -> tuple[sparse.csr_array, int]:
    """A row for each cell and a column for each level of each term; the count of main effects."""
    codes = dict(zip(AXES, np.indices(cells.women.shape).reshape(4, -1), strict=True))
    codes["region"] = cells.region_codes[codes["country"]]
    codes["period"] = nearest_reported_period(cells)[codes["period"]]
    terms = [codes[axis] for axis in AXES]
    terms += [codes[a] * (codes[b].max() + 1) + codes[b] for a, b in INTERACTIONS[model]]
    blocks = [sparse.eye_array(term.max() + 1, format="csr")[term] for term in terms]
    return sparse.hstack(blocks, format="csr"), sum(b.shape[1] for b in blocks[: len(AXES)])


def _basis(seen: sparse.csr_array, main: int) -> np.ndarray:
    """(coefficient, rank): spans the fits that the data tell apart, each by the coefficients with
    the smallest interactions. An interaction with no data is then zero, and the prediction of its
    cells does not hang on which level was taken as the reference."""
    values, vectors = linalg.eigh((seen.T @ seen).toarray())
    free = values < 1e-10 * values[-1]
    null, basis = vectors[:, free], vectors[:, ~free] / np.sqrt(values[~free])
    return basis - null @ (linalg.pinv(null[main:], atol=1e-6) @ basis[main:])


def fit_glm(cells: AgeData, model: str) -> tuple[np.ndarray, np.ndarray]:
    """Predicted rates per woman and their standard errors, each (country, period, education, age).

    As in the papers, the response is the rate per woman, and every report weighs the same.
    """
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    shape = cells.women.shape
    # The reports of a cell enter the likelihood through their count and their mean alone.
    cell = np.ravel_multi_index(positions(cells.reports), shape)
    seen, row, count = np.unique(cell, return_inverse=True, return_counts=True)
    mean = np.maximum(np.bincount(row, cells.reports["rate"]) / count, _LEAST_RATE)
    indicators, main = _indicators(cells, model)
    design = indicators @ _basis(indicators[seen], main)
    glm = GLM(mean, design[seen], family=Poisson(), var_weights=count, hasconst=True)
    # The columns are orthonormal, so this is least squares on the logs.
    start = glm.exog.T @ np.log(np.maximum(mean, 0.01))
    fit = glm.fit(start, method="newton", max_start_irls=0, maxiter=100, disp=False, ridge_factor=0)
    if not fit.mle_retvals["converged"]:
        raise ConvergenceError(f"The {model} GLM did not converge. Try --model smooth.")
    rates = np.exp(design @ fit.params)
    errors = rates * np.sqrt(np.vecdot(design @ fit.cov_params(), design))
    return rates.reshape(shape), errors.reshape(shape)
