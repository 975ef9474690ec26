"""Limits on size. They sit above real use, so that a slip is refused before it fills the memory."""

from numbers import Integral

from saefert.core.arguments import check_interval, check_seed
from saefert.core.errors import InputError

__all__ = ["LIMITS", "check_interval", "check_limit", "check_seed"]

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
