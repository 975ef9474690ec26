"""Refuse covariates whose effects the data cannot tell apart."""

from collections.abc import Iterator, Sequence

import numpy as np

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import counted, some
from saefert.laplace.arrays import Floats

# Shares of a covariate's variance that the others leave unexplained. The first allows for a
# table's rounding; the second is a variance inflation factor of 10.
_COLLINEAR, _CLOSE = 1e-4, 0.1


def check_covariates(values: Floats, names: Sequence[str], among: str) -> list[Note]:
    """Check the columns of ``values``, whose rows are ``among``, such as "areas with clusters"."""
    rows, count = values.shape
    if count and count + 2 > rows:
        raise InputError(
            f"{counted(count, 'covariate')} ({some(names)}) cannot be fitted to {rows} {among}: "
            f"that takes at least {count + 2}. Use fewer covariates."
        )
    for name, column in zip(names, values.T, strict=True):
        if np.ptp(column) <= 1e-9 * np.abs(column).max():
            raise InputError(
                f'The covariate "{name}" is constant: it is {column[0]:g} in all {among}, '
                "so it can explain nothing. Leave it out."
            )
    return [*_collinear((values - values.mean(axis=0)) / values.std(axis=0), names, among)]


def _collinear(scaled: Floats, names: Sequence[str], among: str) -> Iterator[Note]:
    for last in range(1, len(names)):
        weights = np.linalg.lstsq(scaled[:, :last], scaled[:, last])[0]
        left = np.mean((scaled[:, last] - scaled[:, :last] @ weights) ** 2)
        involved = np.flatnonzero(np.abs(weights) > 0.01 * np.abs(weights).max()).tolist()
        others = some(f'"{names[at]}"' for at in involved)
        if left < _COLLINEAR:
            raise InputError(
                f'The covariate "{names[last]}" is collinear with {others}: it follows from them '
                f"in all {among}, so their effects cannot be told apart. Leave one out."
            )
        if left < _CLOSE:
            yield warning(
                "nearly-collinear",
                'The covariate "{name}" is nearly collinear with {others} ({share:.1%} of its '
                "variance). The estimates do not suffer, but the separate effects of these "
                "covariates are unstable.",
                name=names[last],
                others=others,
                share=1 - left,
            )
