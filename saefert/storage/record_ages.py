"""The ages that the TFRs of any result cover."""

import re
from dataclasses import replace
from typing import TypeVar

from saefert.core.spans import AGE_WIDTH, AGES, Span, partial_ages
from saefert.storage.results import Saveable

R = TypeVar("R", bound=Saveable)


def ages_of(record: Saveable) -> tuple[Span, ...]:
    """The age groups from the youngest to the oldest; 15-49 if the result does not say."""
    given = (
        record.arrays["asfr"].labels["age"]
        if record.kind == "estimate"
        else record.options.get("ages")
    )
    for name in ("tfr", "groups"):
        if not given and "ages" in record.tables.get(name, ()):
            given = list(record.tables[name]["ages"].dropna().unique())
    ends = [int(end) for end in re.findall(r"\d+", str(given))]
    if not ends:
        return AGES
    return tuple(Span(age, age + AGE_WIDTH - 1) for age in range(min(ends), max(ends), AGE_WIDTH))


def with_ages_in(record: R, *names: str) -> R:
    """With a column ``ages`` in the tables ``names``, if the result has only some ages."""
    if not (label := partial_ages(ages_of(record))):
        return record
    labelled = {name: record.tables[name].assign(ages=label) for name in names}
    return replace(record, tables=record.tables | labelled)
