"""Array types, and the checks that terms and likelihoods make of their arguments."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from saefert.core.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def check_draws(draws: int) -> None:
    """Refuse a count of draws that is not a whole number from 1 up."""
    if not isinstance(draws, Integral) or draws < 1:
        raise InputError(f"The count of draws must be at least 1, and whole, not {draws!r}.")


def finite(values: ArrayLike, what: str) -> Floats:
    """``values`` as floats, none of them missing or infinite."""
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all():
        count = np.count_nonzero(~np.isfinite(array))
        raise InputError(f"{what}: {count} of {array.size} values are missing or infinite.")
    return array


def positions(values: ArrayLike, levels: int | None, what: str) -> tuple[Indices, int]:
    """``values`` as positions in ``0 .. levels - 1``, and the count of levels."""
    array = np.asarray(values)
    if array.dtype.kind not in "iub":
        raise InputError(f"{what}: the index must hold whole numbers from 0, not {array.dtype}.")
    index = array.astype(np.intp)
    levels = int(index.max(initial=0)) + 1 if levels is None else levels
    if index.size and (index.min() < 0 or index.max() >= levels):
        raise InputError(
            f"{what}: the index runs from {index.min()} to {index.max()}, "
            f"but must lie in 0 to {levels - 1}."
        )
    return index, levels


def joint_codes(first: Indices, second: Indices) -> tuple[Indices, Indices, Indices]:
    """Number the distinct pairs: each row's code, and the two members of each code."""
    width = int(second.max(initial=0)) + 1
    keys = first * width + second
    if keys.max(initial=0) < 16 * len(keys):  # a table of the keys is quicker than a sort
        seen = np.bincount(keys) > 0
        pairs, code = np.flatnonzero(seen), (np.cumsum(seen) - 1)[keys]
    else:
        pairs, code = np.unique(keys, return_inverse=True)
    return code, pairs // width, pairs % width
