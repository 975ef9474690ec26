"""A file of counts, long or with a column for each age, as one row for each cell."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import fold, suggestion
from saefert.core.text import some
from saefert.tables.ages import age_in_header
from saefert.tables.headers import header_key
from saefert.tables.origin import file_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, numbers, refuse

#: The columns that say which cell a row is of.
KEYS = ("source", "area", "region", "residence", "year", "years_before", "age")
_MEASURES = ("births", "exposure", "women")
_ALIASES = {
    "source": ["survey", "survey_id", "fuente", "fonte"],
    "area": ["district", "area_id", "distrito"],
    "region": ["regiao"],
    "residence": ["urban_rural", "milieu", "residencia"],
    "year": ["period", "annee", "ano", "anio"],
    "years_before": ["tips"],
    "age": ["age group", "age of mother", "groupe d'age", "edad", "grupo de edad", "idade"],
    "births": ["birth", "live births", "naissances", "nacimientos", "nascimentos"],
    "exposure": ["woman years", "women years", "person years", "pys", "exposition"],
    "women": ["females", "femmes", "mujeres", "mulheres"],
    "measure": ["indicator", "variable", "mesure", "indicateur", "indicador", "medida"],
    "value": ["count", "number", "valeur", "valor"],
}
_SUPPRESSED = re.compile(r"[(\[]?(\*+|x+|[cs]|supp\w*|conf\w*|n\.?d\.?|[<≤]=? ?\d+)[)\]]?", re.I)
_NEEDS = (
    "A table of counts needs year, age, births, and exposure or women. Ages may instead be "
    "columns, such as births_15_19 and women_15_19."
)


def read_cells(source: Table, columns: Mapping[str, str | None]) -> pd.DataFrame:
    """``KEYS`` as text ("" if not given), and ``births`` and ``exposure``, NaN if not known.

    The index and ``attrs`` still point to the rows of the file.
    """
    table = _with_roles(source, columns)
    words = {
        header_key(word): measure
        for measure in _MEASURES
        for word in (measure, *_ALIASES[measure], columns.get(measure) or measure)
    }
    if "year" not in table:
        raise _lacking(table, "year")
    keys = pd.DataFrame(
        {key: labels(table, key, missing_ok=True) if key in table else "" for key in KEYS},
        index=table.index,
    )
    if "measure" in table and "births" not in table:
        cells = _from_marked_rows(table, keys, words)
    elif "age" in table:
        cells = keys.assign(**{m: _numbers(table, m) for m in _MEASURES if m in table})
    else:
        cells = _from_blocks(table, keys, words)
    if "births" not in cells or not {"exposure", "women"} & set(cells):
        raise _lacking(table, "women" if "births" in cells else "births")
    cells = cells.reindex(columns=[*KEYS, *_MEASURES])
    # In one file, a census may give women and a survey woman-years.
    in_years = cells["exposure"].notna().groupby(cells["source"].to_numpy()).transform("any")
    cells["exposure"] = np.where(in_years, cells["exposure"], cells.pop("women"))
    cells.attrs = table.attrs
    return cells


def _with_roles(source: Table, columns: Mapping[str, str | None]) -> pd.DataFrame:
    if unknown := [role for role in columns if role not in _ALIASES]:
        raise InputError(
            f'"{unknown[0]}" is not a role in a table of counts{suggestion(unknown[0], _ALIASES)}. '
            f"Choose from {', '.join(_ALIASES)}."
        )
    named = {name: role for role, name in columns.items() if name and name.lower() != "none"}
    usual = {role: also for role, also in _ALIASES.items() if role not in {*columns, *named}}
    # The name of a measure may be the start of a block of columns.
    required = [name for name, role in named.items() if role not in _MEASURES]
    table = read_table(
        source, what="table of counts", required=required, optional=[*named, *usual], aliases=usual
    )
    replaced = [role for role in columns if role in table and role not in named]
    return table.drop(columns=replaced).rename(columns=named)


def _from_blocks(table: pd.DataFrame, keys: pd.DataFrame, words: dict[str, str]) -> pd.DataFrame:
    """From columns such as ``births_15_19`` and ``women_15_19``."""
    ages: dict[str, dict[str, NDArray[np.float64]]] = {}
    for column in table:
        word, age = age_in_header(column)
        if age and (measure := words.get(header_key(word))):
            if measure in ages.setdefault(age, {}):
                raise InputError(
                    f"{file_of(table)} has two columns of {measure} at age {age}. Keep one."
                )
            ages[age][measure] = _numbers(table, column)
    if not ages:
        raise _lacking(table, "age")
    return pd.concat([keys.assign(age=age, **measures) for age, measures in ages.items()])


def _from_marked_rows(
    table: pd.DataFrame, keys: pd.DataFrame, words: dict[str, str]
) -> pd.DataFrame:
    """From a row of births and a row of women, with a column for each age or one of values."""
    measure = np.array([words.get(header_key(word), "") for word in labels(table, "measure")])
    refuse(table, "measure", measure == "", 'is not "births", "women" or "exposure". Correct it')
    keys = keys.assign(measure=measure, row=table.index)
    if "age" in table and "value" in table:
        long = keys.assign(value=_numbers(table, "value"))
    else:
        split = {column: age_in_header(column) for column in table}
        ages = {column: age for column, (word, age) in split.items() if age and not word}
        if not ages:
            raise _lacking(table, "value" if "age" in table else "age")
        long = pd.concat(
            [keys.assign(age=age, value=_numbers(table, c)) for c, age in ages.items()]
        )
    long.attrs = table.attrs
    repeated = long.duplicated([*KEYS, "measure"]).to_numpy()
    refuse(long, "measure", repeated, "is given twice for one place, year and age. Keep one")
    cells = long.pivot(index=list(KEYS), columns="measure", values="value")
    cells["row"] = long.groupby(list(KEYS))["row"].min()
    return cells.reset_index().set_index("row").sort_index(kind="stable")


def _numbers(table: pd.DataFrame, column: str) -> NDArray[np.float64]:
    """A column of counts, with NaN where one is blank or withheld."""
    cells = table[column]
    if not pd.api.types.is_numeric_dtype(cells):
        if column != "exposure" and "years_before" not in table:
            _refuse_dotted_thousands(table, column)
        marks = [cell for cell in cells.dropna().unique() if _SUPPRESSED.fullmatch(str(cell))]
        table = table[[column]].mask(table[[column]].isin(marks))
    return numbers(table, column, missing_ok=True, minimum=0)


def _refuse_dotted_thousands(table: pd.DataFrame, column: str) -> None:
    """Among counts of people, 950 and 1.031 are more likely 950 and 1031."""
    text = pd.Series(labels(table, column, missing_ok=True))
    dotted = text.str.fullmatch(r"[1-9]\d{0,2}\.\d{3}")
    if (dotted | text.str.fullmatch(r"\d{1,3}|\D*|[<≤].*")).all():
        remedy = "may have a thousands separator. Save the table without them"
        refuse(table, column, dotted.to_numpy(bool) & (table.attrs.get("decimal") != ","), remedy)


def _lacking(table: pd.DataFrame, column: str) -> InputError:
    others = [name for name in table if fold(name) not in _ALIASES]
    return InputError(
        f'{file_of(table)} has no column "{column}"{suggestion(column, others)}. Its columns are '
        f"{some(table.columns, 12)}. {_NEEDS}"
    )
