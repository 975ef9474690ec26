"""Check the rows of one source, and keep each observed cell once."""

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import is_total, name_key
from saefert.core.notes import Note, warning
from saefert.core.spans import AGES
from saefert.core.text import counted
from saefert.sources.tables.ages import in_groups, with_ages
from saefert.sources.tables.totals import one_residence, residence_codes, totals_note
from saefert.tables.origin import place_of
from saefert.tables.values import numbers, refuse

#: What tells a source's cells apart, beside ``age``.
CELL = ["area", "region", "residence", "year", "years_before"]

# A tally of a few woman-years may hold more births than years, the more so if it is weighted.
# The largest excess in 140,000 cells of 15 DHS and malaria surveys is 10.
_MOST_BY_CHANCE = 25


def observed_cells(cells: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    """``CELL``, ``age``, ``births`` and ``exposure``. ``years_before`` is -1 unless of tallies."""
    cells = _with_years(cells, name, notes)
    cells = with_ages(cells, name, notes)
    cells = cells.assign(residence=residence_codes(cells), **_one_spelling(cells))
    repeated = cells.duplicated([*CELL, "first", "last"]).to_numpy()
    remedy = 'Add such rows together, or tell them apart by "source", "area" or "residence"'
    refuse(cells, "age", repeated, f"repeats an earlier row's place, year and age. {remedy}")
    notes += _lacking_ages(cells, name)
    cells = in_groups(cells, CELL, name, notes)

    fertile = cells["age"].between(AGES[0].first, AGES[-1].first).to_numpy()
    _refuse_impossible(cells[fertile], name)
    blank = cells[["births", "exposure"]].isna().any(axis=1) & (cells["exposure"] != 0)
    if count := (blank & fertile).sum():
        notes.append(
            warning(
                "counts-blank",
                "{source}: left out {cells} where the births or the women are blank or withheld. "
                "If a blank means no births, write 0: leaving out small counts raises the rates.",
                source=name,
                cells=counted(count, "cell"),
            )
        )
    kept = (~blank & (cells["exposure"] > 0)).to_numpy()
    if not cells.loc[kept & fertile, "births"].sum():
        raise InputError(
            f"{name} has no births to women aged 15-49. Check its ages, births and women."
        )
    return one_residence(cells[kept], [*CELL, "age"], name, notes)


def _with_years(cells: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    for column in ("year", "years_before"):
        total = cells[column].isin([y for y in cells[column].unique() if is_total(y, "year")])
        if not total.all():
            notes += totals_note(name, column, total.sum())
            cells = cells[~total]
    # A last row such as "Total" has no year of its own.
    named = cells[["area", "region", "age"]][cells["year"] == ""].map(is_total).any(axis=1)
    if named.any():
        notes += totals_note(name, "year", named.sum())
        cells = cells[(cells["year"] != "") | ~cells.index.isin(named.index[named])]
    wrong = [y for y in cells["year"].unique() if not _is_year(y)]
    remedy = "is not a year. Write one calendar year, such as 2019"
    refuse(cells, "year", cells["year"].isin(wrong).to_numpy(), remedy)
    before = np.full(len(cells), -1.0)
    if not cells["years_before"].isin(["", "NA", "."]).all():
        before = numbers(cells, "years_before", minimum=0)
        wrong_years = (before % 1 != 0) | (before > 50)
        refuse(cells, "years_before", wrong_years, "is not a count of whole years. Correct it")
    year = cells["year"].map({y: int(y[:4]) for y in cells["year"].unique()})
    return cells.assign(year=year.astype(int), years_before=before.astype(int))


def _is_year(text: str) -> bool:
    return (
        text[:4].isdecimal()
        and text[4:] in ("", ".0", ".00", ",0", ",00")
        and (1900 <= int(text[:4]) <= 2200)
    )


def _one_spelling(cells: pd.DataFrame) -> dict[str, pd.Series]:
    """Regions as first spelt. Areas wait for the map, where an accent may tell two apart."""
    spelt: dict[str, str] = {}
    first = {name: spelt.setdefault(name_key(name), name) for name in cells["region"].unique()}
    return {"region": cells["region"].map(first)}


def _lacking_ages(cells: pd.DataFrame, name: str) -> list[Note]:
    """Rows are often dropped for having no births. Only a survey's reach leaves such gaps."""
    rows = cells[cells["first"].between(AGES[0].first, AGES[-1].last) & (cells["years_before"] < 0)]
    spans = rows[["first", "last"]].drop_duplicates().to_numpy()
    given = {age for first, last in spans for age in range(first, last + 1)}
    held = rows.assign(ages=rows["last"] - rows["first"] + 1).groupby(CELL)["ages"].sum()
    if not (count := (held < len(given)).sum()):
        return []
    return [
        warning(
            "counts-lack-ages",
            "{source} has no row for some ages, in {count:,} of its places and years. If such rows "
            "were dropped for having no births, put them back: leaving them out raises the rates.",
            source=name,
            count=count,
        )
    ]


def _refuse_impossible(cells: pd.DataFrame, name: str) -> None:
    births, exposure = cells["births"].to_numpy(), cells["exposure"].to_numpy()
    over, tallies = births > exposure, (cells["years_before"] >= 0).to_numpy()
    if over.sum() > np.sum(births > 0) / 2 and np.nansum(births) > np.nansum(exposure):
        raise InputError(
            f"{name} has more births than women in {over.sum():,} of its {len(cells):,} cells. "
            "Check that the two columns are not swapped, and that women are not in thousands."
        )
    faults = {
        "births but no women": (births > 0) & (exposure == 0),
        "more births than women": births > exposure + _MOST_BY_CHANCE * tallies,
    }
    for fault, wrong in faults.items():
        if wrong.any():
            at = int(wrong.argmax())
            age = cells["age"].iloc[at]
            others = f" ({wrong.sum():,} cells are like this)" if wrong.sum() > 1 else ""
            raise InputError(
                f"{place_of(cells, at)}: {fault} at ages {age}-{age + 4}, {births[at]:,.10g} "
                f"against {exposure[at]:,.10g}{others}. Correct the counts, or leave them blank."
            )
