"""Long tables, tables with a column for each age or period, and workbooks of several sheets."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.text import some
from saefert.education.inputs.levels import DHS_LEVELS, classes_of
from saefert.education.inputs.tidy import Draft
from saefert.tables.origin import notes_of
from saefert.tables.read import Table, name_of, read_table, sheet_names
from saefert.tables.values import labels, numbers

_ALIASES = {
    "country": ["location", "name", "area", "country or area", "country name",
                "region, subregion, country or area *", "region, subregion, country or area"],
    "period": ["time", "year", "reference date"],
    "age": ["age group", "age_group", "agegrp"],
    "education": ["level", "education level", "edu"],
    "survey_year": ["survey year", "surveyyear"],
    "country_code": ["locid", "country code", "location code", "locationid", "isocode"],
    "location_type": ["loctypename", "type"],
    "asfr": ["asfr_", "rate"],
    "tfr": ["tfr_", "total fertility rate (live births per woman)"],
    "women": ["population"],
}  # fmt: skip
# They tell countries, women and the medium projection from the rest of a download.
_FILTERS = ("country_code", "location_type", "variant", "scenario", "sex")
_MAY_BE_BLANK = ("region", "quality", "survey", *_FILTERS)
_WIDE = {
    "age": re.compile(r"\d{2}\s*[-\u2013\u2014]+\s*\d{2}|1[5-9]|[2-4]\d"),
    "period": re.compile(r"(19|20|21)\d\d(\s*[-\u2013\u2014]+\s*\d{4})?"),
}
_PROJECTIONS = ("medium variant", "medium", "median")
_SHEET_OF_LEVEL = dict(zip(("noedu", "priedu", "secedu", "highedu"), DHS_LEVELS, strict=True))


@dataclass(frozen=True)
class TableKind:
    """What one kind of table holds."""

    what: str
    #: The headers that its number may have, the preferred one first.
    measures: tuple[str, ...]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


def load(source: Table, kind: TableKind) -> Draft:
    """The table in long form, with labels as text and its number in ``value``."""
    sheets = sheet_names(source)
    if len(sheets) < 2:
        return _load_sheet(source, kind, None)
    levels = {name: level for name in sheets if (level := _level_of_sheet(name))}
    if len(levels) > 1 and "education" in kind.required:
        return _stack_levels(source, kind, levels)
    named = {fold(name): name for name in sheets}
    projection = next((named[name] for name in _PROJECTIONS if name in named), None)
    if projection and "estimates" in named:
        return _stack_projection(source, kind, named["estimates"], projection)
    return _choose_sheet(source, kind, sheets)


def _stack_projection(source: Table, kind: TableKind, estimates: str, projection: str) -> Draft:
    """The UN's estimates, then its projection. A year that is on both sheets is the estimate's."""
    draft, later = (_load_sheet(source, kind, sheet) for sheet in (estimates, projection))
    new = later.frame[~later.frame["period"].isin(draft.frame["period"])]
    if set(new) != set(draft.frame):
        raise draft.refuse(
            f'the sheets "{estimates}" and "{projection}" have different columns. Make them alike.'
        )
    draft.frame = pd.concat([draft.frame, new], ignore_index=True)
    draft.choice(
        "projection-added",
        'the sheet "{estimates}" is continued by "{projection}", a projection.',
        estimates=estimates,
        projection=projection,
    )
    return draft


def _level_of_sheet(name: str) -> str | None:
    short = fold(name).removeprefix("wic ")
    return _SHEET_OF_LEVEL.get(short, name) if classes_of(short) else None


def _stack_levels(source: Table, kind: TableKind, levels: dict[str, str]) -> Draft:
    rest = tuple(name for name in kind.required if name != "education")
    each = replace(kind, required=rest)
    parts = {level: _load_sheet(source, each, sheet) for sheet, level in levels.items()}
    frames = [part.frame.assign(education=level) for level, part in parts.items()]
    draft = Draft(pd.concat(frames, ignore_index=True), name_of(source, kind.what))
    wittgenstein = all(fold(sheet).startswith("wic ") for sheet in levels)
    draft.measure = "epop" if wittgenstein else next(iter(parts.values())).measure
    draft.choice(
        "sheets-as-levels",
        "each of the sheets {sheets} is one level of education.",
        sheets=some(levels, 8),
    )
    return draft


def _choose_sheet(source: Table, kind: TableKind, sheets: Sequence[str]) -> Draft:
    """The first sheet with the table, trying first those that are named after its number."""
    named = [name for measure in kind.measures for name in sheets if measure in fold(name)]
    errors = []
    for sheet in dict.fromkeys([*named, *sheets]):
        try:
            draft = _load_sheet(source, kind, sheet)
        except _NotThisSheet as error:
            errors.append(error)
            continue
        others = some(name for name in sheets if name != sheet)
        draft.choice(
            "sheet-chosen",
            'read sheet "{sheet}", not {others}. To use another, save it on its own.',
            sheet=sheet,
            others=others,
        )
        return draft
    raise InputError(f"{errors[0]} No other sheet ({some(sheets)}) has the table either.")


class _NotThisSheet(InputError):
    """A sheet without the columns of the table, as against one with a bad value."""


def _load_sheet(source: Table, kind: TableKind, sheet: str | None) -> Draft:
    name = name_of(source, kind.what)
    wanted = [n for n in (*kind.required, *kind.optional, *_FILTERS) if n != "country"]
    optional = [*wanted, *kind.measures, "value"]
    try:
        frame = read_table(
            source, what=kind.what, required=["country"], optional=optional, sheet=sheet,
            aliases={key: also for key, also in _ALIASES.items() if key in ("country", *optional)},
        )  # fmt: skip
    except InputError as error:
        raise _NotThisSheet(str(error)) from error
    measure = next((m for m in (*kind.measures, "value") if m in frame), None)
    across, headers = (None, []) if measure else _wide_headers(frame, wanted)
    missing = [key for key in kind.required if key not in frame and key != across]
    if missing := missing + [kind.measures[0]] * (not measure and not across):
        raise _NotThisSheet(
            f"{name}: no column {', '.join(missing)} among {some(frame.columns, 12)}. The "
            f"{kind.what} needs {', '.join([*kind.required, kind.measures[0]])}."
        )
    notes = list(notes_of(frame))
    frame = _without_captions(frame)
    keys = pd.DataFrame({key: _column(frame, key) for key in ("country", *wanted) if key in frame})
    parts = [
        keys.assign(value=numbers(frame, header, missing_ok=True, minimum=0))
        for header in ([measure] if measure else headers)
    ]
    if across:
        parts = [part.assign(**{across: str(h)}) for part, h in zip(parts, headers, strict=True)]
    long = pd.concat(parts, ignore_index=True)
    by_age = "asfr" if "age" in long and "asfr" in kind.measures else kind.measures[0]
    return Draft(long, name, notes, measure if measure and measure != "value" else by_age)


def _wide_headers(frame: pd.DataFrame, wanted: Sequence[str]) -> tuple[str | None, list[str]]:
    """The key that runs across the columns, if one does, and those columns."""
    for key, pattern in _WIDE.items():
        headers = [name for name in frame.columns if pattern.fullmatch(str(name))]
        if key in wanted and key not in frame and len(headers) > 1:
            return key, headers
    return None, []


def _without_captions(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the UN's headings between the rows, which hold no data."""
    if "location_type" not in frame:
        return frame
    kinds = pd.Series(labels(frame, "location_type", missing_ok=True), frame.index)
    return frame[kinds != "Label/Separator"]


def _column(frame: pd.DataFrame, key: str) -> np.ndarray:
    if key == "exposure":
        return numbers(frame, key, missing_ok=True, minimum=0)
    return labels(frame, key, missing_ok=key in _MAY_BE_BLANK)
