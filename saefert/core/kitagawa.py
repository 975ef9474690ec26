"""Kitagawa's (1955) split of the change in a mean, into those of its rates and of its shares."""

import numpy as np


def split(
    rate1: np.ndarray, rate2: np.ndarray, share1: np.ndarray, share2: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The change in ``share * rate``, as its rate effect and its composition effect."""
    (rate1, rate2), (share1, share2) = _borrow(rate1, rate2), _borrow(share1, share2)
    return (rate2 - rate1) * (share1 + share2) / 2, (share2 - share1) * (rate1 + rate2) / 2


def _borrow(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is unknown at one time is taken not to have changed."""
    first, last = np.where(np.isnan(first), last, first), np.where(np.isnan(last), first, last)
    return np.nan_to_num(first), np.nan_to_num(last)
