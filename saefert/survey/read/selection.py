"""Signs that a file holds only some women, chosen by their marital status or their births."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd

from saefert.core.names import fold
from saefert.core.notes import Note, warning
from saefert.core.text import Text, counted, joined, say
from saefert.survey.columns.coding import is_absent
from saefert.survey.columns.variables import Variables
from saefert.survey.windows import years_old
from saefert.tables.headers import header_key
from saefert.tables.values import NEGATIONS

#: Fewer women than this show no pattern.
ENOUGH = 200

_NEVER, _CURRENT, _FORMER, _NOT_NOW = "never married", "married", "formerly married", "not married"
#: The programmes' codes, for files without labels.
_CODES = {
    "v502": {0: _NEVER, 1: _CURRENT, 2: _FORMER},
    "v501": {0: _NEVER, 1: _CURRENT, 2: _CURRENT, 3: _FORMER, 4: _FORMER, 5: _FORMER},
    "mstatus": {1: _CURRENT, 2: _FORMER, 3: _NEVER},
    "ma1": {1: _CURRENT, 2: _CURRENT, 3: _NOT_NOW},
    "marstat": {10: _NEVER, 11: _NEVER}
    | dict.fromkeys(range(20, 23), _CURRENT)
    | dict.fromkeys(range(30, 36), _FORMER),
    "currmarr": {0: _NEVER, 1: _CURRENT, 2: _FORMER},
}
#: The first that fits a label gives its meaning.
_WORDS = {
    _NEVER: r"\b(never|jamais|nunca|single|celibataire|solte[i]?ra)",
    _FORMER: r"\b(former|previous|no longer|not living|widow|divorc|separ|desert|veu[fv]|viud|viuv"
    r"|ancienne|anterior|auparavant|precedem|rupture|antes|estuvo|esteve)",
    _NOT_NOW: rf"\b({NEGATIONS}|unmarried|false)\b",
    _CURRENT: r"\b(married|union|uniao|living|cohabit|mariee?|casad|unida|conviv|vi[tv]|yes|oui"
    r"|si\b|sim\b|true)",
}
_ALL_WOMEN = say("Give a file of all women.")
_FACTOR = say("Give a file of all women, or name an all-women factor with --column factor=NAME.")
#: What was seen, and the remedy, with the surest sign first.
_Signs = Iterator[tuple[Text, Text]]


def about_selection(
    variables: Variables,
    women: pd.DataFrame,
    mother: np.ndarray,
    birth: np.ndarray,
    name: str,
    ever_married: bool,
) -> list[Note]:
    """A warning if the women are not all women, which names the surest sign of it."""
    signs = chain(
        _by_status(variables, women, name, ever_married),
        _by_births(variables, women, mother, birth, name, ever_married),
    )
    return [warning("only-some-women", joined(sign)) for sign in islice(signs, 1)]


def _by_status(variables: Variables, women: pd.DataFrame, name: str, ever_married: bool) -> _Signs:
    if "marital" not in variables.roles:
        return
    column = variables.column_of("marital")
    coded = variables.coded(column, women["row"].to_numpy(), _CODES.get(header_key(column), {}))
    status = np.array([*map(_status, coded.labels), ""])[coded.index]
    # The women with no status may be the very ones who seem to be lacking.
    if np.mean(status == "") > 0.1:
        return

    def lacks(*kinds: str) -> bool:
        return bool(np.isin(status, kinds).mean() < 0.01)

    if lacks(_NEVER, _FORMER, _NOT_NOW):
        text = say(
            "{name} holds only women who are married or in union, as {column} shows. Its rates are "
            "theirs alone, and are too high for all women.",
            name=name,
            column=column,
        )
        yield text, _ALL_WOMEN
    if lacks(_CURRENT):
        text = say(
            "{name} holds only women who are not married or in union, as {column} shows. Its rates "
            "are theirs alone, and are too low for all women.",
            name=name,
            column=column,
        )
        yield text, _ALL_WOMEN
    # In some countries nearly every woman has married by 25.
    if not ever_married and lacks(_NEVER, _NOT_NOW) and np.any(years_old(women) < 25):
        text = say(
            "{name} holds only ever-married women, as {column} shows. Its rates are theirs alone, "
            "and are too high for all women.",
            name=name,
            column=column,
        )
        yield text, _FACTOR


def _status(label: str) -> str:
    if is_absent(label):
        return ""
    return next((status for status, words in _WORDS.items() if re.search(words, fold(label))), "")


def _by_births(
    variables: Variables,
    women: pd.DataFrame,
    mother: np.ndarray,
    birth: np.ndarray,
    name: str,
    ever_married: bool,
) -> _Signs:
    if len(women) < ENOUGH:
        return
    births, age = np.bincount(mother, minlength=len(women)), years_old(women)
    if np.mean(births == 0) < 0.01:
        text = say(
            "{name} has hardly a woman without a birth. If it holds only mothers, its rates are "
            "far too high.",
            name=name,
        )
        yield text, _ALL_WOMEN
    # A survey of adults has few under 20 too, but then has none under 18.
    if not ever_married and age.min() < 18:
        doubt = " " + say(
            "If it holds only ever-married women, women in union or mothers, its rates are far "
            "too high."
        )
        teenage = (age >= 15) & (age < 20)
        youngest, older = women["weight"][teenage].sum(), women["weight"][age // 5 == 5].sum()
        if youngest < 0.5 * older:
            text = say(
                "{name} has only {share:.0%} as many women aged 15-19 as aged 25-29.",
                name=name,
                share=youngest / older,
            )
            yield text + doubt, _FACTOR
        # Where women bear children earliest, about a third of those aged 15-19 are mothers.
        if teenage.sum() >= 100 and (share := np.mean(births[teenage] > 0)) > 0.55:
            text = say(
                "{name} has mothers as {share:.0%} of its women aged 15-19.", name=name, share=share
            )
            yield text + doubt, _FACTOR
    # Among all women, those with the most births are few, unless the histories are of recent years.
    most, room = int(births.max()), len(variables.roles.get("birth", ()))
    count = int(np.sum(births == most))
    if np.ptp(birth) > 15 * 12 and most != room and count > max(10, 0.03 * len(births)):
        text = say(
            "{name} has {count:,} women with {births}, and none with more. If women with more "
            "births were left out, its rates are too low.",
            name=name,
            count=count,
            births=counted(most, "birth"),
        )
        yield text, _ALL_WOMEN
