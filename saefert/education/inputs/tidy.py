"""The steps that turn a table as it was saved into one clean row for each cell."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.spans import parse_period
from saefert.core.text import Text, counted, joined, say, some
from saefert.education.inputs.countries import country_key
from saefert.education.inputs.levels import ALL, is_overall, level_key
from saefert.education.inputs.periods import WIDTH, bounds, labels_of, period_label

# Beyond this share, rows that disagree are no slip: a column that tells them apart is missing.
_MOST_CONFLICTS = 0.05


@dataclass(frozen=True)
class InputRows:
    """A clean input table, with what was chosen in reading it and the name it has in messages."""

    frame: pd.DataFrame
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()
    name: str = "the table"
    #: The numeric code of each country, where the table gives one.
    codes: dict[str, int] = field(default_factory=dict)


@dataclass
class Draft:
    """A table on its way to being ``InputRows``. Its number is in the column ``value``."""

    frame: pd.DataFrame
    name: str
    notes: list[Note] = field(default_factory=list)
    #: The header that ``value`` came from, as the reader spells it.
    measure: str = ""

    def choice(self, code: str, template: str, /, **values: object) -> None:
        """Add a note that is headed by the table's name, as does ``warning``."""
        self.notes.append(choice(code, joined([self.name, say(template, **values)], ": ")))

    def warning(self, code: str, template: str, /, **values: object) -> None:
        self.notes.append(warning(code, joined([self.name, say(template, **values)], ": ")))

    def refuse(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")

    def keep(self, wanted: pd.Series, others: Text) -> None:
        """Leave out the rows that are not wanted, and count them as rows of ``others``."""
        if not wanted.any():
            raise self.refuse(f"it holds only rows {others}. Is it the right file?")
        if not wanted.all():
            self.notes.append(rows_left_out(self.name, (~wanted).sum(), others))
            self.frame = self.frame[wanted]

    def respell(self, column: str, spelt: dict[str, str], most: int = 5) -> None:
        """Give each label of a column its new spelling, and name the first ``most`` that change."""
        if changed := [say('"{a}" as "{b}"', a=a, b=b) for a, b in spelt.items() if a != b]:
            self.choice("respelt", "read {which}.", which=some(changed, most))
            self.frame = self.frame.assign(**{column: self.frame[column].map(spelt)})

    def keys(self, *without: str) -> list[str]:
        """The columns that tell one cell from another."""
        known = ("country", "survey", "survey_year", "period", "education", "age")
        return [key for key in known if key in self.frame and key not in without]

    def cells(self, rows: pd.DataFrame, keys: Sequence[str] | None = None) -> str:
        """The first few of some rows, by their keys, for a message."""
        named = rows[list(keys or self.keys("survey"))].drop_duplicates().head(4).astype(str)
        return some(("/".join(row) for row in named.itertuples(index=False)), 3)


def rows_left_out(table: str, count: int, kind: Text, tell: Callable[..., Note] = choice) -> Note:
    """The note that so many rows of a ``kind``, such as "with no exposure", are not used."""
    text = say("left out {rows} {kind}.", rows=counted(count, "row"), kind=kind)
    return tell("rows-left-out", joined([table, text], ": "))


def one_spelling(draft: Draft, column: str, key: Callable[[str], str]) -> None:
    """Give the labels that share a key their most frequent spelling."""
    spellings = (
        draft.frame[column].value_counts(sort=False).sort_values(ascending=False, kind="stable")
    )
    usual: dict[str, str] = {}
    draft.respell(column, {label: usual.setdefault(key(label), label) for label in spellings.index})


def clean_labels(draft: Draft) -> None:
    """One spelling for each country and level, and ``All`` for the rows of all women."""
    one_spelling(draft, "country", country_key)
    if "education" in draft.frame:
        levels = draft.frame["education"]
        overall = [label for label in levels.unique() if is_overall(label)]
        draft.frame = draft.frame.assign(education=levels.mask(levels.isin(overall), ALL))
        one_spelling(draft, "education", level_key)


def drop_blanks(draft: Draft) -> None:
    """Leave out the rows without a number, and say whose they are."""
    blank = draft.frame["value"].isna()
    if blank.all():
        raise draft.refuse(f'column "{draft.measure}" is empty. Is it the right file?')
    if blank.any():
        counts = draft.frame.loc[blank, "country"].value_counts()
        whose = some(f"{country} {count:,}" for country, count in counts.items())
        draft.warning(
            "blank-rows",
            "left out {rows} ({which}).",
            rows=counted(int(blank.sum()), "blank row"),
            which=whose,
        )
        draft.frame = draft.frame[~blank]


def drop_repeats(draft: Draft, *, reports: bool) -> None:
    """Count a repeated row once. Rows of one cell that disagree are refused, unless they are a
    few ``reports`` of surveys, which the models can do without."""
    keys = draft.keys()
    again = draft.frame.assign(value=draft.frame["value"].round(9)).duplicated([*keys, "value"])
    if again.any():
        where = draft.cells(draft.frame[again])
        draft.choice(
            "repeated-rows",
            "left out {repeats} of another row ({which}).",
            repeats=counted(int(again.sum()), "repeat"),
            which=where,
        )
        draft.frame = draft.frame[~again]
    clash = draft.frame.duplicated(keys, keep=False)
    if not clash.any():
        return
    rows, where = counted(int(clash.sum()), "row"), draft.cells(draft.frame[clash])
    problem = say(
        "{rows} give different values for the same cell ({where}).", rows=rows, where=where
    )
    if not reports:
        raise draft.refuse(f"{problem} Keep one row for each {', '.join(keys)}.")
    if clash.sum() > max(2, _MOST_CONFLICTS * len(clash)):
        raise draft.refuse(
            f"{problem} Keep one row for each cell, or, if a country had two surveys in one "
            'year, name them in a column "survey".'
        )
    draft.warning(
        "conflicting-rows",
        "{problem} They are left out, as nothing tells which is right.",
        problem=problem,
    )
    draft.frame = draft.frame[~clash]


def label_periods(draft: Draft) -> bool:
    """Write every period as "1970-1975". Tells whether the table is instead one of single years,
    which then stay as whole numbers."""
    try:
        spans = {text: parse_period(text) for text in draft.frame["period"].unique()}
    except InputError as error:
        raise draft.refuse(f'column "period": {error}') from error
    single = {span.first for span in spans.values() if span.first == span.last}
    if single and any(span.first != span.last for span in spans.values()):
        raise draft.refuse(
            f'column "period" mixes single years ({some(sorted(single))}) with spans. '
            "Write every period like 1970-1975."
        )
    annual = any(year + 1 in single for year in single)
    if single and not annual:
        first = min(single)
        draft.choice(
            "years-as-periods",
            "a year stands for the period that it opens: {year} is {period}.",
            year=first,
            period=period_label(first),
        )
    labels = labels_of(spans.values())
    spelt = {text: span.first if annual else labels[span] for text, span in spans.items()}
    draft.frame = draft.frame.assign(period=draft.frame["period"].map(spelt))
    return annual


def average_years(draft: Draft) -> None:
    """Average single years over each five-year period of which the table has all five."""
    start = draft.frame["period"] // WIDTH * WIDTH
    draft.choice(
        "years-averaged",
        "single years are averaged over five-year periods: 1970-1975 is 1970 to 1974.",
    )
    draft.frame = draft.frame.assign(period=start.map({s: period_label(s) for s in start.unique()}))
    average_fives(draft, say("of periods that lack some of their five years"))


def average_fives(draft: Draft, others: Text) -> None:
    """Replace the five rows that now share a cell by their mean."""
    keys = draft.keys()
    draft.keep(draft.frame.groupby(keys)["value"].transform("size") == WIDTH, others)
    means = draft.frame.groupby(keys)["value"].transform("mean")
    draft.frame = draft.frame.assign(value=means).drop_duplicates(keys)


def refuse_overlaps(draft: Draft) -> None:
    """A benchmark sets the periods of the result, so its own may not overlap."""
    periods = sorted(draft.frame["period"].unique())
    edges = np.array([bounds(period) for period in periods])
    for i in np.flatnonzero(edges[1:, 0] < edges[:-1, 1]):
        raise draft.refuse(
            f"periods {periods[i]} and {periods[i + 1]} overlap. Use one series of periods."
        )
