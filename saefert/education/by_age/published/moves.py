"""The random moves of the sampler, on arrays of many independent cases."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

#: The papers truncate a TFR here.
TFR_LIMIT = 10.0
_TINY = 1e-300


def truncated_normal(lower: np.ndarray, upper: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Standard normal draws between the bounds, however far into a tail those lie."""
    z = rng.standard_normal(lower.size)
    # Most plain draws land inside, and only the rest need the costly inverse.
    redo = np.flatnonzero((z < lower.ravel()) | (z > upper.ravel()))
    low, high = lower.take(redo), upper.take(redo)
    flip = low > -high
    low, high = np.where(flip, -high, low), np.where(flip, -low, high)
    top = log_ndtr(high)
    inside = np.expm1(log_ndtr(low) - top)
    value = np.clip(ndtri_exp(top + np.log1p(inside * rng.random(redo.size))), low, high)
    z[redo] = np.where(flip, -value, value)
    return z.reshape(lower.shape)


def tfr_mass(tfr: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The normalising constant of a normal around ``tfr``, cut to (0, ``TFR_LIMIT``)."""
    root = np.sqrt(precision)
    return np.maximum(ndtr((TFR_LIMIT - tfr) * root) - ndtr(-tfr * root), _TINY)


def move_kappa(
    kappa: np.ndarray,
    tfr: np.ndarray,
    benchmark: np.ndarray,
    prior: tuple[float, float],
    rng: np.random.Generator,
) -> np.ndarray:
    """One Metropolis step for the precisions of benchmark TFRs, given the modelled ``tfr``."""
    new = rng.standard_gamma(prior[0] + 0.5, tfr.shape) / (prior[1] + (tfr - benchmark) ** 2 / 2)
    return np.where(rng.random(tfr.shape) * tfr_mass(tfr, new) < tfr_mass(tfr, kappa), new, kappa)


def gibbs_sweep(
    x: np.ndarray,
    m: np.ndarray,
    p: np.ndarray,
    w: np.ndarray,
    u: np.ndarray,
    pull: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """One Gibbs sweep for exp(-sum p (x - m)² / 2 - pull (w'x - u)² / 2) on x >= 0.

    Level 0 moves alone. Each other level moves by t while level 0 moves by -r t, its regression
    on that level. The order is random, which makes the sweep reversible, as a proposal must be.
    """
    x = x.copy()
    gap = u - (w * x).sum(0)
    first = p[0] + pull * w[0] ** 2
    for e in rng.permutation(len(x)):
        r = pull * w[e] * w[0] / first if e else np.zeros_like(first)
        g = w[e] - r * w[0]
        root = np.sqrt(p[e] + r * r * p[0] + pull * g * g)
        centre = (p[e] * (m[e] - x[e]) - r * p[0] * (m[0] - x[0]) + pull * g * gap) / root
        room = (x[0] + 1e-15) / np.maximum(r, 1e-100)
        t = (centre + truncated_normal(-x[e] * root - centre, room * root - centre, rng)) / root
        x[e] = np.maximum(x[e] + t, 0)
        x[0] = np.maximum(x[0] - r * t, 0)
        gap -= g * t
    return x
