"""The women's weights and dates, and who cannot be used."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGES, Span
from saefert.core.text import counted, say, some
from saefert.survey.columns.coding import code_together
from saefert.survey.columns.roles import Columns, date_columns
from saefert.survey.columns.variables import Variables
from saefert.survey.read.births import UNKNOWN_DATE
from saefert.survey.windows import years_old
from saefert.tables.dates import months, months_of_parts
from saefert.tables.headers import header_key
from saefert.tables.origin import place_of
from saefert.tables.values import NEGATIONS, numbers

#: An interview this many months from the median one belongs to no survey's fieldwork.
_FAR_OFF = 60
_YOUNGEST, _OLDEST = 10, 70
_COMPLETED = re.compile(r"^1$|\b(complet|rempli|termin[ea]|achev)")
_UNFINISHED = re.compile(rf"\b({NEGATIONS})\b|\bpar[tc]")


def usable_women(
    frame: pd.DataFrame, variables: Variables
) -> tuple[pd.DataFrame, dict[str, int], list[Note]]:
    """The women who can be used, the count of each reason why others cannot, and notes.

    The result has ``weight``, ``interview``, ``born`` and ``row``, and its index holds positions
    in ``frame``, whose own index holds rows of the file.
    """
    name, roles = variables.file.name, variables.roles
    interview, born = (_dates(frame, roles[role], roles) for role in ("interview", "born"))
    weight = _weights(frame, roles.get("weight"))
    remaining = _completed(frame, variables)
    notes = []
    if absent := int(np.sum(~remaining)):
        note = choice(
            "interviews-not-completed",
            "{name}: left out {women} whose interview was not completed (as {column} shows).",
            name=name,
            women=counted(absent, "woman", "women"),
            column=roles["result"][0],
        )
        notes.append(note)

    dated = interview[remaining & ~np.isnan(interview)]
    middle = np.median(dated) if len(dated) else np.nan
    age = (interview - born) // 12
    far_off = np.abs(interview - middle) > _FAR_OFF
    faults = [
        (say("with no date of interview"), np.isnan(interview), "interview"),
        (say("with no date of birth"), np.isnan(born), "born"),
        (say("with an impossible age"), (age < _YOUNGEST) | (age > _OLDEST), "born"),
        (say("interviewed years apart from the rest"), far_off, "interview"),
        (say("with no weight"), np.isnan(weight), "weight"),
        (say("with a weight of zero"), weight == 0, "weight"),
    ]
    if "cluster" in roles:
        unknown = code_together(frame, roles["cluster"]).index < 0
        faults.append((say("with no cluster"), unknown, "cluster"))
    counts: dict[str, int] = {}
    for fault, found, role in faults:
        count = counts[say("Women {fault}", fault=fault)] = int(np.sum(found & remaining))
        if not count:
            continue
        who, column = counted(count, "woman", "women"), roles[role][0]
        first = place_of(frame, int(np.argmax(found & remaining)))
        where = say('column "{column}"; the first is in {first}', column=column, first=first)
        # Dropping one of several surveys, or most of the women, is no repair.
        several = found is far_off and count > max(5, 0.01 * remaining.sum())
        if several or count > remaining.sum() / 2:
            remedy = (
                "If the file holds several surveys, tell them apart with --column sample=NAME."
                if several
                else f"Check the column, or name another with --column {role}=NAME."
            )
            raise InputError(f"{name} has {who} {fault} ({where}). {remedy}")
        text = say("Left out {women} {fault} ({where}).", women=who, fault=fault, where=where)
        notes.append(warning("women-left-out", text))
        remaining &= ~found
    women = pd.DataFrame(
        {"weight": weight, "interview": interview, "born": born, "row": frame.index}
    )
    return women[remaining].astype({"interview": np.int64, "born": np.int64}), counts, notes


def ages_covered(women: pd.DataFrame, name: str) -> tuple[tuple[Span, ...], list[Note]]:
    """Ages 15-49, or 15-44 for a survey that stopped there, and notes on any difference."""
    age = years_old(women)
    # A few women turn 45 between the listing of a household and their interview.
    if len(age) >= 500 and np.mean(age >= 45) < 0.005 and np.mean(age >= 40) > 0.02:
        text = say(
            "{name} has hardly a woman over 44, so rates are for ages 15-44. "
            "--ages sets the range.",
            name=name,
        )
        return AGES[:-1], [warning("ages-to-44", text)]
    return AGES, []


def _dates(frame: pd.DataFrame, columns: Columns, roles: Mapping[str, Columns]) -> np.ndarray:
    if len(columns) > 2:
        raise InputError(f"A date is one column, or a year and a month, not {some(columns)}.")
    if len(columns) == 1:
        month = months(frame, columns[0], like=date_columns(roles))
    else:
        month = months_of_parts(frame, *columns)
    return np.where((month >= UNKNOWN_DATE) | (month == 0), np.nan, month)


def _weights(frame: pd.DataFrame, columns: Columns | None) -> np.ndarray:
    if columns is None:
        return np.ones(len(frame))
    weight = numbers(frame, columns[0], missing_ok=True, minimum=0)
    # The DHS leaves out the decimal point, unless someone has put it back.
    whole = header_key(columns[0]) == "v005" and np.sum(weight > 1e4) > np.sum(weight > 0) / 2
    return weight / 1e6 if whole else weight


def _completed(frame: pd.DataFrame, variables: Variables) -> np.ndarray:
    if "result" not in variables.roles:
        return np.ones(len(frame), dtype=bool)
    result = variables.coded(variables.column_of("result"), frame.index.to_numpy())
    labels = [fold(label) for label in result.labels]
    done = [bool(_COMPLETED.search(text)) and not _UNFINISHED.search(text) for text in labels]
    if not any(done):
        # The labels are in a language that is not known here.
        done = [code == "1" for code in result.codes]
    completed = np.array([*done, False])[result.index]
    # In another round of MICS the same number is another question.
    return completed if completed.mean() > 0.5 else np.ones(len(frame), dtype=bool)
