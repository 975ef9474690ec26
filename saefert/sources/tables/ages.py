"""Bring the ages of a table of counts to five-year groups."""

import re

import numpy as np
import pandas as pd

from saefert.core.names import fold, is_total
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGE_WIDTH, AGES, Span
from saefert.core.text import counted, some
from saefert.sources.tables.totals import totals_note
from saefert.tables.ages import ages_in
from saefert.tables.values import refuse

_FIRST, _LAST = AGES[0].first, AGES[-1].last
_UNKNOWN = re.compile(
    r"unknown|not (stated|known|reported)|missing|inconnue?|non declaree?|desconocid[ao]"
    r"|sin informacion|no especificad[ao]|ignorad[ao]|n\.?[ds]\.?"
)


def with_ages(cells: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    """With each row's ``first`` and ``last`` age, and without totals and unknown ages."""
    unknown = cells["age"].isin([a for a in cells["age"].unique() if _UNKNOWN.fullmatch(fold(a))])
    if births := cells.loc[unknown, "births"].sum():
        notes.append(
            warning(
                "counts-unknown-age",
                "{source}: left out {births} to mothers of unknown age.",
                source=name,
                births=counted(round(births), "birth"),
            )
        )
    cells = cells[~unknown]
    spans = _spans(cells)
    fine = [span for span in spans.values() if _in_one_group(span) and _fertile(span)]
    broad = [age for age, span in spans.items() if not _in_one_group(span) and _fertile(span)]
    sums = [a for a in broad if any(spans[a].first <= s.first <= spans[a].last for s in fine)]
    wrong = cells["age"].isin(set(broad) - set(sums)).to_numpy()
    refuse(cells, "age", wrong, "spans several five-year groups. Write groups such as 45-49")
    total = ~cells["age"].isin(spans) | cells["age"].isin(sums)
    refuse(cells, "age", np.full(len(cells), total.all()), "is no age group. Give counts by age")
    notes += totals_note(name, "age", total.sum())
    cells = cells[~total]
    ends = {end: {age: getattr(s, end) for age, s in spans.items()} for end in ("first", "last")}
    return cells.assign(**{end: cells["age"].map(ages).astype(int) for end, ages in ends.items()})


def in_groups(cells: pd.DataFrame, keys: list[str], name: str, notes: list[Note]) -> pd.DataFrame:
    """A row for each of ``keys`` and ``age``, the first of a group. One unknown part voids it."""
    cells = cells.assign(age=cells["first"] // AGE_WIDTH * AGE_WIDTH)
    part = cells["last"] - cells["first"] < AGE_WIDTH - 1
    if not part.any():
        return cells.drop(columns=["first", "last"])
    by = [cells[key].to_numpy() for key in (*keys, "age")]
    beside_whole = part & (~part).groupby(by).transform("any")
    if beside_whole.any():
        notes.append(
            choice(
                "counts-parts-of-ages",
                "{source}: left out {rows} for single ages whose five-year group is also given.",
                source=name,
                rows=counted(beside_whole.sum(), "row"),
            )
        )
    parts = cells[part & ~beside_whole]
    _refuse_parts(parts, keys)
    summed = parts.assign(row=parts.index).groupby([*keys, "age"], sort=False)
    measures = ["births", "exposure"]
    known = summed[measures].count().eq(summed.size(), axis=0)
    groups = summed[measures].sum().where(known).assign(row=summed["row"].min())
    whole = cells.loc[~part, [*keys, "age", *measures]]
    joined = pd.concat([whole, groups.reset_index().set_index("row")])
    joined.attrs = cells.attrs
    return joined


def _refuse_parts(parts: pd.DataFrame, keys: list[str]) -> None:
    """Parts of a group must not overlap, and the table must have all five of its ages."""
    parts = parts.sort_values("first", kind="stable")
    before = parts.groupby([*keys, "age"], sort=False)["last"].shift()
    shown = parts.assign(age=parts["first"])
    refuse(shown, "age", (parts["first"] <= before).to_numpy(), "is in two rows. Keep one")
    pairs = parts[["first", "last"]].drop_duplicates().to_numpy()
    given = {age for first, last in pairs for age in range(first, last + 1)}
    for group in AGES:
        if absent := [age for age in group.years if age not in given]:
            remedy = (
                f"is part of {group}, which lacks age {some(absent)}. Add it, or drop the group"
            )
            refuse(shown, "age", (parts["age"] == group.first).to_numpy(), remedy)


def _spans(cells: pd.DataFrame) -> dict[str, Span]:
    """The ages of each label but the totals."""
    spans = {}
    for age in cells["age"].unique():
        if span := ages_in(age):
            spans[age] = span
        elif not is_total(age, "age"):
            wrong = (cells["age"] == age).to_numpy()
            refuse(cells, "age", wrong, "is not an age. Write it like 15-19, or 17")
    single = {age: span.first for age, span in spans.items() if span.first == span.last}
    if all(first % AGE_WIDTH == 0 for first in single.values()):
        # 15, 20, 25 are the first years of groups.
        spans |= {age: Span(first, first + AGE_WIDTH - 1) for age, first in single.items()}
    return spans


def _in_one_group(span: Span) -> bool:
    return span.first // AGE_WIDTH == span.last // AGE_WIDTH


def _fertile(span: Span) -> bool:
    return span.first <= _LAST and span.last >= _FIRST
