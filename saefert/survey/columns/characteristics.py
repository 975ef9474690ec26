"""The women's region, residence, education and contraception, in the forms that models use."""

from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.survey.columns.coding import commonest
from saefert.survey.columns.meanings import CONTRACEPTION, EDUCATION, meanings
from saefert.survey.columns.mics_methods import STANDARD, is_modern, letter
from saefert.survey.columns.variables import Variables
from saefert.tables.values import RESIDENCES

CHARACTERISTICS = ("region", "residence", "education", "contraception")

#: The standard words that make a woman count as 0, and as 1, and the groups that would say so.
_SIDES = {
    "education": (EDUCATION[:2], EDUCATION[2:], "primary=CODES;secondary=CODES"),
    "contraception": (CONTRACEPTION[:1], CONTRACEPTION[1:], "no=CODES;yes=CODES"),
    "residence": (RESIDENCES[1:], RESIDENCES[:1], "urban=CODES;rural=CODES"),
}


def describe_women(
    variables: Variables, women: pd.DataFrame
) -> tuple[dict[str, Any], tuple[Note, ...]]:
    """The columns of ``Survey.women`` for those that the survey has, and notes on them."""
    rows = women["row"].to_numpy()
    found: dict[str, Any] = {
        role: variables.labelled(role, rows) for role in CHARACTERISTICS if role in variables.roles
    }
    notes: list[Note] = []
    if "residence" in found:
        found["residence"], notes = _residence(variables, found["residence"], women)
    if "contraception" in found:
        standard = set(found["contraception"].categories) <= set(CONTRACEPTION)
        found["contraception"] = indicator(variables, "contraception", rows) if standard else None
    else:
        notes += _added_methods(variables, rows)
    for role in ("residence", "education"):
        if found.get(role) is not None:
            notes += _merged(variables, role, found[role], rows)
    return {role: column for role, column in found.items() if column is not None}, tuple(notes)


def indicator(variables: Variables, role: str, rows: np.ndarray) -> np.ndarray:
    """1 for secondary or higher education, a modern method or urban residence; else 0, or NaN."""
    if role not in _SIDES:
        raise InputError(f'"{role}" is not an indicator. Choose from {", ".join(_SIDES)}.')
    no, yes, example = _SIDES[role]
    labels = variables.labelled(role, rows)
    values, unclear = [], []
    for label in labels.categories:
        words = set(meanings(role, label)) if not label.isdecimal() else set()
        if not words or not any(words <= set(side) for side in (no, yes, [None])):
            unclear.append(label)
        values.append(np.nan if words == {None} else float(words <= set(yes)))
    if unclear:
        raise InputError(
            f'{variables.file.name}, column "{variables.column_of(role)}": it is not clear whether '
            f'{some(unclear)} means {" or ".join(yes)}. Say so with --regroup "{role}:{example}".'
        )
    return np.array([*values, np.nan])[labels.codes]


def _residence(
    variables: Variables, labels: pd.Categorical, women: pd.DataFrame
) -> tuple[pd.Categorical | None, list[Note]]:
    place = f'{variables.file.name}, column "{variables.column_of("residence")}"'
    if other := [label for label in labels.categories if label not in RESIDENCES]:
        return None, [
            warning(
                f"{place}: {some(other)} is neither urban nor rural, so models will not fit the "
                'two apart. To have them do so, pass --regroup "residence:urban=CODES;rural=CODES".'
            )
        ]
    cluster, own = women["cluster"].to_numpy(), labels.codes
    usual = commonest(cluster, own, cluster.max() + 1)[cluster]
    filled = np.where(own < 0, usual, own)
    if unknown := int(np.sum(filled < 0)):
        return None, [
            warning(
                f"{place} is empty for {counted(unknown, 'woman', 'women')} and their whole "
                "clusters, so models will not fit urban and rural apart. Fill it in."
            )
        ]
    notes = []
    if gaps := int(np.sum(own < 0)):
        notes.append(
            choice(f"{place}: {counted(gaps, 'woman', 'women')} with none got their cluster's.")
        )
    if mixed := len(np.unique(cluster[filled != usual])):
        notes.append(warning(f"{place}: urban and rural women share {counted(mixed, 'cluster')}."))
    return pd.Categorical.from_codes(filled, labels.categories), notes


def _added_methods(variables: Variables, rows: np.ndarray) -> list[Note]:
    """Say how a country's own methods of contraception in MICS are counted."""
    added = [c for c in variables.mics_methods() if letter(c) not in f"{STANDARD}LMX"]
    if not added:
        return []
    methods = variables.coded_methods(rows)
    text = ", ".join(f"{c} as {'not ' * (not is_modern(c, methods[c]))}modern" for c in added)
    return [
        choice(
            f"{variables.file.name}: of the country's own methods of contraception, took {text}. "
            "To change that, name a column of 0 and 1 with --column contraception=NAME."
        )
    ]


def _merged(variables: Variables, role: str, words: pd.Categorical, rows: np.ndarray) -> list[Note]:
    """Say how labels became standard words, unless it is plain."""
    column = variables.column_of(role)
    own = variables.labelled(column, rows) if column.lower() != role else None
    if own is None:
        coded = variables.coded(column, rows)
        own = coded.relabel(coded.distinct_labels())
    known = (own.codes >= 0) & (words.codes >= 0)
    word_of = commonest(own.codes[known], words.codes[known], len(own.categories))
    pairs = [
        (label, words.categories[at])
        for label, at in zip(own.categories, word_of, strict=True)
        if at >= 0
    ]
    guessed = any(label.isdecimal() and label != word for label, word in pairs)
    if column in variables.groups or not (guessed or len(pairs) > len(words.categories)):
        return []
    text = ", ".join(f'"{label}" as {word}' for label, word in pairs)
    say = warning if guessed else choice
    return [say(f'{variables.file.name}, column "{column}": took {text}. --regroup changes that.')]
