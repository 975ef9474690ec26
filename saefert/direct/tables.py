"""Direct estimates as tidy tables, with the counts and flags that say how far to trust them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span, partial_ages
from saefert.core.text import say
from saefert.direct.arrays import Measure, RateArrays
from saefert.direct.intervals import rate_interval
from saefert.direct.replicates import ratio

#: DHS reports bracket a rate of fewer unweighted woman-years than the first, and withhold one of
#: fewer than the second. A TFR follows its thinnest age group.
THIN, VERY_THIN = 250, 125
PER = {"asfr": 1000, "tfr": 1, "gfr": 1000}

_COLUMNS = {
    *("period", "age", "ages", "other_period", "other_age", "covariance"),
    *("estimate", "se", "lower", "upper", "deff", "births", "exposure", "clusters", "thin", "flag"),
}


def check_names(by: Sequence[str], taken: Collection[str] = ()) -> None:
    """Refuse a grouping whose labels would overwrite a column of the results."""
    for name in by:
        if name in _COLUMNS or name in taken:
            raise InputError(
                f'The results have a column "{name}" of their own, so they cannot be grouped by '
                f'that name. Spell it "{name.upper()}", or rename the column.'
            )


def key_table(groups: pd.DataFrame, **axes: Sequence[object]) -> pd.DataFrame:
    """A row for each group and each label of the further axes, in the order of a flat array."""
    at = np.indices((len(groups), *map(len, axes.values()))).reshape(len(axes) + 1, -1)
    keys = groups.iloc[at[0]].reset_index(drop=True)
    for (name, labels), position in zip(axes.items(), at[1:], strict=True):
        keys[name] = pd.Index([str(label) for label in labels])[position]
    return keys


def age_ranges(observed: np.ndarray, ages: Sequence[Span]) -> np.ndarray:
    """The ages that each row of ``observed``, (row, age), holds: "15-44" or "15-24, 30-49"."""
    patterns, row = np.unique(observed, axis=0, return_inverse=True)
    texts = []
    for pattern in patterns:
        runs = groupby(zip(pattern, ages, strict=True), key=lambda pair: pair[0])
        spans = [[age for _, age in run] for seen, run in runs if seen]
        texts.append(", ".join(f"{run[0].first}-{run[-1].last}" for run in spans))
    return np.array(texts)[row.ravel()]


def flag_text(flags: dict[str, np.ndarray]) -> np.ndarray:
    """For each row, the flags that are raised, joined by semicolons."""
    code = sum(raised.ravel().astype(int) << bit for bit, raised in enumerate(flags.values()))
    texts = [
        "; ".join(name for bit, name in enumerate(flags) if pattern >> bit & 1)
        for pattern in range(2 ** len(flags))
    ]
    return np.array(texts, dtype=object)[code]


@dataclass(frozen=True, eq=False)
class RateTables:
    """Rates with the labels of their axes."""

    arrays: RateArrays
    periods: tuple[str, ...]
    ages: tuple[Span, ...]
    interval: float

    def table(self, name: str, simple_variance: np.ndarray | None = None) -> pd.DataFrame:
        """The "asfr", "tfr" or "gfr" table; with ``simple_variance``, its design effects too."""
        measure: Measure = getattr(self.arrays, name)
        axes = {"period": self.periods} | ({"age": self.ages} if name == "asfr" else {})
        table = key_table(self.arrays.totals.groups.labels, **axes)
        lower, upper = rate_interval(measure, self.arrays.freedom, self.interval)
        values = {"estimate": measure.rate, "se": np.sqrt(measure.variance)}
        for column, value in (values | {"lower": lower, "upper": upper}).items():
            table[column] = PER[name] * value.ravel()
        if simple_variance is not None:
            table["deff"] = ratio(measure.variance, simple_variance).ravel()
        for column in ("births", "exposure", "clusters"):
            table[column] = getattr(measure, column).ravel()
        if name == "tfr" or (name == "gfr" and partial_ages(self.ages)):
            table["ages"] = age_ranges(self._observed.reshape(len(table), -1), self.ages)
        table["thin"] = self._least_exposure(name).ravel() < THIN
        table["flag"] = flag_text(self._flags(name))
        return table

    def notes(self) -> Iterator[Note]:
        """How many rows needed a special treatment, and what it was."""
        asfr, tfr = self._flags("asfr"), self._flags("tfr")
        if rows := _count(tfr["missing ages"]):
            yield warning(
                "missing-ages",
                "{rows} TFRs lack an age group that has no exposure, so they are too low. "
                'The column "ages" says which ages each one covers.',
                rows=rows,
            )
        if rows := _count(tfr["no exposure"]):
            yield warning(
                "no-exposure", "{rows} TFRs have no exposure at all, and are blank.", rows=rows
            )
        if rows := _count(tfr["one cluster"]):
            yield warning(
                "tfr-of-one-cluster",
                "{rows} TFRs rest on one cluster, so they have no standard error and no interval.",
                rows=rows,
            )
        if rows := _count(self._least_exposure("tfr") < THIN):
            yield choice(
                "thin",
                "{rows} TFRs are marked thin: an age group has under {least} unweighted "
                "woman-years.",
                rows=rows,
                least=THIN,
            )
        if rows := _count(asfr["no births"]):
            yield choice(
                "no-births",
                "{rows} ASFRs have no births. They are 0, with no standard error and a Poisson "
                "upper bound.",
                rows=rows,
            )
        if rows := _count(asfr["one cluster"]):
            yield choice(
                "asfr-of-one-cluster",
                "{rows} ASFRs rest on one cluster. They have no interval, and add a Poisson "
                "variance to the TFR.",
                rows=rows,
            )

    @property
    def _observed(self) -> np.ndarray:
        return np.isfinite(self.arrays.asfr.rate)

    def _least_exposure(self, name: str) -> np.ndarray:
        if name != "tfr":
            return getattr(self.arrays, name).exposure
        least = np.min(self.arrays.asfr.exposure, axis=2, where=self._observed, initial=np.inf)
        return np.where(np.isfinite(least), least, 0.0)

    def _flags(self, name: str) -> dict[str, np.ndarray]:
        measure: Measure = getattr(self.arrays, name)
        some, least = np.isfinite(measure.rate), self._least_exposure(name)
        flags = {
            "no exposure": ~some,
            "one cluster": measure.clusters == 1,
            "no births": measure.rate == 0,
            "very thin": some & (least < VERY_THIN),
            "thin": some & (least >= VERY_THIN) & (least < THIN),
        }
        if name == "asfr":
            return flags
        return flags | {"missing ages": some & ~self._observed.all(axis=2)}


def _count(raised: np.ndarray) -> str:
    return say("{some:,} of {all:,}", some=raised.sum(), all=raised.size) if raised.any() else ""


def printed(table: pd.DataFrame, rows: int = 30) -> str:
    """A table of estimates for the screen: its keys, its intervals and its flags."""
    shown = [*table.columns[: table.columns.get_loc("estimate") + 1]]
    shown += [name for name in ("se", "lower", "upper", "share_of_change", "flag") if name in table]
    text = table[shown].head(rows).to_string(index=False, float_format="{:.2f}".format, na_rep="")
    return text + (f"\n... and {len(table) - rows:,} more" if len(table) > rows else "")
