"""Numbered columns of births, named by a stem or by a pattern such as ``b*2``."""

import re

from saefert.core.errors import InputError
from saefert.core.text import some
from saefert.tables.files import TableFile
from saefert.tables.headers import header_key

_MOST_BIRTHS = 30
#: Digits that stand for * and ? while a pattern is spelt as a column's key is.
_ANY, _ONE = "918273645", "546372819"
#: Dates of the first or the last birth alone, in MICS, the DHS and the US NSFG.
ONE_BIRTH = {"WDOBLC": "last", "WDOBFC": "first", "v211": "first", "cmlastlb": "last"}


def numbered(file: TableFile, spelling: str) -> tuple[str, ...]:
    """The columns of a series in the order of their numbers, for which * stands, or ? a digit."""
    numbers = _numbers(file, spelling)
    return tuple(sorted(numbers, key=numbers.__getitem__))


def check_whole_series(file: TableFile, columns: tuple[str, ...], spelling: str) -> None:
    """Refuse a women's file's columns of births if they are not a whole history."""
    single = {file.find(name): which for name, which in ONE_BIRTH.items()}
    if all(column in single for column in columns):
        raise InputError(
            f'{file.name}: "{columns[0]}" dates the {single[columns[0]]} birth alone, so it is no '
            "birth history, and rates from it would be too low. Give the dates of all births."
        )
    if "," in spelling:
        return
    numbers = _numbers(file, spelling) if spelling else {}
    if set(numbers) != set(columns):
        if not (parts := re.fullmatch(r"(.*?)\d+", columns[0])):
            return
        numbers = _numbers(file, parts[1])
        if len(numbers) > len(columns):
            raise InputError(
                f'{file.name}: "{columns[0]}" is one of {len(numbers)} columns of births. '
                f'To read them all, pass --column "birth={parts[1]}*".'
            )
    found = set(numbers.values())
    if len(found) < len(numbers):
        raise InputError(
            f"{file.name}: two of the columns {some(columns)} have the same number. "
            "List the columns of births: --column birth=A,B,C."
        )
    last = max(found, default=0)
    if last <= _MOST_BIRTHS and (lost := sorted(set(range(1, last)) - found)):
        raise InputError(
            f"{file.name} has columns of births up to {columns[-1]}, but not number {some(lost)}. "
            "Give a file with the whole history, or list the columns: --column birth=A,B,C."
        )


def _numbers(file: TableFile, spelling: str) -> dict[str, int]:
    """Each column of a series, with its number: b3_01 from "b3", "b3_" or "b3*", and not b30."""
    patterns = []
    if not re.search(r"[*?]", stem := spelling.strip().rstrip("*")):
        key = header_key(stem)
        patterns.append(re.escape(key) + (r"_(\d+)" if key[-1:].isdigit() else r"(\d+)"))
    if re.search(r"[*?]", spelling):
        key = re.escape(header_key(spelling.replace("*", _ANY).replace("?", _ONE)))
        patterns.append(key.replace(_ANY, r"_?(\d+)_?").replace(_ONE, r"(\d)"))
    for pattern in map(re.compile, patterns):
        matches = {column: pattern.fullmatch(header_key(column)) for column in file.columns}
        # find() refuses a name that is there twice, whose births would count twice.
        if found := {
            column: int("".join(match.groups()))
            for column, match in matches.items()
            if match and file.find(column.strip()) == column
        }:
            return found
    return {}
