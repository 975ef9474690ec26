"""Modern contraception in MICS, which has a column for each method, named by a letter."""

import re
from collections.abc import Mapping
from string import ascii_uppercase

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.text import some
from saefert.survey.columns.coding import Coded, is_absent
from saefert.survey.columns.meanings import CONTRACEPTION, meanings
from saefert.tables.files import TableFile

_QUESTIONS = ("CP4", "CP3")
#: A to K run from sterilisation to LAM. Countries add their own from N on.
STANDARD = "ABCDEFGHIJK"
#: Periodic abstinence, withdrawal, and "other".
_NOT_MODERN = "LMXYZ"
_MODERN = re.compile(
    r"\b(modern|e?steril|pill|pilul|pildora|in[jy]e[cç]|implant|condo[mn]|preservati|dia(ph|f)rag"
    r"|emergen|urgence|lendemain|patch|parche|ring\b|anneau|anillo|iud|diu\b|lam\b|mama\b|mela\b"
    r"|lactation|standard days|jours fixes|dias fijos|(cycle )?beads|collier|collar)"
)
_TRADITIONAL = re.compile(
    r"\b(tradi[tc]|folk|abstinen|rh?[yi]th?m|calend|withdraw|retrait|retiro|coit|herb|hierba"
    r"|douch|amulet|gris gris|breast ?feed|other$|autres?$|otros?$|outros?$)"
)


def method_columns(file: TableFile) -> list[str]:
    """The columns of the methods, if the file has them."""
    for question in _QUESTIONS:
        found = [file.find(question + letter) for letter in ascii_uppercase]
        # Countries drop the rare methods. The same numbers also head shorter questions.
        if sum(map(bool, found[: len(STANDARD)])) > 5:
            return list(filter(None, found))
    return []


def is_modern(column: str, coded: Coded) -> bool:
    """Whether a column's method is modern: by its label if that tells, or else by its letter."""
    text = " ".join(
        fold(label) for label in coded.labels if _answer(column, label) == 1 and len(label) > 1
    )
    if _MODERN.search(text) or _TRADITIONAL.search(text):
        return bool(_MODERN.search(text))
    return letter(column) not in _NOT_MODERN


def modern_use(methods: Mapping[str, Coded], name: str) -> pd.Categorical:
    """Whether each woman uses a modern method, from the column of each method."""
    answers = np.array([_answers(column, coded) for column, coded in methods.items()])
    if not np.any(answers == 1):
        raise InputError(
            f"{name}: {some(methods, 3)} do not hold the letters of MICS's methods. "
            "Name a column of 0 and 1 with --column contraception=NAME."
        )
    modern = answers[[is_modern(column, coded) for column, coded in methods.items()]]
    codes = np.where(np.any(modern == 1, axis=0), 1, modern.min(axis=0, initial=0))
    return pd.Categorical.from_codes(codes, CONTRACEPTION)


def letter(column: str) -> str:
    """The letter of a method's column."""
    return column.strip()[-1].upper()


def _answers(column: str, coded: Coded) -> np.ndarray:
    answers = [
        -1 if code == "?" else 1 if code.upper() == letter(column) else _answer(column, label)
        for code, label in zip(coded.codes, coded.labels, strict=True)
    ]
    return np.array([*answers, 0], dtype=np.int8)[coded.index]


def _answer(column: str, label: str) -> int:
    """1 for the column's letter or its method's name, -1 for no answer, and 0 for anything else."""
    meant = meanings("contraception", label)
    if label == "?" or is_absent(label) or meant == [None]:
        return -1
    text = fold(label)
    named = _MODERN.search(text) or _TRADITIONAL.search(text)
    # A bare number may be the blank, renumbered.
    worded = len(text) > 2 and not text.isdecimal() and meant != [CONTRACEPTION[0]]
    return int(label.upper() == letter(column) or bool(named) or (worded and text != "nan"))
