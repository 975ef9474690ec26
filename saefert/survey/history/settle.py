"""The reach of a survey's histories, from what the user states and what the births show."""

import re

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import Text, say
from saefert.survey.history.edge import Timeline, find_reach
from saefert.survey.history.reach import FULL, Reach
from saefert.tables.dates import cmc, month_text

_SINCE = re.compile(r"(?:since |from )?(\d{4})(?:[-/](0?[1-9]|1[0-2]))?")
_ROLLING = re.compile(r"(?:last )?([1-9]\d{0,2}) ?(month|year)s?")
_CENTURY = 1200
#: No woman in a survey gave birth longer ago.
_LONGEST = 50 * 12
_EFFECT = " " + say("Births and exposure are counted only there.")


def settle_reach(
    stated: str | int | None,
    women: pd.DataFrame,
    mother: np.ndarray,
    birth: np.ndarray,
    *,
    shift: int,
    name: str,
) -> tuple[Reach, list[Note]]:
    """The reach, and notes. Dates are Gregorian: ``shift`` months were added to the file's."""
    timeline = Timeline.of(women, mother, birth)
    shown = find_reach(timeline, shift)
    seem = say(
        "{name}: its birth histories seem to cover only {months}", name=name, months=shown.words
    )
    text = "auto" if stated is None else " ".join(str(stated).lower().split())
    if text in ("auto", "full") and shown.full:
        return FULL, []
    if text == "auto":
        said = say("{seem}, as in a malaria survey.", seem=seem) + _EFFECT
        advice = say("Confirm or correct it with --history.")
        return shown, [warning("history-found", said + " " + advice)]
    if text == "full":
        said = say(
            "{seem}, but were taken as full, as stated. Earlier rates may be far too low.",
            seem=seem,
        )
        return FULL, [warning("history-taken-as-full", said)]

    for reach, how in _readings(text, int(timeline.interview.max()), shift, name):
        if shown.full or not timeline.lacks(reach, shown):
            said = say(
                "{name}: its birth histories cover {months}, {how}.",
                name=name,
                months=reach.words,
                how=how,
            )
            return reach, [choice("history-stated", said + _EFFECT)]
    said = say('{seem}, which is less than --history "{stated}" says.', seem=seem, stated=stated)
    return shown, [warning("history-shorter", said + _EFFECT)]


def _readings(text: str, last: int, shift: int, name: str) -> list[tuple[Reach, Text]]:
    """What the user may mean, most likely first: a date may be in the survey's own calendar."""
    if found := _ROLLING.fullmatch(text):
        return [(Reach(months=int(found[1]) * (12 if found[2] == "year" else 1)), say("as stated"))]
    if not (found := _SINCE.fullmatch(text)):
        raise InputError(
            f'--history "{text}" is not understood. Give the first year or month that the births '
            'cover (2016, 2016-07), the months before each interview ("60 months"), or "full".'
        )
    month = cmc(int(found[1]), int(found[2] or 1))
    dates = {month: say("as stated")}
    if shift:
        # Local calendars count their months from different centuries.
        local = last - (last - month - shift) % _CENTURY
        dates[local] = say("which is {date} in its own calendar", date=text)
    possible = [(Reach(since=d), how) for d, how in dates.items() if 0 < last - d <= _LONGEST]
    if not possible:
        raise InputError(
            f'{name}: its histories cannot start in "{text}", as the last interview was in '
            f'{month_text(last)}. Give --history the first year that the births cover, or "full".'
        )
    return possible
