"""Numbers, periods and column names as a reader should see them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saefert.core import spans
from saefert.core.result import Result

DASH, MINUS = "\N{EN DASH}", "\N{MINUS SIGN}"

PER_WOMAN = "Births per woman"
PER_THOUSAND = "Births per 1,000 woman-years"

_HEADINGS = {
    "se": "Standard error",
    "direct_se": "Its standard error",
    "benchmark_se": "Its standard error",
    "sd": "Standard deviation",
    "cv": "CV",
    "deff": "Design effect",
    "exposure": "Woman-years",
    "abs_bias": "Absolute bias",
    "rel_bias": "Relative bias (%)",
    "abs_rel_bias": "Absolute relative bias (%)",
}
_CAPITALS = re.compile(r"\b(tfr|asfr|gfr|rmse|waic|un|gps|dhs)\b")
_SPAN = re.compile(r"(\d{2}|\d{4})-(\d{2}|\d{4})")
# Neither XML nor a font has these.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def heading(name: object) -> str:
    """The name of a column or table, in words."""
    text = _HEADINGS.get(str(name), str(name).replace("_", " "))
    text = _CAPITALS.sub(lambda word: word[0].upper(), text)
    return text[:1].upper() + text[1:]


def span(value: object) -> str:
    """A period or an age group, with a dash for its hyphen."""
    return str(value).replace("-", DASH) if _SPAN.fullmatch(str(value)) else str(value)


def at_ages(result: Any) -> str:
    """Words to follow "TFR" if it is over only some ages."""
    return spans.at_ages(result.tfr_ages).replace("-", DASH)


def measure(result: Result, age: str | None) -> tuple[str, str]:
    """What the TFR or the rate of an ``age`` group is called, and its unit."""
    if age is None:
        return f"Total fertility rate{at_ages(result)}", PER_WOMAN
    return f"Fertility rate at ages {span(age)}", PER_THOUSAND


def printable(text: str) -> str:
    """``text`` with a replacement character for each control character."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def number(value: float, digits: int = 2) -> str:
    """A rounded number; a dash if it is missing."""
    if math.isnan(value):
        return DASH
    return f"{value:z,.{digits}f}".replace("-", MINUS).replace("inf", "\N{INFINITY}")


def percent(share: float) -> str:
    """A share as a percentage, to a tenth."""
    return DASH if math.isnan(share) else f"{number(100 * share, 1)}%"


def chance(probability: float) -> str:
    """A probability from draws, which can never show that something is certain."""
    if math.isnan(probability):
        return DASH
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "over 99%" if probability > 0.5 else "under 1%"


def between(lower: float, upper: float, digits: int = 2) -> str:
    """An interval."""
    if math.isnan(lower) and math.isnan(upper):
        return DASH
    return f"{number(lower, digits)} to {number(upper, digits)}"


def interval_name(options: Mapping[str, Any]) -> str:
    """What a result's intervals are called, such as "90% interval"."""
    probability = options.get("interval")
    return f"{100 * probability:g}% interval" if probability else "interval"


def ranged(row: Any, options: Mapping[str, Any]) -> str:
    """The interval of a row that has ``lower`` and ``upper``, with its name."""
    if pd.isna(row.lower):
        return "no interval"
    return f"{interval_name(options)} {between(row.lower, row.upper)}"


def digits_for(values: ArrayLike) -> int:
    """Decimal places that show about three digits of a typical value."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not sizes.size:
        return 2
    typical = np.quantile(sizes, 0.75)
    return 0 if typical >= 1000 else 1 if typical >= 20 else 2 if typical >= 0.5 else 3


def digits_of(values: ArrayLike) -> int:
    """The same, but none for counts."""
    values = np.asarray(values, dtype=float)
    return 0 if np.array_equal(values, values.round(), equal_nan=True) else digits_for(values)


def listed(names: Iterable[object]) -> str:
    """Names in a sentence: "A, B and C"."""
    *first, last = map(str, names)
    return f"{', '.join(first)} and {last}" if first else last


def bracketed(text: str, doubtful: bool) -> str:
    """A number, in brackets if it is to be read with care, as DHS reports print it."""
    return f"({text})" if doubtful and text != DASH else text
