"""Covariances of smooth paths over evenly spaced times, for ``Process``.

Their scales are in steps of time, so they mean the same over any span. Each path is measured from
its mean over the first ``seen`` times.
"""

import numpy as np

from saefert.laplace.arrays import Floats


def damped_trend(times: int, seen: int, memory: float) -> Floats:
    """A path whose slope has sd 1 a step, and fades by the factor e in ``memory`` steps."""
    lag = _lags(times) / memory
    return _centred(memory**2 * (lag + np.expm1(-lag)), seen)


def matern(times: int, seen: int, reach: float) -> Floats:
    """A Matérn path of smoothness 3/2 and sd 1, correlated 0.48 over ``reach`` steps."""
    lag = np.sqrt(3) * _lags(times) / reach
    return _centred(1 - (1 + lag) * np.exp(-lag), seen)


def _lags(times: int) -> Floats:
    return np.abs(np.arange(times)[:, None] - np.arange(times)).astype(float)


def _centred(semivariance: Floats, seen: int) -> Floats:
    means = semivariance[:, :seen].mean(axis=1)
    return means[:, None] + means - means[:seen].mean() - semivariance
