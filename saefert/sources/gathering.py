"""Sort what the user gave into surveys and tables of counts, and check that they go together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import name_key
from saefert.core.notes import InputFile, warning
from saefert.core.spans import Span
from saefert.core.text import some
from saefert.sources.tables.read import read_counts
from saefert.sources.tables.table import CountTable
from saefert.survey.countries import country_of
from saefert.survey.read import calendars
from saefert.survey.survey import Survey

GivenSource = Survey | CountTable

_SHARED_GPS = "gps-shared"


def gather(given: object) -> tuple[list[Survey], list[CountTable]]:
    """The surveys and the tables in ``given``, in their order, each with a name of its own.

    ``given`` is a source, a file or DataFrame of counts, or a list of those or of such lists.
    """
    sources = list(_each(given))
    if not sources:
        raise InputError(
            "There is nothing to fit. Give a survey, a table with --counts, or --sources."
        )
    _refuse_repeats(sources)
    sources = _named_apart(sources)
    surveys = [source for source in sources if isinstance(source, Survey)]
    _refuse_two_countries(surveys)
    _refuse_other_ages(surveys)
    return _with_gps_warnings(surveys), [s for s in sources if isinstance(s, CountTable)]


def _each(given: object) -> Iterator[GivenSource]:
    if isinstance(given, GivenSource):
        yield given
    elif isinstance(given, str | Path | pd.DataFrame):
        try:
            yield from read_counts(given)
        except InputError as error:
            hint = "It was read as a table of counts; a survey needs read_survey first."
            raise InputError(f"{error.args[0]} {hint}") from None
    elif isinstance(given, list | tuple):
        for part in given:
            yield from _each(part)
    elif given is not None:
        raise InputError(
            f"A survey or a table of counts is needed, not a {type(given).__name__}. Use "
            "read_survey or read_counts, and put several in a list."
        )


def _refuse_repeats(sources: Sequence[GivenSource]) -> None:
    contents = [_content(source) for source in sources]
    for (one, first), (other, second) in combinations(zip(sources, contents, strict=True), 2):
        if np.array_equal(first, second) or _share_rows(one, other):
            what = (
                f"{one.name} is given twice"
                if one.name == other.name
                else f"{one.name} and {other.name} hold the same data, so one is given twice"
            )
            raise InputError(f"{what}. Its births would count double: give it once.")


def _content(source: GivenSource) -> np.ndarray:
    """What stays of a source when it is renamed, sorted, or saved in another format."""
    if isinstance(source, Survey):
        # Ages in months, which are the same in every calendar.
        born = source.women["born"].to_numpy()
        parts = [source.women["interview"].to_numpy() - born, source.birth - born[source.mother]]
    else:
        # Stata keeps numbers in single precision.
        parts = [source.cells[c].to_numpy(np.float32) for c in ("year", "births", "exposure")]
    return np.concatenate([np.sort(part) for part in parts])


def _share_rows(one: GivenSource, other: GivenSource) -> bool:
    """One file may hold several surveys, but no woman is in two."""
    if not isinstance(one, Survey) or not isinstance(other, Survey):
        return False
    return _same_file(one, other, "survey") is not None and bool(
        np.isin(one.women["row"], other.women["row"]).any()
    )


def _same_file(one: Survey, other: Survey, role: str) -> InputFile | None:
    sums = {file.sha256 for file in other.sources if file.role == role}
    return next((file for file in one.sources if file.role == role and file.sha256 in sums), None)


def _named_apart(sources: list[GivenSource]) -> list[GivenSource]:
    """Namesakes gain their years, and if need be a number: "women.dta (2016)"."""
    times = Counter(source.name for source in sources)
    names = [s.name if times[s.name] == 1 else f"{s.name} ({s.year})" for s in sources]
    names = [
        name if names.count(name) == 1 else f"{name} no. {names[: at + 1].count(name)}"
        for at, name in enumerate(names)
    ]
    return [_called(source, name) for source, name in zip(sources, names, strict=True)]


def _called(source: GivenSource, name: str) -> GivenSource:
    if name == source.name:
        return source
    notes = tuple(note.renamed(source.name, name) for note in source.notes)
    return replace(source, name=name, notes=notes)


def _refuse_two_countries(surveys: Sequence[Survey]) -> None:
    if len(surveys) < 2:
        return
    codes = [calendars.country_of(s.variables, s.women["row"].to_numpy()) for s in surveys]
    names = [country_of(survey) for survey in surveys]
    for at, to in combinations(range(len(surveys)), 2):
        # Codes are surer than names, which programmes spell in their own ways.
        told = codes if codes[at] and codes[to] else names
        if (first := told[at]) and (second := told[to]) and name_key(first) != name_key(second):
            raise InputError(
                f"The surveys are of two countries: {surveys[at].name} is of {names[at] or first} "
                f"and {surveys[to].name} of {names[to] or second}. Fit each country on its own."
            )


def _refuse_other_ages(surveys: Sequence[Survey]) -> None:
    spans = [Span(survey.ages[0].first, survey.ages[-1].last) for survey in surveys]
    if len(set(spans)) > 1:
        listed = some(f"{s.name} has {span}" for s, span in zip(surveys, spans, strict=True))
        common = Span(max(span.first for span in spans), min(span.last for span in spans))
        raise InputError(
            f"The surveys cover different ages: {listed}. Read all with the same --ages"
            + (f", such as {common}." if common.first < common.last else ".")
        )


def _with_gps_warnings(surveys: list[Survey]) -> list[Survey]:
    """Every survey numbers its clusters from 1, so another's GPS file joins without a fault."""
    for at, to in combinations(range(len(surveys)), 2):
        one, other = surveys[at], surveys[to]
        file = _same_file(one, other, "gps")
        if file and all(note.code != _SHARED_GPS for note in other.notes):
            note = warning(
                _SHARED_GPS,
                "{file} places the clusters of both {first} and {second}. Unless they visited the "
                "same clusters, those of one are in the wrong areas.",
                file=file.name,
                first=one.name,
                second=other.name,
            )
            surveys[to] = replace(other, notes=(*other.notes, note))
    return surveys
