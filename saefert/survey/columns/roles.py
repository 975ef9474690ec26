"""Which columns of a file play which role."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import suggestion
from saefert.core.text import some
from saefert.survey.columns.coding import code_together
from saefert.survey.columns.numbered import ONE_BIRTH, numbered
from saefert.survey.columns.programmes import DHS, IPUMS, MICS, OWN, ROLES, Programme
from saefert.tables.files import TableFile
from saefert.tables.headers import header_key
from saefert.tables.origin import file_of
from saefert.tables.values import MISSING, as_label

#: The columns of one role: most have one, but an id or a birth history has several.
Columns = tuple[str, ...]

_SEVERAL = ("id", "mother", "cluster", "stratum", "birth", "interview", "born", "sample")
_ESSENTIAL = ("interview", "born", "birth")
#: IPUMS names regions for a country and a year, as in GEO_MG2008, or years: GEO_ET2000_2016.
_IPUMS_REGION = re.compile(r"geo(alt)?[a-z]{2}\d{4}(_\d{4})?")


def named_roles(columns: Mapping[str, str | Sequence[str] | None] | None) -> dict[str, str]:
    """The user's ``columns``, checked, with "" for a role that is to have no column."""
    if not isinstance(columns, Mapping | None):
        raise InputError('columns must give the column of each role, as in {"weight": "wt"}.')
    named = {}
    for given, names in (columns or {}).items():
        role = str(given).strip().lower()
        if role not in ROLES:
            hint = suggestion(role, ROLES)
            raise InputError(f'"{given}" is not a role{hint}. The roles: {", ".join(ROLES)}.')
        text = names.strip() if isinstance(names, str) else ",".join(names or ())
        named[role] = "" if text.lower() == "none" else text
        if role in _ESSENTIAL and not named[role]:
            raise InputError(f"A survey needs {ROLES[role]}. Name it with --column {role}=NAME.")
    return named


def candidates(
    file: TableFile, layout: Programme, named: Mapping[str, str], role: str
) -> list[Columns]:
    """The file's columns that may play a role, best first. A column that was named must exist."""
    if role in named:
        return [_named(file, role, named[role])] if named[role] else []
    found = [_columns(file, spelling) for spelling in layout.columns.get(role, ())]
    if layout is IPUMS and role == "region":
        found = [(c,) for c in file.columns if _IPUMS_REGION.fullmatch(header_key(c))]
        # A survey's own regions come before those that are merged to match other years'.
        found.sort(key=lambda columns: len(header_key(columns[0])))
    if role in ("region", "residence", "education"):
        found.append(_columns(file, role))
    return [columns for columns in dict.fromkeys(found) if columns]


def lacking(file: TableFile, layout: Programme, roles: Sequence[str]) -> InputError:
    """The error for roles that no column plays."""
    if list(roles) == ["birth"]:
        return _no_history(file, layout)
    usual = {role: layout.columns[role][0].replace("*", "01") for role in roles}
    gaps = " or ".join(f'"{usual[role]}" ({ROLES[role]})' for role in roles)
    options = " ".join(f"--column {role}=NAME" for role in roles)
    remedy = f"Name {'them' if len(roles) > 1 else 'it'} with {options}"
    if "birth" in roles:
        remedy += "; give births that are in a file of their own with --births"
    for role in sorted({"weight", "cluster"}.intersection(roles)):
        remedy += f"; if the sample has no {role}s, pass --column {role}=none"
    return InputError(
        f"{file.name} has no column {gaps}. {remedy}. Its columns are {some(file.columns, 15)}."
    )


def roles_in(
    frame: pd.DataFrame,
    options: Mapping[str, Sequence[Columns]],
    layout: Programme,
    named: Mapping[str, str],
) -> dict[str, Columns]:
    """The candidate that plays each role for the women of one survey."""
    if layout is IPUMS and not set(_ESSENTIAL) & set(named):
        options = {**options, **_of_one_calendar(frame, options)}
    roles = {}
    for role, found in options.items():
        if columns := first_usable(frame, found, role):
            roles[role] = columns
        elif found and (role in named or role in ("interview", "born", "weight", "cluster")):
            raise InputError(
                f'{file_of(frame)}: column "{found[0][0]}" is empty. Name the column of '
                f"{ROLES[role]} with --column {role}=NAME."
            )
    if "cluster" in named and "site" not in named and layout is not DHS:
        roles.pop("site", None)
    return roles


