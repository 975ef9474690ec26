"""The Gamma priors of the published models' precisions: each paper's own, and the seven others
of Durowaa-Boateng et al. (2023, appendix B). Every cell has its own precision under each."""

import numpy as np

from saefert.core.errors import InputError

#: The spread that the 2026 paper's published precisions imply.
PUBLISHED_SPREAD = 0.04

# Over which of (country, period, education, age) the variance v is taken, for Gamma(1/v, v).
_VARIANCE_OVER = {"cell": (2,), "education": (0, 1, 3), "pooled": (0, 1, 2, 3), "schedule": (3,)}
#: In the order of the appendix's models 1 to 7.
ALTERNATIVES = ("cell", "education", "education-mean", "pooled", "rates", "moments", "schedule")
#: Those that need no standard errors.
WITHOUT_ERRORS = ("pooled", "rates")


def _moments(
    values: np.ndarray, estimable: np.ndarray, axes: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    where = estimable[..., None, None] if 0 in axes else np.True_
    mean = values.mean(axes, keepdims=True, where=where)
    return mean, np.maximum(values.var(axes, keepdims=True, where=where, ddof=1), 1e-12)


def own_spread(model: str, errors: np.ndarray, estimable: np.ndarray) -> np.ndarray:
    """The sd of the GLM's standard errors: of the lowest level (2023), or over ages (2026)."""
    if model == "2023":
        return np.sqrt(_moments(errors[:, :, :1], estimable, (0, 1, 3))[1])
    return np.sqrt(_moments(errors, estimable, (3,))[1])


def own_prior(model: str, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shape and rate of a paper's main model."""
    return 1 / spread, 2 * (spread**2 if model == "2023" else spread)


def alternative_prior(
    name: str, initial: np.ndarray, errors: np.ndarray | float, estimable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A shape and rate, from the standard errors of ``initial`` or from their spread alone."""
    if name == "rates":
        variance = _moments(initial, estimable, (0, 1, 2, 3))[1]
    elif not isinstance(errors, np.ndarray):
        if name not in WITHOUT_ERRORS:
            raise InputError(
                f'The prior "{name}" needs the standard errors of the GLM. Give --surveys '
                f"without --spread, or use {' or '.join(WITHOUT_ERRORS)}."
            )
        variance = np.array(errors**2)
    elif name == "education-mean":
        mean, variance = _moments(errors, estimable, (0, 1, 3))
        return 1 / mean, variance
    elif name == "moments":
        mean, variance = _moments(errors, estimable, (0, 1, 2, 3))
        return variance / mean**2, variance / mean
    else:
        variance = _moments(errors, estimable, _VARIANCE_OVER[name])[1]
    return 1 / variance, variance


def tfr_prior(model: str, highest: np.ndarray) -> tuple[float, float]:
    """The shape and rate for a benchmark TFR, from the TFRs of the highest level."""
    highest = highest[~np.isnan(highest)]
    k = float(highest.std(ddof=1)) if len(highest) > 1 else 0.0
    if k < 1e-6:
        raise InputError(
            f"The {model} model takes the precision of a TFR from the spread of the highest "
            "level's TFRs, so it needs two or more that differ. Add them to --tfr-benchmark."
        )
    return (k, k**2) if model == "2023" else (1 / k, 2 * k**2)
