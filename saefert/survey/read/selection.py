"""Signs that a file holds only some women, chosen by their marital status or their births."""

import re

import numpy as np
import pandas as pd

from saefert.core.names import fold
from saefert.core.notes import Note, warning
from saefert.core.text import counted
from saefert.survey.columns.coding import is_absent
from saefert.survey.columns.variables import Variables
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
_ALL_WOMEN = "Give a file of all women."
_FACTOR = "Give a file of all women, or name an all-women factor with --column factor=NAME."


def about_selection(
    variables: Variables,
    women: pd.DataFrame,
    mother: np.ndarray,
    birth: np.ndarray,
    name: str,
    ever_married: bool,
) -> list[Note]:
    """A warning if the women are not all women, which names the surest sign of it."""
    text = _by_status(variables, women, ever_married)
    if not text and len(women) >= ENOUGH:
        births = np.bincount(mother, minlength=len(women))
        text = _only_mothers(births) or ("" if ever_married else _by_the_young(women, births))
        # Histories of recent years stop at a few births for everyone.
        if not text and np.ptp(birth) > 15 * 12:
            text = _few_births(births, len(variables.roles.get("birth", ())))
    return [warning(f"{name} {text}")] if text else []


def _by_status(variables: Variables, women: pd.DataFrame, ever_married: bool) -> str:
    if "marital" not in variables.roles:
        return ""
    column = variables.column_of("marital")
    coded = variables.coded(column, women["row"].to_numpy(), _CODES.get(header_key(column), {}))
    status = np.array([*map(_status, coded.labels), ""])[coded.index]
    # The women with no status may be the very ones who seem to be lacking.
    if np.mean(status == "") > 0.1:
        return ""

    def lacks(*kinds: str) -> bool:
        return bool(np.isin(status, kinds).mean() < 0.01)

    if lacks(_NEVER, _FORMER, _NOT_NOW):
        return (
            f"holds only women who are married or in union, as {column} shows. Its rates are "
            f"theirs alone, and are too high for all women. {_ALL_WOMEN}"
        )
    if lacks(_CURRENT):
        return (
            f"holds only women who are not married or in union, as {column} shows. Its rates are "
            f"theirs alone, and are too low for all women. {_ALL_WOMEN}"
        )
    # In some countries nearly every woman has married by 25.
    if not ever_married and lacks(_NEVER, _NOT_NOW) and np.any(_age(women) < 25):
        return (
            f"holds only ever-married women, as {column} shows. Its rates are theirs alone, and "
            f"are too high for all women. {_FACTOR}"
        )
    return ""


def _status(label: str) -> str:
    if is_absent(label):
        return ""
    return next((status for status, words in _WORDS.items() if re.search(words, fold(label))), "")


def _only_mothers(births: np.ndarray) -> str:
    if np.mean(births == 0) >= 0.01:
        return ""
    return (
        "has hardly a woman without a birth. If it holds only mothers, its rates are far too "
        f"high. {_ALL_WOMEN}"
    )


def _few_births(births: np.ndarray, room: int) -> str:
    """Among all women, those with the most births are few. ``room`` counts the birth columns."""
    most = int(births.max())
    if most == room or (count := int(np.sum(births == most))) <= max(10, 0.03 * len(births)):
        return ""
    return (
        f"has {count:,} women with {counted(most, 'birth')}, and none with more. If women with "
        f"more births were left out, its rates are too low. {_ALL_WOMEN}"
    )


def _by_the_young(women: pd.DataFrame, births: np.ndarray) -> str:
    age = _age(women)
    # A survey of adults has few under 20 too, but then has none under 18.
    if age.min() >= 18:
        return ""
    teenage = (age >= 15) & (age < 20)
    youngest, older = women["weight"][teenage].sum(), women["weight"][age // 5 == 5].sum()
    if youngest < 0.5 * older:
        sign = f"has only {youngest / older:.0%} as many women aged 15-19 as aged 25-29"
    # Where women bear children earliest, about a third of those aged 15-19 are mothers.
    elif teenage.sum() >= 100 and (share := np.mean(births[teenage] > 0)) > 0.55:
        sign = f"has mothers as {share:.0%} of its women aged 15-19"
    else:
        return ""
    return (
        f"{sign}. If it holds only ever-married women, women in union or mothers, its rates are "
        f"far too high. {_FACTOR}"
    )


def _age(women: pd.DataFrame) -> np.ndarray:
    return (women["interview"] - women["born"]).to_numpy() // 12
