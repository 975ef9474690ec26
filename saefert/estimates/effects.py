"""The fitted random effects, and the share of the variation that each term holds.

These are Figure 7 and Table 1 of Wu and Wakefield.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from saefert.core.spans import Span
from saefert.estimates.surface import Surface

#: Posterior means on the log scale, by residence and term. A term's name lists its axes.
Effects = Mapping[str, Mapping[str, ArrayLike]]

_AXES = {"space": "area", "time": "year", "age": "age"}
_COLUMNS = ["residence", "term", "area", "year", "age", "effect", "rate_ratio"]
# Fertility is so low from this age on that its effect would swamp the rest.
_OLDEST = 45


def effects_table(effects: Effects, surface: Surface) -> pd.DataFrame:
    """A row for each effect, with blanks for the axes that its term does not have."""
    labels = {**surface.yearly.labels, "year": surface.years.years}
    parts = []
    for residence, terms in effects.items():
        for term, values in terms.items():
            axes = [_AXES[word] for word in term.split("_")]
            shape = tuple(len(labels[axis]) for axis in axes)
            if np.shape(values) != shape:
                raise ValueError(f"The effects of {term} are {np.shape(values)}, not {shape}.")
            cells = pd.MultiIndex.from_product([labels[axis] for axis in axes], names=axes)
            part = cells.to_frame(index=False).assign(residence=residence, term=term)
            parts.append(part.assign(effect=np.ravel(values).astype(float)))
    table = (pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()).reindex(
        columns=_COLUMNS
    )
    return table.astype({"year": "Int64"}).assign(rate_ratio=np.exp(table["effect"]))


def variance_decomposition(effects: pd.DataFrame, ages: Sequence[Span]) -> pd.DataFrame:
    """The variance of each term's effects below age 45, and its share with and without age's."""
    kept = effects[~effects["age"].isin([str(age) for age in ages if age.first >= _OLDEST])]
    variances = kept.groupby(["residence", "term"], sort=False)["effect"].var(ddof=0)
    table = variances.rename("variance").reset_index()
    others = table["variance"].where(table["term"] != "age")
    for column, variance in {"share": table["variance"], "share_without_age": others}.items():
        table[column] = variance / variance.groupby(table["residence"]).transform("sum")
    return table
