"""Signs that a file which reads well is not what rates need: all women, once, with all births."""

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import counted
from saefert.survey.columns.variables import Variables
from saefert.survey.read.births import Births
from saefert.survey.read.rounds import Rounds
from saefert.survey.read.selection import ENOUGH
from saefert.tables.dates import month_text
from saefert.tables.origin import place_of
from saefert.tables.values import numbers

#: The DHS's files have room for this many births.
_ROOM = 20


def about_rows(
    frame: pd.DataFrame, variables: Variables, births: Births, women: pd.DataFrame, rounds: Rounds
) -> tuple[dict[str, int], list[Note]]:
    """Counts of women who are there twice and of histories that are not whole, with notes."""
    name, roles = variables.file.name, variables.roles
    faults, notes = {}, []
    columns = roles.get("birth", ())
    if "id" in roles:
        ids = frame[list(roles["id"])]
        of_round = np.full(len(frame), -1)
        of_round[women.index] = rounds.of_woman
        within = ids.assign(**{" round": of_round}) if len(rounds.names) > 1 else ids
        again = (within.duplicated() & (ids.notna() & (ids != "")).all(axis=1)).to_numpy()
        # The round of a woman who was left out is not known.
        again = again & ((of_round >= 0) | (len(rounds.names) == 1))
        faults["women with an earlier one's identifier"] = int(again.sum())
        if again.any():
            text = (
                f"{counted(int(again.sum()), 'row')} with the {' and '.join(roles['id'])} of an "
                f"earlier one (the first is {place_of(frame, int(again.argmax()))})"
            )
            if len(columns) == 1:
                raise InputError(
                    f"{name} has {text}, so it is a file of births. Give a file with one row for "
                    "each woman, childless or not, and this one as --births."
                )
            notes.append(warning(f"Kept {text}. Remove them if they are the same women twice."))

    listed = np.bincount(births.mother, minlength=len(frame))[women.index]
    effect = "Rates are too low in the years of any births that are lacking."
    if "children" in roles:
        stated = numbers(frame, roles["children"][0], missing_ok=True)[women.index]
        # Codes from 90 up mean "missing".
        wrong = (np.minimum(listed, _ROOM) != np.minimum(stated, _ROOM)) & (stated < 90)
        faults["women whose births do not add up"] = int(wrong.sum())
        alone = len(columns) == 1 and not columns[0][-1].isdecimal()
        if alone and np.mean(wrong & (stated > 1)) > 0.1:
            raise InputError(
                f'{name}: "{columns[0]}" dates one birth a woman, but {roles["children"][0]} shows '
                "that many have more, so it is no birth history. Give the dates of all births."
            )
        if wrong.any():
            whose = counted(int(wrong.sum()), "woman", "women")
            text = f"the births listed for {whose} do not add up to {roles['children'][0]}"
            notes.append(warning(f"{name}: {text}. {effect}"))
    elif 0 < len(columns) < _ROOM:
        # The last column of whole histories is filled by the few women with the most births.
        full = int(np.sum(listed == len(columns)))
        if len(columns) == 1 or full > max(10, 0.03 * len(women)):
            text = f"has room for {counted(len(columns), 'birth')} a woman, and {full:,} fill it"
            notes.append(warning(f"{name} {text}, so its histories may be cut short. {effect}"))
    return faults, notes


def about_sample(
    women: pd.DataFrame, mother: np.ndarray, birth: np.ndarray, name: str
) -> list[Note]:
    """Warnings of two surveys in one file, and of births that are lacking or there twice."""
    texts = [_break_in_fieldwork(women["interview"].to_numpy())]
    if len(women) >= ENOUGH:
        texts += [_doubled(mother, birth), _lacking_histories(women, mother)]
    return [warning(f"{name} {text}") for text in texts if text]


def _break_in_fieldwork(interview: np.ndarray) -> str:
    distinct = np.unique(interview)
    gaps = np.diff(distinct)
    if gaps.max(initial=0) <= 24:
        return ""
    before, after = distinct[gaps.argmax() :][:2]
    return (
        f"has no interviews between {month_text(before)} and {month_text(after)}. If it holds "
        "several surveys, name the column that tells them apart: --column sample=NAME."
    )


def _doubled(mother: np.ndarray, birth: np.ndarray) -> str:
    # No population has twins in more than about 3% of its deliveries.
    again = np.sum((np.diff(mother) == 0) & (np.diff(birth) == 0))
    if again <= max(20, 0.08 * len(birth)):
        return ""
    return (
        f"has {again / len(birth):.0%} of its births in the same month as a sibling's, too many "
        "for twins. If births are listed twice, rates are too high: remove the repeats."
    )


def _lacking_histories(women: pd.DataFrame, mother: np.ndarray) -> str:
    """Of clusters in which no woman has a birth, though too many are over 30 for that."""
    cluster = women["cluster"].to_numpy()
    older = (women["interview"] - women["born"]).to_numpy() >= 30 * 12
    empty = ~np.isin(cluster, cluster[mother])
    if not (older & ~empty).any():
        return ""
    childless = np.bincount(mother, minlength=len(women)) == 0
    # The floor allows for towns, where more stay childless than in the country as a whole.
    share = max(childless[older & ~empty].mean(), 0.15)
    suspect = share ** np.bincount(cluster[older & empty]) < 1e-7
    if not suspect.any():
        return ""
    return (
        f"has no birth at all in {counted(np.unique(cluster[empty]).size, 'cluster')}, of "
        f"{counted(int(empty.sum()), 'woman', 'women')}. If their histories are missing, rates "
        "are too low: add their births, or leave those clusters out."
    )
