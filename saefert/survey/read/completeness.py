"""Signs that a file which reads well is not what rates need: all women, once, with all births."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import all_of, counted, say
from saefert.survey.columns.variables import Variables
from saefert.survey.read.births import Births
from saefert.survey.read.rounds import Rounds
from saefert.survey.read.selection import ENOUGH
from saefert.survey.windows import years_old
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
    faults: dict[str, int] = {}
    notes = []
    columns = roles.get("birth", ())
    if "id" in roles:
        ids = frame[list(roles["id"])]
        of_round = np.full(len(frame), -1)
        of_round[women.index] = rounds.of_woman
        within = ids.assign(**{" round": of_round}) if len(rounds.names) > 1 else ids
        again = (within.duplicated() & (ids.notna() & (ids != "")).all(axis=1)).to_numpy()
        # The round of a woman who was left out is not known.
        again = again & ((of_round >= 0) | (len(rounds.names) == 1))
        faults[say("Women with an earlier one's identifier")] = int(again.sum())
        if again.any():
            rows = say(
                "{rows} with the {ids} of an earlier one (the first is {first})",
                rows=counted(again.sum(), "row"),
                ids=all_of(roles["id"]),
                first=place_of(frame, int(again.argmax())),
            )
            if len(columns) == 1:
                raise InputError(
                    f"{name} has {rows}, so it is a file of births. Give a file with one row for "
                    "each woman, childless or not, and this one as --births."
                )
            text = say("Kept {rows}. Remove them if they are the same women twice.", rows=rows)
            notes.append(warning("identifiers-repeated", text))

    listed = np.bincount(births.mother, minlength=len(frame))[women.index]
    effect = " " + say("Rates are too low in the years of any births that are lacking.")
    if "children" in roles:
        stated = numbers(frame, roles["children"][0], missing_ok=True)[women.index]
        # Codes from 90 up mean "missing".
        wrong = (np.minimum(listed, _ROOM) != np.minimum(stated, _ROOM)) & (stated < 90)
        faults[say("Women whose births do not add up")] = int(wrong.sum())
        alone = len(columns) == 1 and not columns[0][-1].isdecimal()
        if alone and np.mean(wrong & (stated > 1)) > 0.1:
            raise InputError(
                f'{name}: "{columns[0]}" dates one birth a woman, but {roles["children"][0]} shows '
                "that many have more, so it is no birth history. Give the dates of all births."
            )
        if wrong.any():
            text = say(
                "{name}: the births listed for {women} do not add up to {column}.",
                name=name,
                women=counted(wrong.sum(), "woman", "women"),
                column=roles["children"][0],
            )
            notes.append(warning("births-do-not-add-up", text + effect))
    elif 0 < len(columns) < _ROOM:
        # The last column of whole histories is filled by the few women with the most births.
        full = int(np.sum(listed == len(columns)))
        if len(columns) == 1 or full > max(10, 0.03 * len(women)):
            text = say(
                "{name} has room for {births} a woman, and {full:,} fill it, so its histories may "
                "be cut short.",
                name=name,
                births=counted(len(columns), "birth"),
                full=full,
            )
            notes.append(warning("histories-cut-short", text + effect))
    return faults, notes


def about_sample(
    women: pd.DataFrame, mother: np.ndarray, birth: np.ndarray, name: str
) -> Iterator[Note]:
    """Warnings of two surveys in one file, and of births that are lacking or there twice."""
    months = np.unique(women["interview"])
    if (gaps := np.diff(months)).max(initial=0) > 24:
        yield warning(
            "break-in-fieldwork",
            "{name} has no interviews between {before} and {after}. If it holds "
            "several surveys, name the column that tells them apart: --column sample=NAME.",
            name=name,
            before=month_text(months[gaps.argmax()]),
            after=month_text(months[gaps.argmax() + 1]),
        )
    if len(women) < ENOUGH:
        return
    # No population has twins in more than about 3% of its deliveries.
    again = np.sum((np.diff(mother) == 0) & (np.diff(birth) == 0))
    if again > max(20, 0.08 * len(birth)):
        yield warning(
            "births-doubled",
            "{name} has {share:.0%} of its births in the same month as a sibling's, too many "
            "for twins. If births are listed twice, rates are too high: remove the repeats.",
            name=name,
            share=again / len(birth),
        )
    cluster = women["cluster"].to_numpy()
    empty, older = ~np.isin(cluster, cluster[mother]), years_old(women) >= 30
    if not (older & ~empty).any():
        return
    childless = np.bincount(mother, minlength=len(women)) == 0
    # The floor allows for towns, where more stay childless than in the country as a whole.
    share = max(childless[older & ~empty].mean(), 0.15)
    if np.any(share ** np.bincount(cluster[older & empty]) < 1e-7):
        yield warning(
            "clusters-without-births",
            "{name} has no birth at all in {clusters}, of {women}. If their histories are missing, "
            "rates are too low: add their births, or leave those clusters out.",
            name=name,
            clusters=counted(np.unique(cluster[empty]).size, "cluster"),
            women=counted(empty.sum(), "woman", "women"),
        )
