"""The age groups of a table, from 15-19 to 45-49, out of all those that a download has."""

import re

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import AGES, parse_age_group
from saefert.core.text import say, some
from saefert.education.inputs.levels import is_overall
from saefert.education.inputs.tidy import Draft

_FIRST, _LAST = AGES[0].first, AGES[-1].last


def label_ages(draft: Draft) -> bool:
    """Write every age group as "15-19", and leave out other ages and totals. Tells whether the
    table is instead one of single years of age, which then stay as whole numbers."""
    texts = draft.frame["age"].unique()
    whole = {int(text) for text in texts if text.isdecimal()}
    single = any(age + 1 in whole for age in whole)
    ages = {text: _single(text) if single else _group(draft, text) for text in texts}
    others = [text for text in texts if ages[text] is None]
    draft.keep(
        ~draft.frame["age"].isin(others),
        say("of other ages than 15 to 49 ({which})", which=some(others, 3)),
    )
    draft.frame = draft.frame.assign(age=draft.frame["age"].map(ages))
    return single


def group_of(ages: pd.Series) -> pd.Series:
    """The five-year group of each single year of age."""
    return ages.map({age: str(group) for group in AGES for age in group.years})


def _single(text: str) -> int | None:
    return int(text) if text.isdecimal() and _FIRST <= int(text) <= _LAST else None


def _group(draft: Draft, text: str) -> str | None:
    years = [int(number) for number in re.findall(r"\d+", text)]
    outside = bool(years) and (max(years) < _FIRST or _LAST < min(years) < 150)
    spanning = "+" in text or (len(years) == 2 and 150 > years[1] >= years[0] + 9)
    if is_overall(text) or outside or spanning:
        return None
    try:
        return str(parse_age_group(text))
    except InputError as error:
        raise draft.refuse(f'column "age": {error}') from error
