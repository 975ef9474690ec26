"""Rows that add up others, which would count the same births twice."""

import numpy as np
import pandas as pd

from saefert.core.names import is_total
from saefert.core.notes import Note, choice
from saefert.core.text import counted
from saefert.tables.values import refuse, residences

#: Printed tables are rounded, so their parts may fall this far short of their totals.
NEARLY = 0.98


def totals_note(source: str, column: str, rows: int) -> list[Note]:
    """That ``rows`` of totals over a column were left out, if there were any."""
    if not rows:
        return []
    return [
        choice(
            "counts-totals",
            '{source}: left out {rows} of totals over the column "{column}".',
            source=source,
            rows=counted(rows, "row"),
            column=column,
        )
    ]


def residence_codes(cells: pd.DataFrame) -> np.ndarray:
    """0 for urban, 1 for rural, and -1 for both together."""
    both = [
        label for label in cells["residence"].unique() if not label or is_total(label, "residence")
    ]
    apart = ~cells["residence"].isin(both).to_numpy()
    codes = np.full(len(cells), -1)
    codes[apart] = residences(cells[apart], "residence") == "rural"
    return codes


def one_residence(
    cells: pd.DataFrame, keys: list[str], name: str, notes: list[Note]
) -> pd.DataFrame:
    """Where a cell is given by residence and in total: the parts, or the total if one lacks."""
    both = (cells["residence"] < 0).to_numpy()
    if both.all() or not both.any():
        return cells
    cell = cells.groupby([key for key in keys if key != "residence"]).ngroup().to_numpy()
    exposure = cells["exposure"].to_numpy()
    total, parts = (np.bincount(cell, exposure * rows)[cell] for rows in (both, ~both))
    wrong = both & (total < NEARLY * parts)
    remedy = "is for all residences, but is less than the urban and rural rows. Correct it"
    refuse(cells, "exposure", wrong, remedy)
    complete = (parts >= NEARLY * total) | (np.bincount(cell, ~both)[cell] == 2)
    notes += totals_note(name, "residence", (both & complete).sum())
    if lone := (~both & ~complete).sum():
        notes.append(
            choice(
                "counts-lone-residence",
                "{source}: in {cells} with only urban or only rural counts, the total was used.",
                source=name,
                cells=counted(lone, "cell"),
            )
        )
    return cells[both != complete]
