"""What a column's codes stand for: the file's own labels, and then the programme's."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from saefert.core.names import fold
from saefert.survey.columns.coding import Coded, code, is_absent
from saefert.survey.columns.meanings import meanings
from saefert.tables.files import TableFile
from saefert.tables.values import as_label

_NUMERAL = re.compile(r"-?\d+(\.\d+)?")


def labelled_codes(cells: pd.Series, own: Mapping[object, str], usual: Mapping[int, str]) -> Coded:
    """Code a column with the file's ``own`` labels. The programme's ``usual`` ones fill gaps.

    R renumbers labelled codes from 1, so where the file shows other codes than the programme's,
    only the programme's codes for "missing" are trusted.
    """
    coded = code(cells, own)
    standard = {str(number): label for number, label in usual.items()}
    stated = {as_label(key): as_label(label) for key, label in own.items() if as_label(label)}
    # A label that is a number is the code from before the renumbering.
    stated = {key: standard.get(label, label) for key, label in stated.items()}
    differ = any(not _alike(stated[key], standard[key]) for key in stated.keys() & standard.keys())
    if differ or _from_one(coded.codes, standard):
        standard = {key: label for key, label in standard.items() if is_absent(label)}
    labels = standard | stated
    return replace(coded, labels=tuple(labels.get(text, text) for text in coded.codes))


def decoded(frame: pd.DataFrame, file: TableFile, columns: Iterable[str]) -> dict[str, pd.Series]:
    """Those of the columns whose labels are all numbers, as these numbers.

    Stata's ``encode`` and R's ``factor`` store cluster numbers or years so, under codes from 1.
    """
    found = {}
    for column in columns:
        labels = {key: as_label(label) for key, label in file.value_labels(column).items()}
        if labels and all(map(_NUMERAL.fullmatch, labels.values())):
            numbers = frame[column].map({key: float(label) for key, label in labels.items()})
            found[column] = numbers.fillna(frame[column])
    return found


def _from_one(codes: Iterable[str], standard: Mapping[str, str]) -> bool:
    """Whether codes that should run from 0 to n run from 1 to n + 1."""
    answers = [key for key, label in standard.items() if not is_absent(label)]
    from_zero = answers == [str(number) for number in range(len(answers))]
    return from_zero and "0" not in codes and str(len(answers)) in codes


def _alike(label: str, other: str) -> bool:
    if fold(label) == fold(other) or is_absent(other):
        return True
    return any(
        meanings(role, label) == meanings(role, other) != []
        for role in ("residence", "education", "contraception")
        # "No education" would pass for a "no" to contraception.
        if role != "contraception" or "method" in other
    )
