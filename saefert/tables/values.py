"""A column's cells as numbers or labels, or a message that names the file, row and value."""

import re
import unicodedata
from numbers import Real

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.tables.numerals import DecimalMarkError, parse_numerals
from saefert.tables.origin import place_of

#: How R, Stata, SPSS, spreadsheets and the UN write a missing number.
MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "<na>", "#null!", "\\n"]
    + [".", "..", "...", "\u2026", "-", "--", "\u2013", "\u2014"]
    + [f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
)

#: In the order of every axis of residence.
RESIDENCES = ("urban", "rural")
#: The folded words that negate what follows, in English, French, Spanish and Portuguese.
NEGATIONS = r"no|not|non|never|without|\w+n t|other than|except|pas|sans|jamais|sin|nunca|sem|nao"
_URBAN, _RURAL = r"\b(urban[oae]?|urbaine?s?)\b", r"\b(rurale?s?|ruraux|countryside)\b"
_NEITHER = re.compile(
    rf"\b({NEGATIONS}|outside|hors|fuera|peri|semi|sub)\b[\w ]*?({_URBAN}|{_RURAL})"
)


def numbers(
    frame: pd.DataFrame, column: str, *, missing_ok: bool = False, minimum: float | None = None
) -> np.ndarray:
    """The column as finite floats, with NaN for empty cells if ``missing_ok``."""
    cells = frame[column]
    if pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        values = _parsed(frame, column)
    refuse(frame, column, np.isinf(values), "is not a number. Correct it")
    if not missing_ok:
        refuse(frame, column, np.isnan(values), "is not a number. Fill it in, or delete the row")
    if minimum is not None:
        refuse(frame, column, values < minimum, f"is below {minimum:g}. Correct it")
    return values


def labels(frame: pd.DataFrame, column: str, *, missing_ok: bool = False) -> np.ndarray:
    """The column as text (1.0 is "1"), with "" for empty cells if ``missing_ok``."""
    codes, cells = pd.factorize(frame[column])
    text = np.array([*map(as_label, cells), ""], dtype=object)[codes]
    if not missing_ok:
        refuse(frame, column, text == "", "is not allowed. Fill it in, or delete the row")
    return text


def residences(frame: pd.DataFrame, column: str) -> np.ndarray:
    """The column as "urban" or "rural", from words, from U and R, or from the DHS's 1 and 2."""
    codes, cells = pd.factorize(labels(frame, column))
    words = [{"1": "urban", "2": "rural"}.get(cell) or residence_of(cell) or "" for cell in cells]
    text = np.array(words, dtype=object)[codes]
    refuse(frame, column, text == "", 'is not a residence. Write "urban" or "rural"')
    return text


def residence_of(label: str) -> str | None:
    """Whether an English, French, Spanish or Portuguese label says urban or rural."""
    text = _NEITHER.sub("-", fold(label))
    urban, rural = re.search(rf"^u$|{_URBAN}", text), re.search(rf"^r$|{_RURAL}", text)
    return None if bool(urban) == bool(rural) else "urban" if urban else "rural"


def as_label(cell: object) -> str:
    """One cell as trimmed text, and a whole number without its decimal point."""
    if isinstance(cell, Real) and not isinstance(cell, bool) and float(cell).is_integer():
        return str(int(cell))  # type: ignore[call-overload]
    # Fixed-width exports pad text with NULs.
    text = " ".join(str(cell).replace("\0", "").split())
    if text.isascii():
        return text
    if text.isdecimal():
        return "".join(str(unicodedata.decimal(digit)) for digit in text)
    # macOS stores an accent apart from its letter.
    return unicodedata.normalize("NFC", text)


def refuse(frame: pd.DataFrame, column: str, wrong: np.ndarray, complaint: str) -> None:
    """Raise for the first cell where ``wrong`` is true. ``complaint`` ends with the remedy."""
    if not wrong.any():
        return
    position, count = int(np.argmax(wrong)), int(np.sum(wrong))
    cell = frame[column].iloc[position]
    value = "the empty cell" if pd.isna(cell) or cell == "" else f'"{as_label(cell)[:60]}"'
    others = f" ({count:,} rows are like this)" if count > 1 else ""
    raise InputError(
        f'{place_of(frame, position)}: {value} in column "{column}" {complaint}{others}.'
    )


def _parsed(frame: pd.DataFrame, column: str) -> np.ndarray:
    # Each distinct cell is parsed once: a survey has many rows and few values.
    codes, cells = pd.factorize(frame[column])
    cells = np.asarray(cells, dtype=object)
    values = np.full(len(cells) + 1, np.nan)
    written = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, Real):
            values[position] = cell
        elif str(cell).strip().lower() not in MISSING:
            written[position] = str(cell)
    try:
        parsed = parse_numerals(list(written.values()), frame.attrs.get("decimal", "."))
    except DecimalMarkError as error:
        refuse(frame, column, codes == list(written)[error.position], str(error))
        raise
    # Infinity marks what could not be parsed, for the caller to refuse.
    values[list(written)] = np.where(np.isnan(parsed), np.inf, parsed)
    return values[codes]
