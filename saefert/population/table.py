"""A user's table of women: ``area`` and ``women``, with ``residence``, ``age`` and ``year``."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import fold, is_total
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span, parse_age_group
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.population.headcount import Headcount
from saefert.tables.ages import ages_in
from saefert.tables.origin import file_of, notes_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import RESIDENCES, labels, numbers, refuse, residences


def read_women(
    source: Table, areas: Areas, years: Span, ages: Sequence[Span]
) -> tuple[NDArray[np.float64], tuple[Note, ...], Headcount, dict[str, NDArray[np.float64]]]:
    """Women by (residence, area, year, age); the first axis is urban and rural, or one for all.

    Last come those of each ``education``, if the table has that column.
    """
    table = read_table(
        source,
        what="population table",
        required=("area", "women"),
        optional=("residence", "age", "year", "education", "proportions_only"),
        aliases={"age": ["age group"], "area": ["district"]},
    )
    name, notes = file_of(table), list(notes_of(table))
    if table.empty:
        raise InputError(f"{name} has no rows. Give the women of each area.")
    for column in ("residence", "age", "education", "area"):
        table = without_totals(table, column, notes, areas.names if column == "area" else None)
    if "age" in table:
        table = _within_ages(table, ages, notes)

    given_years, year = _years(table)
    single = np.zeros(len(table), dtype=int)
    level, levels = pd.factorize(labels(table, "education") if "education" in table else single)
    cell = (
        level,
        (residences(table, "residence") == "rural").astype(int) if "residence" in table else single,
        areas.index(labels(table, "area"), source=name),
        year,
        _age_positions(table, ages) if "age" in table else single,
    )
    shape = (
        len(levels),
        len(RESIDENCES) if "residence" in table else 1,
        len(areas),
        len(given_years),
        len(ages) if "age" in table else 1,
    )
    keys = ", ".join(
        key for key in ("area", "residence", "year", "age", "education") if key in table
    )
    repeated = pd.Index(np.ravel_multi_index(cell, shape)).duplicated()
    remedy = 'Add such rows together, or name what parts them "residence", "age" or "year"'
    refuse(table, "area", repeated, f"repeats an earlier row's {keys}. {remedy}")
    given = np.full(shape, np.nan)
    given[cell], guessed = _counts(table)

    for label, own in zip(levels, given, strict=True):
        _check_complete(own, areas, ages, f'{name} ("{label}")' if "education" in table else name)
    if "year" in table:
        notes += _say_years(np.concatenate(given), given_years, years, name)
    # Spread evenly, so that the table's shares hold at every age.
    evenly = np.full(len(ages), shape[-1] / len(ages))
    each = [_over_years(own, given_years, years) * evenly for own in given]
    women = np.sum(each, axis=0)
    if not women.any():
        raise InputError(f'{name}: column "women" is 0 throughout {years}. Give numbers of women.')
    totals = women.sum(axis=(0, 3))
    if len(areas) > 1 and any(np.allclose(totals, whole, rtol=0.011) for whole in (1, 100)):
        text = say(
            '{name}: column "women" seems to hold shares of each area, so all areas weigh '
            "the same in regional and national rates. For those, give numbers of women.",
            name=name,
        )
        notes.append(warning("population-as-shares", text))
    doubt = "proportions" if "proportions_only" in table else "separator" * guessed
    known = (int(given_years[0]), int(given_years[-1])) if "year" in table else None
    headcount = Headcount("table", name, known, "age" in table, doubt)
    by_level = dict(zip(levels, each, strict=True)) if "education" in table else {}
    return women, tuple(notes), headcount, by_level


def _counts(table: pd.DataFrame) -> tuple[NDArray[np.float64], bool]:
    """The women, whom tables often print as 12,345 or 12.345; and whether that was guessed."""
    text = pd.Series(labels(table, "women", missing_ok=True))
    marked = text.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}").to_numpy(bool)
    marked = marked & np.array([isinstance(cell, str) for cell in table["women"]])
    if (marked | (text == "0")).all() and text[marked].str[-4].nunique() == 1:
        # Thousands or decimals, the ratios are the same. Only births need to know which.
        guessed = table.attrs.get("decimal", ".") in (None, text[marked].iloc[0][-4])
        return text.str.replace(r"[.,]", "", regex=True).to_numpy(float), guessed
    women = numbers(table, "women", minimum=0)
    if (marked | text.str.fullmatch(r"\d{1,3}")).all():
        remedy = "may have a thousands separator. Save the table without them"
        refuse(table, "women", marked & (women < 1000), remedy)
    return women, False


def without_totals(
    table: pd.DataFrame, column: str, notes: list[Note], places: Iterable[str] | None = None
) -> pd.DataFrame:
    """Drop the rows that add up the others, or the column if it holds nothing else.

    A column of ``places`` always stays, and so does a place whose name is a word for a total.
    """
    if column not in table:
        return table
    dimension, names = (column, set()) if places is None else ("area", set(map(fold, places)))
    text = pd.Series(labels(table, column, missing_ok=True), table.index)
    total = text.isin([x for x in text.unique() if is_total(x, dimension) and fold(x) not in names])
    if total.all() or (text == "").all():
        return table.drop(columns=column) if places is None else table
    if total.any():
        note = choice(
            "totals-left-out",
            "{name}: left out {rows} of totals over {column}.",
            name=file_of(table),
            rows=counted(total.sum(), "row"),
            column=column if places is None else say("areas"),
        )
        notes.append(note)
    return table[~total]


def _within_ages(table: pd.DataFrame, ages: Sequence[Span], notes: list[Note]) -> pd.DataFrame:
    wanted = _age_positions(table, ages) >= 0
    span = Span(ages[0].first, ages[-1].last)
    if not wanted.any():
        raise InputError(f'{file_of(table)}: column "age" has no group within {span}. Add them.')
    if not wanted.all():
        note = choice(
            "ages-left-out",
            "{name}: left out {rows} for ages outside {ages}.",
            name=file_of(table),
            rows=counted(int(np.sum(~wanted)), "row"),
            ages=span,
        )
        notes.append(note)
    return table[wanted]


def _age_positions(table: pd.DataFrame, ages: Sequence[Span]) -> NDArray[np.intp]:
    """Each row's place in ``ages``, or -1 for a younger or an older group."""
    codes, spellings = pd.factorize(labels(table, "age"))
    positions = np.full(len(spellings), -1)
    for code, text in enumerate(spellings):
        if (span := ages_in(text)) and span.first > ages[-1].last:
            continue
        try:
            group = parse_age_group(text)
        except InputError:
            refuse(table, "age", codes == code, "is not a five-year group. Write it like 15-19")
        positions[code] = ages.index(group) if group in ages else -1
    return positions[codes]


