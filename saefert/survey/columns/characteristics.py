"""The women's region, residence, education and contraception, in the forms that models use."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, joined, say, some
from saefert.survey.columns.coding import commonest
from saefert.survey.columns.meanings import CONTRACEPTION, EDUCATION, meanings
from saefert.survey.columns.mics_methods import STANDARD, is_modern, letter
from saefert.survey.columns.variables import Variables
from saefert.tables.values import RESIDENCES

CHARACTERISTICS = ("region", "residence", "education", "contraception")
#: The codes of the notes that ``describe_women`` makes start so.
NOTE_CODES = ("residence-", "labels-merged", "own-methods")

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
            f"{variables.place_of(role)}: it is not clear whether "
            f'{some(unclear)} means {" or ".join(yes)}. Say so with --regroup "{role}:{example}".'
        )
    return np.array([*values, np.nan])[labels.codes]


def _residence(
    variables: Variables, labels: pd.Categorical, women: pd.DataFrame
) -> tuple[pd.Categorical | None, list[Note]]:
    place = variables.place_of("residence")
    if other := [label for label in labels.categories if label not in RESIDENCES]:
        note = warning(
            "residence-unclear",
            "{place}: {labels} is neither urban nor rural, so models will not fit the "
            'two apart. To have them do so, pass --regroup "residence:urban=CODES;rural=CODES".',
            place=place,
            labels=some(other),
        )
        return None, [note]
    cluster, own = women["cluster"].to_numpy(), labels.codes
    usual = commonest(cluster, own, cluster.max() + 1)[cluster]
    filled = np.where(own < 0, usual, own)
    if unknown := int(np.sum(filled < 0)):
        note = warning(
            "residence-empty",
            "{place} is empty for {women} and their whole clusters, so models will not fit urban "
            "and rural apart. Fill it in.",
            place=place,
            women=counted(unknown, "woman", "women"),
        )
        return None, [note]
    notes = []
    if gaps := int(np.sum(own < 0)):
        who = counted(gaps, "woman", "women")
        text = say("{place}: {women} with none got their cluster's.", place=place, women=who)
        notes.append(choice("residence-filled", text))
    if mixed := len(np.unique(cluster[filled != usual])):
        count = counted(mixed, "cluster")
        text = say("{place}: urban and rural women share {clusters}.", place=place, clusters=count)
        notes.append(warning("residence-mixed", text))
    return pd.Categorical.from_codes(filled, labels.categories), notes


def _added_methods(variables: Variables, rows: np.ndarray) -> Iterator[Note]:
    """Say how a country's own methods of contraception in MICS are counted."""
    if added := [c for c in variables.mics_methods() if letter(c) not in f"{STANDARD}LMX"]:
        methods = variables.coded_methods(rows)
        kinds = [
            say("{c} as modern", c=c) if is_modern(c, methods[c]) else say("{c} as not modern", c=c)
            for c in added
        ]
        yield choice(
            "own-methods",
            "{name}: of the country's own methods of contraception, took {methods}. "
            "To change that, name a column of 0 and 1 with --column contraception=NAME.",
            name=variables.file.name,
            methods=joined(kinds, ", "),
        )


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
    took = joined((say('"{given}" as {taken}', given=a, taken=b) for a, b in pairs), ", ")
    place = variables.place_of(role)
    text = say("{place}: took {labels}. --regroup changes that.", place=place, labels=took)
    return [(warning if guessed else choice)("labels-merged", text)]