def date_columns(roles: Mapping[str, Columns]) -> list[str]:
    """Every column of the women's file that holds dates."""
    return [column for role in _ESSENTIAL for column in roles.get(role, ())]


def calendar_country(column: str) -> str:
    """The country whose calendar one of IPUMS's dates is in: ET for DOBCMC_ET, none for DOBCMC."""
    found = re.fullmatch(r"(?:intdate|dob|kiddob)cmc(et|np|af)\d*", header_key(column))
    return found[1].upper() if found else ""


def first_usable(frame: pd.DataFrame, options: Sequence[Columns], role: str) -> Columns | None:
    """The first candidate that holds values. Old files keep unused columns, empty or all zero."""
    if role == "birth":
        return options[0] if options else None
    if role not in ("cluster", "site"):
        return next((o for o in options if all(_has_values(frame[column]) for column in o)), None)
    # v021 may have gaps where v001 has none.
    coded = {option: code_together(frame, option) for option in options}
    gaps = {o: np.sum(c.index < 0) for o, c in coded.items() if set(c.codes) - {"0"}}
    return min(gaps, key=gaps.__getitem__, default=None)


def _has_values(cells: pd.Series) -> bool:
    return any(as_label(cell).lower() not in MISSING for cell in cells.dropna().unique())


def _of_one_calendar(
    frame: pd.DataFrame, options: Mapping[str, Sequence[Columns]]
) -> dict[str, list[Columns]]:
    """IPUMS may hold some of a survey's dates in two calendars, and others in one only."""
    dated = [role for role in _ESSENTIAL if role in options]
    usable = [
        {calendar_country(o[0]): o for o in options[role] if _has_values(frame[o[0]])}
        for role in dated
    ]
    for country in usable[0]:
        if all(country in found for found in usable):
            return {role: [found[country]] for role, found in zip(dated, usable, strict=True)}
    if not all(usable):
        return {}
    raise InputError(
        f"{file_of(frame)}: {some(next(iter(found.values()))[0] for found in usable)} are not in "
        "one calendar. Make an extract with INTDATECMC, DOBCMC and KIDDOBCMC all in the "
        "country's own versions, such as DOBCMC_ET."
    )


def _no_history(file: TableFile, layout: Programme) -> InputError:
    usual = layout.columns["birth"][0].replace("*", "01")
    text = f'{file.name} has no birth history, which rates need: it has no column "{usual}"'
    text += ", and no bh.sav came with it." if layout is MICS else "."
    if single := next(filter(file.find, ONE_BIRTH), None):
        text += f" The date of the {ONE_BIRTH[single]} birth alone cannot take its place."
    if layout is MICS:
        text += (
            " Many MICS collect no birth history. If this one has a bh.sav, give it as --births."
        )
    else:
        text += (
            " If the dates of all births are in other columns, name them with --column birth=NAME"
            " (* stands for their numbers); give a file of births as --births."
        )
    return InputError(text + f" Its columns are {some(file.columns, 15)}." * (layout is OWN))


def _named(file: TableFile, role: str, spelling: str) -> Columns:
    if column := file.find(spelling) if "*" not in spelling else None:
        return (column,)
    parts = [part.strip() for part in spelling.split(",")] if role in _SEVERAL else [spelling]
    found: list[str] = []
    for part in parts:
        pattern = role == "birth" and bool(re.search(r"[*?]", part))
        series = numbered(file, part) if pattern or (role, len(parts)) == ("birth", 1) else ()
        if pattern and not series:
            raise InputError(
                f'{file.name} has no columns like "{part}", where * stands for a number. '
                f"Its columns are {some(file.columns, 15)}. Correct --column birth={spelling}."
            )
        found += series or [file.require(part, f"Correct --column {role}={spelling}.")]
    # A column that two patterns match holds its births once.
    return tuple(dict.fromkeys(found) if role == "birth" else found)


def _columns(file: TableFile, spelling: str) -> Columns:
    if "*" in spelling:
        return numbered(file, spelling)
    found = [file.find(part) for part in spelling.split(",")]
    return tuple(filter(None, found)) if all(found) else ()
