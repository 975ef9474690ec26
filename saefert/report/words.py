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
from saefert.core.text import counted, say
from saefert.languages.wording import LANGUAGE, numeral, source_name, term, tr, worded

DASH, MINUS = "\N{EN DASH}", "\N{MINUS SIGN}"

PER_WOMAN = say("Births per woman")
PER_THOUSAND = say("Births per 1,000 woman-years")

_HEADINGS = {
    "se": "Standard error",
    "direct_se": "Its standard error",
    "benchmark_se": "Its standard error",
    "sd": "Standard deviation",
    "cv": "CV",
    "deff": "Design effect",
    "exposure": "Woman-years",
    "woman_years": "Woman-years",
    "per": "For a rise of",
    "flagged": "Needs a look",
    "abs_bias": "Absolute bias",
    "rel_bias": "Relative bias (%)",
    "abs_rel_bias": "Absolute relative bias (%)",
}
_CAPITALS = re.compile(r"\b(tfr|asfr|gfr|rmse|waic|un|gps|dhs)\b")
_SPAN = re.compile(r"(\d{2}|\d{4})-(\d{2}|\d{4})")
_BEFORE = re.compile(r"(\d+)(?:-(\d+))? (months|years)( before)?")
_STEP = re.compile(r"([\d.]+) (point|unit)s?")
# Neither XML nor a font has these.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def heading(name: object) -> str:
    """The name of a column or table, in words."""
    text = _HEADINGS.get(str(name), str(name).replace("_", " "))
    return term("heading", capital(_CAPITALS.sub(lambda word: word[0].upper(), text)))


def value(column: str, cell: object) -> str:
    """A label in a table's ``column``, in words. Only saefert's own labels are translated."""
    text = str(cell)
    if column in ("period", "other_period", "age", "ages"):
        return term("age", span(text))
    if column == "per" and (step := _STEP.fullmatch(text)):
        size: Any = int(step[1]) if step[1].isdecimal() else float(step[1])
        return worded(counted(size, "point") if step[2] == "point" else counted(size, "unit"))
    if column == "case" and (years := _BEFORE.fullmatch(text)):
        return tr("{first}-{last} years", first=years[1], last=years[2])
    if column == "flag":
        return term("punctuation", "; ").join(term(column, part) for part in text.split("; "))
    if column in ("source", "survey"):
        return source_name(text)
    if column == "status":
        status, colon, why = text.partition(": ")
        return term(column, status) + term("punctuation", colon) + why
    return term("education" if column == "reference" else column, text)


def span(label: object) -> str:
    """A period or an age group, with a dash for its hyphen."""
    if not (back := _BEFORE.fullmatch(text := str(label))):
        return text.replace("-", DASH) if _SPAN.fullmatch(text) else text
    if not back[2]:
        return tr("{months} months", months=back[1])
    if back[3] == "months":
        return tr("{first}-{last} months before", first=back[1], last=back[2])
    return tr("{first}-{last} years before", first=back[1], last=back[2])


def during(period: str) -> str:
    """The start of a sentence about a period, which may be counted back from the interview."""
    if not (back := _BEFORE.fullmatch(period)):
        return tr("In {period}", period=span(period))
    number = f"{back[1]}-{back[2]}" if back[2] else back[1]
    if back[3] == "months":
        return tr("In the {number} months before the interview", number=number)
    return tr("In the {number} years before the interview", number=number)


def aged(age: object) -> str:
    """The title of an age group."""
    return tr("Ages {ages}", ages=span(age))


def at_ages(result: Any) -> str:
    """Words to follow "TFR" if it is over only some ages."""
    ages = spans.partial_ages(result.tfr_ages)
    return " " + tr("at ages {ages}", ages=span(ages)) if ages else ""


def measure(result: Result, age: str | None = None) -> tuple[str, str]:
    """What the TFR or the rate of an ``age`` group is called, and its unit."""
    if age is None:
        return tr("Total fertility rate") + at_ages(result), worded(PER_WOMAN)
    return tr("Fertility rate at ages {ages}", ages=span(age)), worded(PER_THOUSAND)


def by_level(name: str, level: str, residence: str = "all") -> str:
    """The title of a measure in each area or region."""
    title = tr("{measure} by {level}", measure=name, level=term("level", level))
    return title + of_women(residence)


def of_women(residence: str) -> str:
    """Words to add to a title, if it is not of all women."""
    women = {"urban": tr("urban women"), "rural": tr("rural women")}
    return f", {women[residence]}" if residence in women else ""


def groupings(names: Iterable[str]) -> str:
    """The columns that women are divided by, in a sentence."""
    return listed(term("grouping", name) for name in names)


def capital(text: str) -> str:
    """To start a title."""
    return text[:1].upper() + text[1:]


def small(text: str) -> str:
    """A title, to stand inside a sentence."""
    text = worded(text)
    return text[:1].lower() + text[1:]


def printable(text: str) -> str:
    """``text`` with a replacement character for each control character."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def number(value: float, digits: int = 2) -> str:
    """A rounded number; a dash if it is missing."""
    if math.isnan(value):
        return DASH
    return numeral(value, f"z,.{digits}f").replace("-", MINUS).replace("inf", "\N{INFINITY}")


def percent(share: float) -> str:
    """A share as a percentage, to a tenth."""
    return DASH if math.isnan(share) else LANGUAGE.get().percent.format(number(100 * share, 1))


def chance(probability: float) -> str:
    """A probability from draws, which can never show that something is certain."""
    if math.isnan(probability):
        return DASH
    if 0.01 <= probability <= 0.99:
        return numeral(probability, ".0%")
    return tr("over 99%") if probability > 0.5 else tr("under 1%")


def between(lower: float, upper: float, digits: int = 2) -> str:
    """An interval."""
    if math.isnan(lower) and math.isnan(upper):
        return DASH
    return tr("{lower} to {upper}", lower=number(lower, digits), upper=number(upper, digits))


def interval_name(options: Mapping[str, Any]) -> str:
    """What a result's intervals are called, such as "90% interval"."""
    probability = options.get("interval")
    return tr("{percent:g}% interval", percent=100 * probability) if probability else tr("interval")


def intervals(options: Mapping[str, Any]) -> str:
    """The same in the plural."""
    probability = options.get("interval")
    return (
        tr("{percent:g}% intervals", percent=100 * probability) if probability else tr("intervals")
    )


def ranged(row: Any, options: Mapping[str, Any]) -> str:
    """The interval of a row that has ``lower`` and ``upper``, with its name."""
    if pd.isna(row.lower):
        return tr("no interval")
    return tr(
        "{interval} {lower} to {upper}",
        interval=interval_name(options),
        lower=number(row.lower),
        upper=number(row.upper),
    )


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
    return tr("{first} and {last}", first=", ".join(first), last=last) if first else last


def out_of(part: int, whole: int) -> str:
    """A count among a larger one."""
    return tr("{part:,} of {whole:,}", part=part, whole=whole)


def sentences(*parts: str | None) -> str:
    """Those that are not empty, as a paragraph."""
    return " ".join(worded(part) for part in parts if part)


def bracketed(text: str, doubtful: bool) -> str:
    """A number, in brackets if it is to be read with care, as DHS reports print it."""
    return f"({text})" if doubtful and text != DASH else text
