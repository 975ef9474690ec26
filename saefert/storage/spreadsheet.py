"""CSV files that are safe to open in a spreadsheet."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pandas.api.types import is_float_dtype, is_numeric_dtype
from pyarrow import csv

# A cell may also begin after a semicolon, a tab or a line break, where the locale splits there.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")
# A semicolon or a tab ends a cell in some locales, unless it stands in quotes.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
#: Rounding to this many significant digits moves a number by half a millionth of itself at most.
_DIGITS = 7
#: Arithmetic leaves more digits than this. A column with no more was typed, or is exact.
_TYPED = 12


def harmless(text: str) -> str:
    """``text``, with an apostrophe before whatever a spreadsheet would run as a formula."""
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)


def write_csv(table: pd.DataFrame, path: Path, *, exact: Collection[str] = ()) -> None:
    """Write UTF-8, marked as such for Excel only if there are accents: some tools mind the mark.

    Computed numbers are rounded, but for those in the columns ``exact``.
    """
    header = [harmless(str(name)) for name in table.columns]
    texts, columns = list(header), []
    for name, column in table.items():
        if is_float_dtype(column) and name not in exact:
            numbers = column.to_numpy(dtype=float, na_value=np.nan)
            typed = np.array_equal(_rounded(numbers, _TYPED), numbers, equal_nan=True)
            shown = numbers if typed else _rounded(numbers, _DIGITS)
            columns.append(pa.array(shown, from_pandas=True))
        elif is_numeric_dtype(column):
            columns.append(pa.array(column, from_pandas=True))
        else:
            codes, values = pd.factorize(column)
            labels = [harmless(str(value)) for value in values]
            texts += labels
            rows = pa.array(codes, mask=np.asarray(codes) < 0)
            columns.append(pa.array(labels, pa.string()).take(rows))
    every_text = "".join(texts)
    quoted = bool(_NEEDS_QUOTES.search(every_text))
    if quoted:
        header = ['"' + name.replace('"', '""') + '"' for name in header]
    options = csv.WriteOptions(include_header=False, quoting_style="needed" if quoted else "none")
    with path.open("wb") as file:
        file.write(f"{','.join(header)}\n".encode("utf-8" if every_text.isascii() else "utf-8-sig"))
        # Arrow writes ten times as fast as pandas, which counts at 200,000 rows.
        csv.write_csv(pa.table(columns, names=header), file, options)


def _rounded(numbers: NDArray[np.float64], digits: int) -> NDArray[np.float64]:
    """To significant digits. Those before the decimal point all stay."""
    rounded, size = numbers.copy(), np.abs(numbers)
    usual = (size > 1e-10) & (size < 1e15)
    scale = 10.0 ** np.maximum(digits - 1 - np.floor(np.log10(size[usual])), 0)
    rounded[usual] = np.rint(numbers[usual] * scale) / scale
    # Larger powers of ten are not exact.
    tiny = (size > 0) & (size <= 1e-10)
    rounded[tiny] = [float(f"{number:.{digits}g}") for number in numbers[tiny]]
    return rounded
