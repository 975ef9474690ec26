"""A user's table of true rates, from which surveys are drawn."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.spans import AGES, Span, parse_age_group
from saefert.core.text import counted
from saefert.geography.areas import Areas
from saefert.simulate.country import GROWTH
from saefert.tables.origin import file_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import RESIDENCES, labels, numbers, refuse, residences

#: Births per woman-year. Above it, the gap after each birth leaves too little time for the next.
HIGHEST_RATE = 0.5
_DEFAULT_WOMEN = 50_000


@dataclass(frozen=True, eq=False)
class RateTable:
    """Arrays of (residence, area, year, age group). Without residence, all women are rural."""

    years: Span
    asfr: Floats  # per woman-year
    women: Floats
    by_residence: bool


def read_rates(source: Table, areas: Areas) -> RateTable:
    """The rates and the women of every area, year and age. A residence with no row has no women."""
    table = read_table(
        source,
        what="table of rates",
        required=("area", "year", "age"),
        optional=("residence", "births", "women", "asfr"),
        aliases={"age": ["age group"], "area": ["district"], "women": ["exposure"]},
    )
    name = file_of(table)
    if table.empty:
        raise InputError(f"{name} has no rows. Give the rates of each area, year and age.")
    if "residence" in table:
        whole = np.array([fold(label) == "all" for label in labels(table, "residence")])
        table = table.drop(columns="residence") if whole.all() else table[~whole]
    by_residence = "residence" in table
    year = numbers(table, "year")
    wrong = (year % 1 != 0) | (year < 1800) | (year > 2200)
    refuse(table, "year", wrong, "is not a year. Write it like 2019")
    years = Span(int(year.min()), int(year.max()))
    rural = residences(table, "residence") == "rural" if by_residence else np.ones(len(table))
    cell = (
        rural.astype(int),
        areas.index(labels(table, "area"), source=name),
        year.astype(int) - years.first,
        _age_positions(table),
    )
    shape = (len(RESIDENCES), len(areas), len(years.years), len(AGES))
    repeated = pd.Index(np.ravel_multi_index(cell, shape)).duplicated()
    refuse(table, "area", repeated, "repeats an earlier row's area, year and age. Keep one row")
    asfr, women = np.full((2, *shape), np.nan)
    asfr[cell], women[cell] = _rates_and_women(table, cell[3])

    known = ~np.isnan(women)
    wanted = known.any(axis=(2, 3))
    wanted[1] |= ~wanted[0]
    gaps = np.argwhere(wanted[:, :, None, None] & ~(women > 0))
    if len(gaps):
        residence, area, at, age = gaps[0]
        who = f"{RESIDENCES[residence]} women" if by_residence else "women"
        raise InputError(
            f"{name} has no {who} aged {AGES[age]} in {areas.names[area]} in {years.first + at} "
            f"({counted(len(gaps), 'such gap')}). Give every area, year and age of {years}."
        )
    return RateTable(years, np.nan_to_num(asfr), np.nan_to_num(women), by_residence)


def _rates_and_women(table: pd.DataFrame, age: np.ndarray) -> tuple[Floats, Floats]:
    if "women" in table:
        women = numbers(table, "women", minimum=0)
        refuse(table, "women", women == 0, "gives no rate. Join the area to a neighbour")
    else:
        cohorts = np.exp(-5 * GROWTH * np.arange(len(AGES)))
        women = _DEFAULT_WOMEN * cohorts[age] / cohorts.sum()
    if "births" in table and "women" in table:
        column, rates = "births", numbers(table, "births", minimum=0) / women
    elif "asfr" in table:
        column, rates = "asfr", numbers(table, "asfr", minimum=0) / 1000
        if rates.max() < 0.001:
            raise InputError(f'{file_of(table)}: every "asfr" is under 1. Give rates per 1,000.')
    else:
        raise InputError(
            f'{file_of(table)} has no rates. Give "births" with "women" or "exposure", or "asfr".'
        )
    complaint = f"is a rate above {1000 * HIGHEST_RATE:.0f} per 1,000 women. Correct or smooth it"
    refuse(table, column, rates > HIGHEST_RATE, complaint)
    return rates, women


def _age_positions(table: pd.DataFrame) -> np.ndarray:
    codes, spellings = pd.factorize(labels(table, "age"))
    positions = np.zeros(len(spellings), dtype=int)
    for code, text in enumerate(spellings):
        try:
            positions[code] = AGES.index(parse_age_group(text))
        except (InputError, ValueError):
            complaint = "is not a group from 15-19 to 45-49. Correct it, or delete the row"
            refuse(table, "age", codes == code, complaint)
    return positions[codes]
