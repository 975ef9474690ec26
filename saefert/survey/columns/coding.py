"""A column as codes with labels: the file's own labels, and then the programme's."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.names import fold
from saefert.core.text import say
from saefert.survey.columns.meanings import meanings
from saefert.tables.files import TableFile
from saefert.tables.values import MISSING, as_label

_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")
_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|N/A)")
_ABSENT = re.compile(
    r"(missing|manquante?|niu|not in universe|no response|non reponse)\b.*|dk/missing"
)
_NUMERAL = re.compile(r"-?\d+(\.\d+)?")


@dataclass(frozen=True, eq=False)
class Coded:
    """``index`` gives each woman's place in ``codes`` and ``labels``, or -1 if she has none."""

    index: np.ndarray
    codes: tuple[str, ...]
    labels: tuple[str, ...]

    def relabel(self, labels: Sequence[str | None], order: Sequence[str] = ()) -> pd.Categorical:
        """Each woman's new label, from one for each code. Equal labels merge; None is missing."""
        used = [label for label in dict.fromkeys([*order, *labels]) if label and label in labels]
        position = {label: at for at, label in enumerate(used)}
        new = np.array([*(position.get(label or "", -1) for label in labels), -1])
        return pd.Categorical.from_codes(new[self.index], used)

    def distinct_labels(self) -> list[str | None]:
        """The labels, with the code added where two codes share one, as districts may."""
        count = Counter(self.labels)
        return [
            None if is_absent(label) else f"{label} ({code})" if count[label] > 1 else label
            for code, label in zip(self.codes, self.labels, strict=True)
        ]


def is_absent(label: str) -> bool:
    """Whether a value label says that the answer is missing."""
    return bool(_ABSENT.fullmatch(fold(label)))


def code(cells: pd.Series, value_labels: Mapping[Any, str] | None = None) -> Coded:
    """Code a column: numbers in their order, words in the alphabet's or in their own."""
    index, distinct = pd.factorize(cells)
    texts = ["" if _ERROR.fullmatch(text) else text for text in map(as_label, distinct)]
    # Among words, "none" and "NA" may be answers.
    numeric = all(_NUMBER.fullmatch(text) or text.lower() in MISSING - {"none"} for text in texts)
    if numeric:
        texts = [re.sub(r"\.0*$", "", text) if _NUMBER.fullmatch(text) else "" for text in texts]
        # 007 and 7 are one code. The first spelling stands for both.
        padded: dict[str, str] = {"": ""}
        texts = [padded.setdefault(text.lstrip("0") or text[:1], text) for text in texts]
        codes = sorted(set(texts) - {""}, key=lambda text: (float(text), text))
    elif isinstance(cells.dtype, pd.CategoricalDtype) and cells.dtype.ordered:
        ordered = dict.fromkeys(map(as_label, cells.dtype.categories))
        codes = [text for text in ordered if text and text in texts]
    else:
        # "Urban" and "urban" are one answer. The first spelling stands for both.
        spelt: dict[str, str] = {}
        texts = [spelt.setdefault(text.casefold(), text) for text in texts]
        codes = sorted(set(texts) - {""}, key=_natural)
    position = {text: at for at, text in enumerate(codes)}
    named = {as_label(key): as_label(label) for key, label in (value_labels or {}).items()}
    index = np.array([*(position.get(text, -1) for text in texts), -1], dtype=np.int32)[index]
    return Coded(index, tuple(codes), tuple(named.get(text) or text for text in codes))


def code_together(frame: pd.DataFrame, columns: Sequence[str]) -> Coded:
    """Code the combinations of several columns. One that lacks a part is missing."""
    parts = [code(frame[column]) for column in columns]
    if len(parts) == 1:
        return parts[0]
    known = np.all([part.index >= 0 for part in parts], axis=0)
    index = np.full(len(frame), -1)
    index[known] = combine(*(part.index[known] for part in parts))
    rows = np.flatnonzero(known)[np.unique(index[known], return_index=True)[1]]
    texts = [np.array(part.codes, dtype=object)[part.index[rows]] for part in parts]
    codes = tuple(" ".join(combination) for combination in zip(*texts, strict=True))
    return Coded(index, codes, codes)


def crossed(columns: Sequence[str]) -> str:
    """Words for the combinations of some columns: ``v024 by v025``."""
    return reduce(lambda a, b: say("{first} by {second}", first=a, second=b), columns)


def combine(*indices: np.ndarray) -> np.ndarray:
    """Number the combinations of some integer arrays from 0, in their order. -1 is a value too."""
    joint = np.zeros(len(indices[0]), dtype=np.int64)
    for index in indices:
        joint = np.unique(joint * (index.max(initial=0) + 2) + index + 1, return_inverse=True)[1]
    return joint


def commonest(group: np.ndarray, index: np.ndarray, count: int) -> np.ndarray:
    """The commonest value of ``index`` in each of ``count`` groups; -1 where all are missing."""
    known = index >= 0
    width = int(index.max(initial=0)) + 1
    pairs, sizes = np.unique(
        group[known].astype(np.int64) * width + index[known], return_counts=True
    )
    pairs = pairs[np.argsort(-sizes, kind="stable")]
    groups, first = np.unique(pairs // width, return_index=True)
    result = np.full(count, -1)
    result[groups] = pairs[first] % width
    return result


def _natural(text: str) -> list[object]:
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", fold(text)))]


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
