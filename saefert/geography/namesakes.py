"""Rows of a boundary file that share a name: pieces of one area, or different areas?"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice
from saefert.core.text import counted, some
from spatial.plane import Shapes
from spatial.polygons import scattered


def refuse_namesakes(
    table: pd.DataFrame,
    shapes: Shapes,
    group: NDArray[np.intp],
    names: NDArray[np.object_],
    keys: list[str],
    name: str,
) -> None:
    """Stop if the rows of a ``group``, which agree in the columns ``keys``, are different areas.

    Pieces of one area agree in their other text, such as a code or a region; their numbers say
    nothing, as each piece has its own size and id. And unless a region or a code vouches for
    them, they must look like one area on the map.
    """
    text = table.drop(columns=keys).select_dtypes(["object", "string", "category"])
    text = text.astype("string").replace("", pd.NA)
    distinct = text.nunique()
    # Where most names repeat, smaller units are being gathered, whose own names have to differ.
    gathering = (np.bincount(group) > 1).mean() > 0.5
    telling = list(text)
    if gathering:
        coded = _is_code(table[keys[0]], group)
        telling = [column for column in text if not coded and _is_of_areas(text[column], group)]
    different = (text[telling].groupby(group).nunique() > 1).any(axis=1).to_numpy(dtype=bool)
    if len(keys) == 1:
        apart = scattered(shapes, group)
        # Numbers that start again in each region are no code, and scatter most of the areas.
        if apart.mean() > 0.5 or not any(_is_code(table[column], group) for column in table):
            different = different | apart
    if not different.any():
        return
    repeated = sorted(set(names[different]))
    enough = distinct[distinct >= len(names) + different.sum()]
    codes = list(enough.sort_values(kind="stable").index)
    example = f', such as "{codes[0]}"' if codes else ""
    remedy = ", or pass --region-column" if len(keys) == 1 else ""
    joining = "" if codes else " If the rows are one area, join them in a GIS."
    raise InputError(
        f'{name}: {counted(len(repeated), "name")} in column "{keys[0]}" '
        f"{'belongs' if len(repeated) == 1 else 'belong'} to more than one area "
        f"({some(repeated, 6)}). Use a column of codes{example}{remedy}.{joining}"
    )


def told_apart(
    names: NDArray[np.object_], regions: NDArray[np.object_] | None, name: str
) -> tuple[list[str], list[Note]]:
    """Names made unique by their regions: "Obi (Benue)"."""
    shared = pd.Series(names).duplicated(keep=False).to_numpy()
    if regions is None or not shared.any():
        return list(names), []
    full = np.where(shared, names + " (" + regions + ")", names)
    note = choice(
        "namesakes",
        "{name}: {areas} share a name with one in another region, and are called {shown}.",
        name=name,
        areas=counted(shared.sum(), "area"),
        shown=some(sorted(full[shared]), 12),
    )
    return list(full), [note]


def _is_of_areas(column: pd.Series, group: NDArray[np.intp]) -> bool:
    """Whether a column of smaller units holds the code or the region of their groups.

    One that says "town" or "district" of each unit does not.
    """
    single = (column.groupby(group).nunique() == 1).to_numpy()
    if single[np.bincount(group) > 1].mean() < 0.75:
        return False
    values = column.nunique()
    return values > len(single) or column[single[group]].nunique() == values


def _is_code(column: pd.Series, group: NDArray[np.intp]) -> bool:
    """Whether the column has digits throughout, and one value of its own for each group."""
    text = column.astype(str)
    one_each = text.nunique() == group.max() + 1 and (text.groupby(group).nunique() == 1).all()
    return bool(one_each and text.str.fullmatch(r"\S*\d\S*").all())