def _years(table: pd.DataFrame) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The table's years in order, and each row's place among them."""
    if "year" not in table:
        return np.zeros(1), np.zeros(len(table), dtype=np.intp)
    year = numbers(table, "year")
    wrong = (year % 1 != 0) | (year < 1800) | (year > 2200)
    refuse(table, "year", wrong, "is not a year. Write it like 2019")
    return np.unique(year, return_inverse=True)


def _check_complete(
    given: NDArray[np.float64], areas: Areas, ages: Sequence[Span], name: str
) -> None:
    """Refuse a missing area or age group. A residence with no row at all has no women."""
    known = ~np.isnan(given)
    absent = [areas.names[i] for i in np.flatnonzero(~known.any(axis=(0, 2, 3)))]
    if absent:
        raise InputError(
            f"{name} has no row for {counted(len(absent), 'area')} ({some(absent)}). Add the "
            "women of every area, or leave the table out to use the survey weights."
        )
    if len(given) > 1 and not (held := known.any(axis=(1, 2, 3))).all():
        raise InputError(
            f"{name} has no {RESIDENCES[held.argmin()]} rows. Give both urban and rural women, "
            'or all women without a "residence" column.'
        )
    some_year = np.asarray(known.any(axis=2))
    gaps = np.argwhere(some_year.any(axis=2, keepdims=True) & ~some_year)
    if len(gaps):
        residence, area, age = gaps[0]
        who = f"{RESIDENCES[residence]} women" if len(given) > 1 else "women"
        raise InputError(
            f"{name} has no row for {who} aged {ages[age]} in {areas.names[area]} "
            f"({counted(len(gaps), 'such gap')}). Add each age group, with 0 if it has no women."
        )


def _say_years(
    given: NDArray[np.float64], given_years: NDArray[np.float64], years: Span, name: str
) -> Iterator[Note]:
    if absent := [year for year in years.years if year not in given_years]:
        yield choice(
            "population-years-filled",
            "{name} lacks {years}: women are interpolated between the years given, and held level "
            "beyond them.",
            name=name,
            years=some(absent, 10),
        )
    known = ~np.isnan(given)
    if gaps := (known.any(axis=2, keepdims=True) & ~known).sum():
        yield choice(
            "population-rows-filled",
            "{name} lacks {rows} that its other years have: these are interpolated between the "
            "years given, and held level beyond them.",
            name=name,
            rows=counted(gaps, "row"),
        )


def _over_years(
    given: NDArray[np.float64], given_years: NDArray[np.float64], years: Span
) -> NDArray[np.float64]:
    """Each series of (residence, area, given year, age), read off at ``years``."""
    series = np.moveaxis(given, 2, 3)
    rows = series.reshape(-1, len(given_years))
    women = np.zeros((len(rows), len(years.years)))
    for position, (row, known) in enumerate(zip(rows, ~np.isnan(rows), strict=True)):
        if known.any():
            women[position] = np.interp(years.years, given_years[known], row[known])
    return np.moveaxis(women.reshape(*series.shape[:3], -1), 3, 2)
