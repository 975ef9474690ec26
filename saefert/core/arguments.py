"""Checks of the arguments that the engine shares with everything built on it."""

from numbers import Real
from typing import Any

from saefert.core.errors import InputError


def check_interval(probability: float) -> None:
    """Refuse an interval's probability that is not between 0 and 1."""
    if not isinstance(probability, Real) or not 0 < probability < 1:
        raise InputError(
            f"The interval must be a probability between 0 and 1, not {probability}. "
            "For 95% intervals, give 0.95."
        )


def check_seed(seed: Any) -> None:
    """Refuse a seed, or a sequence of them, that NumPy cannot start from."""
    # The command line imports this module, and starts faster without NumPy.
    from numpy.random import default_rng

    for part in seed if isinstance(seed, list | tuple) else ():
        check_seed(part)
    try:
        default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.") from error
