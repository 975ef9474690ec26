"""Limits on arguments. Sizes sit above real use, so that a slip is refused before memory fills."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from saefert.core.errors import InputError

#: The least and the most of each thing.
LIMITS = {
    "areas": (1, 10_000),
    "years": (1, 50),
    "draws": (2, 100_000),
    "groups": (1, 20_000),
    "files in a zip": (0, 10_000),
    "unpacked bytes": (0, 20_000_000_000),
    "unpacked bytes of a workbook": (0, 2_000_000_000),
}
#: With fewer draws, intervals are too narrow.
FEWEST_DRAWS = 100
#: The most numbers that a fit may hold, over all its draws. Each takes four bytes.
MOST_RATES = 2_000_000_000


def check_limit(what: str, value: int, *, source: str | None = None) -> None:
    """Refuse a count of ``what`` (a key of ``LIMITS``) that is outside its limits."""
    least, most = LIMITS[what]
    place = f"{source}: " if source else ""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{place}The number of {what} must be a whole number, not {value!r}.")
    if value > most:
        remedy = (
            "Give the data as a plain file" if "zip" in what or "bytes" in what else "Use fewer"
        )
        raise InputError(f"{place}{value:,} {what} are over the limit of {most:,}. {remedy}.")
    if value < least:
        raise InputError(f"{place}The number of {what} must be at least {least}, not {value}.")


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


def check_sampling(draws: int, seed: Any, interval: float) -> None:
    """Refuse, before any long work, the arguments that every model shares."""
    check_limit("draws", draws)
    check_seed(seed)
    check_interval(interval)


def check_size(cells: int, draws: int) -> None:
    """Refuse, before they are made, more draws of ``cells`` numbers than a computer could hold."""
    check_limit("draws", draws)
    if cells * draws > MOST_RATES:
        raise InputError(
            f"{draws:,} draws of this model would take {4e-9 * cells * draws:,.1f} GB, over "
            f"the limit of {4e-9 * MOST_RATES:.0f} GB. Ask for at most {MOST_RATES // cells:,} "
            "draws, or fit fewer years."
        )


def check_choice(what: str, given: object, known: Sequence[str]) -> None:
    """Refuse a word that is not among the ``known`` ones for ``what``."""
    if given not in known:
        choices = " or ".join(filter(None, [", ".join(known[:-1]), known[-1]]))
        raise InputError(f'The {what} "{given}" is not known. Use {choices}.')
