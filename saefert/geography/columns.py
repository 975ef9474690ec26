"""The further columns of a map or a neighbour table that may name regions."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.names import name_key
from saefert.tables.values import labels

Columns = dict[str, tuple[str, ...]]


def columns_by_area(table: pd.DataFrame, area: NDArray[np.intp], count: int) -> Columns:
    """Each column of names or codes that has one value for an area. ``area`` is each row's."""
    columns = {}
    for column in table.columns[~table.columns.duplicated(keep=False)]:
        cells = table[column].dropna()
        if cells.empty or (cells.dtype.kind == "f" and (cells % 1 != 0).any()):
            continue
        if cells.dtype == object and not cells.map(np.isscalar).all():
            continue
        text = pd.Series(labels(table, column, missing_ok=True), index=area)
        text = text[text != ""]
        key = text.map({label: name_key(label) for label in text.unique()})
        if (key.groupby(level=0).nunique() == 1).all():
            spelt = text.groupby(key.to_numpy()).transform("first").groupby(level=0).first()
            columns[str(column)] = tuple(spelt.reindex(range(count), fill_value=""))
    return columns
