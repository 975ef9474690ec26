"""The ages that the TFRs of any result cover."""

import re
from dataclasses import replace

from saefert.core.spans import AGE_WIDTH, AGES, Span, partial_ages
from saefert.storage.record import Record


def ages_of(record: Record) -> tuple[Span, ...]:
    """The age groups from the youngest to the oldest; 15-49 if the result does not say."""
    given = record.meta.get("ages") if record.kind == "estimate" else record.options.get("ages")
    for name in ("tfr", "groups"):
        if not given and "ages" in record.tables.get(name, ()):
            given = list(record.tables[name]["ages"].dropna().unique())
    ends = [int(end) for end in re.findall(r"\d+", str(given))]
    if not ends:
        return AGES
    return tuple(Span(age, age + AGE_WIDTH - 1) for age in range(min(ends), max(ends), AGE_WIDTH))


def with_ages_in(record: Record, *names: str) -> Record:
    """With a column ``ages`` in the tables ``names``, if the result has only some ages."""
    if not (label := partial_ages(ages_of(record))):
        return record
    labelled = {name: record.tables[name].assign(ages=label) for name in names}
    return replace(record, tables=record.tables | labelled)
