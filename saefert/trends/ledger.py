"""The effects of a decomposition as rows, with their subtotals and their uncertainty."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from saefert.core.spans import Span
from saefert.direct.intervals import t_multiplier
from saefert.direct.replicates import ratio
from saefert.trends.groupings import Groupings
from saefert.trends.kitagawa import Effect

# Births per woman under this are rounding.
_NOTHING = 1e-11

#: One survey's degrees of freedom, and batches of its replicates' effects and coefficients.
Replicated = tuple[int, Iterable[tuple[Sequence[Effect], np.ndarray]]]


def effect_tables(
    effects: Sequence[Effect],
    groupings: Groupings,
    exists: Callable[[int, int], bool],
    flags: dict[str, str],
    ages: Sequence[Span] = (),
    surveys: Sequence[Replicated] = (),
    interval: float = 0.9,
) -> dict[str, pd.DataFrame]:
    """The effects of each (outer, inner) group that ``exists``, and their subtotals.

    They are in births per woman and in shares of the change, with intervals from ``surveys``.
    """
    keys = _keys(effects)
    kept = keys[list(map(exists, keys["outer"], keys["inner"]))]
    parts: dict[str, pd.DataFrame] = {}
    for by_age, rows in kept.groupby(kept["age"] >= 0):
        suffix = "_by_age" if by_age else ""
        parts |= {f"decomposition{suffix}": rows, f"components{suffix}": _subtotals(rows)}
    entries = pd.concat(parts, names=["table", "effect"]).reset_index()
    effect = entries.pop("effect")
    row = entries.groupby(list(entries.columns), sort=False).ngroup()
    sums = sparse.csr_array((np.ones(len(row)), (effect, row)), shape=(len(keys), row.max() + 1))
    rows = entries.drop_duplicates(ignore_index=True)
    table = rows[["model", "component"]].assign(
        group=list(map(groupings.name, rows["outer"], rows["inner"])),
        age=np.array([*map(str, ages), ""])[rows["age"]],
        **_values(effects, sums, int(np.argmax(rows["component"] == "total")), surveys, interval),
    )
    table["flag"] = [flags.get(group, "") for group in table["group"]]
    unused = {"decomposition": ["age"], "decomposition_by_age": ["flag"]}
    return {
        name: table[rows["table"] == name].drop(columns=unused.get(name, ["age", "flag"]))
        for name in parts
    }


def _flat(effects: Sequence[Effect], count: int = 1) -> np.ndarray:
    """The effects of ``count`` replicates, side by side: (replicate, effect)."""
    return np.hstack([effect.values.reshape(count, -1) for effect in effects])


def _keys(effects: Sequence[Effect]) -> pd.DataFrame:
    """What each column of ``_flat`` is, with -1 for all. A leading axis of the values is age."""
    frames = []
    for effect in effects:
        shape = effect.values.shape
        axes = ["age"] * (len(shape) - effect.depth) + ["outer", "inner"][: effect.depth]
        at = np.indices(shape).reshape(len(shape), effect.values.size)
        keys = {"model": effect.model, "component": effect.component, "outer": -1, "inner": -1}
        columns = keys | {"age": -1} | dict(zip(axes, at, strict=True))
        frames.append(pd.DataFrame(columns, index=range(effect.values.size)))
    return pd.concat(frames, ignore_index=True)


def _subtotals(keys: pd.DataFrame) -> pd.DataFrame:
    """Keys that sum each component over all groups and within outer ones, and each model."""
    keys = keys.assign(age=-1)
    overall = keys.assign(outer=-1, inner=-1)
    within = keys[keys["inner"] >= 0].assign(inner=-1)
    rows = pd.concat([overall, within, overall.assign(component="total")])
    order = rows.groupby(["model", "component"], sort=False).ngroup()
    return rows.iloc[np.lexsort((order, rows["model"]))]


def _values(
    effects: Sequence[Effect],
    sums: sparse.csr_array,
    total: int,
    surveys: Sequence[Replicated],
    interval: float,
) -> dict[str, np.ndarray]:
    """The columns of numbers. ``sums`` is (effect, row), and the row ``total`` is the change."""
    centre = _flat(effects)
    estimate = (centre @ sums)[0]
    change = estimate[total]
    variance, with_change, welch = np.zeros((3, len(estimate)))
    for freedom, batches in surveys:
        own = np.zeros(len(estimate))
        for replicates, coefficient in batches:
            moved = (_flat(replicates, len(coefficient)) - centre) @ sums
            own += coefficient @ moved**2
            with_change += (coefficient * moved[:, total]) @ moved
        variance += own
        welch += own**2 / freedom
    se = np.sqrt(np.where(variance > _NOTHING**2, variance, np.nan))
    # Welch's degrees of freedom, for the sum of two surveys' variances.
    multiplier = t_multiplier(ratio(variance**2, welch, 1.0), interval)
    reach = multiplier * se
    # Fieller's interval holds the shares s for which effect - s * change may be zero. It is
    # unbounded, and so NaN, where the change itself may be zero.
    a = change**2 - multiplier**2 * variance[total]
    b = estimate * change - multiplier**2 * with_change
    square = b**2 - a * (estimate**2 - reach**2)
    # The change's own share is 1 exactly, and the root would magnify its rounding.
    root = np.sqrt(np.where(square <= _NOTHING * b**2, 0.0, square))
    return {
        "estimate": estimate + 0.0,
        "se": se,
        "lower": estimate - reach,
        "upper": estimate + reach,
        "share_of_change": estimate / (change if abs(change) > _NOTHING else np.nan) + 0.0,
        "share_lower": ratio(b - root, a),
        "share_upper": ratio(b + root, a),
    }
