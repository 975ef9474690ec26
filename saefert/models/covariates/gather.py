"""The covariates of areas, from the survey or from a table, and their effects on fertility."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, input_files, warning
from saefert.core.summary import summarise
from saefert.core.text import some
from saefert.geography.areas import Areas
from saefert.laplace.arrays import Floats
from saefert.models.covariates.collinearity import check_covariates
from saefert.models.covariates.shares import SHARES, smoothed_shares
from saefert.models.covariates.table import read_covariates
from saefert.survey.places import count_clusters
from saefert.survey.survey import Survey
from saefert.tables.headers import header_key
from saefert.tables.read import Table

# An area with no cluster is extrapolated if it lies this many sds beyond all that have one.
_BEYOND = 2


@dataclass(frozen=True, eq=False)
class Covariates:
    """Covariates in the form that a model takes. There may be none."""

    names: tuple[str, ...]
    #: (area, covariate), each with mean 0 and sd 1.
    values: Floats
    #: ``area``, and each covariate in its own units. One from the survey also has its standard
    #: error and its unsmoothed value, as ``NAME_se`` and ``NAME_direct``.
    table: pd.DataFrame
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]
    #: The engine's diagnostics of each smoothed covariate, to merge into those of the fit.
    diagnostics: dict[str, Any]

    @property
    def errors(self) -> Floats:
        """(area, covariate): the standard errors of ``values``. Those from a table have none."""
        errors = np.zeros_like(self.values)
        for column, name in enumerate(self.names):
            if f"covariate {name}" in self.diagnostics:
                errors[:, column] = self.table[f"{name}_se"] / self.table[name].std(ddof=0)
        return errors

    def coefficients(self, draws: Floats, residence: str, interval: float) -> pd.DataFrame:
        """The percentage change in fertility ``per`` step, from draws (covariate, draw)."""
        rows = []
        for name, slope in zip(self.names, draws, strict=True):
            column = self.table[name].to_numpy()
            step, words = _step(column)
            change = summarise(100 * np.expm1(slope * step / column.std()), interval)
            numbers = {key: float(value) for key, value in change.items()}
            rows.append({"residence": residence, "covariate": name, **numbers, "per": words})
        return pd.DataFrame(rows)


def area_covariates(
    survey: Survey | None,
    areas: Areas,
    names: str | Sequence[str] | None,
    table: Table | None,
    *,
    seed: int = 1,
) -> Covariates:
    """The covariates ``names``: columns of ``table``, or else shares that the survey gives.

    A table with no names gives all its columns. With no survey, every area counts as observed.
    """
    names = _checked(names, table)
    given: dict[str, Floats] = {}
    notes: list[Note] = []
    if table is not None:
        given, notes = read_covariates(table, areas, names, SHARES)
        names = names or tuple(given)
    columns: dict[str, Any] = {"area": areas.names}
    diagnostics: dict[str, Any] = {}
    for name in names:
        if name in given:
            columns[name] = given[name]
            continue
        if survey is None:
            raise InputError(
                f'The covariate "{name}" is a share of a survey\'s women, and this fit has no '
                "survey. Give it as a column of a --covariate-table with a row for each area."
            )
        shares, said, diagnostics[f"covariate {name}"] = smoothed_shares(survey, areas, name, seed)
        columns |= {key: values for key, values in shares.items() if key not in given}
        notes += said

    frame = pd.DataFrame(columns if names else {})
    values = np.array([columns[name] for name in names]).reshape(len(names), len(areas)).T
    sampled, among = np.ones(len(areas), bool), "areas"
    if survey is not None:
        sampled, among = count_clusters(survey, areas).sum(axis=0) > 0, "areas with clusters"
    notes += check_covariates(values[sampled], names, among)
    notes += _extrapolated(values, sampled, names, areas)
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    sources = input_files("covariates", table)
    return Covariates(names, values, frame, tuple(notes), sources, diagnostics)


def _checked(names: str | Sequence[str] | None, table: Table | None) -> tuple[str, ...]:
    listed = [names] if isinstance(names, str) else [] if names is None else names
    if isinstance(listed, pd.DataFrame) or not all(isinstance(name, str) for name in listed):
        raise InputError('covariates takes names, such as ["education"]. Give a table of your own '
                         "as covariate_table.")  # fmt: skip
    spelt = [key if (key := name.strip().lower()) in SHARES else name.strip() for name in listed]
    keys = [header_key(name) for name in spelt]
    if repeated := [name for name, key in zip(spelt, keys, strict=True) if keys.count(key) > 1]:
        raise InputError(f'The covariate "{repeated[0]}" is named twice. Give each once.')
    if table is None and (unknown := [name for name in spelt if name not in SHARES]):
        raise InputError(
            f'The survey cannot give the covariate "{unknown[0]}", only {" and ".join(SHARES)}. '
            "For any other, pass a --covariate-table with a row for each area."
        )
    return tuple(spelt)


def _extrapolated(
    values: Floats, sampled: np.ndarray, names: Sequence[str], areas: Areas
) -> list[Note]:
    seen = values[sampled]
    margin = _BEYOND * seen.std(axis=0)
    beyond = (values < seen.min(axis=0) - margin) | (values > seen.max(axis=0) + margin)
    return [
        warning(
            "covariate-extrapolated",
            'The covariate "{name}" is far outside its sampled range in areas with no cluster '
            "({areas}), whose estimates are thus extrapolations. Check its values, or take its "
            "logarithm.",
            name=name,
            areas=some(np.array(areas.names)[far]),
        )
        for name, far in zip(names, beyond.T, strict=True)
        if far.any()
    ]


def _step(column: Floats) -> tuple[float, str]:
    """The rise for which an effect is quoted, in the covariate's units and in words."""
    if len(np.unique(column)) == 2 and np.ptp(column) == 1:
        return 1.0, "1 unit"
    if column.min() >= 0 and column.max() <= 1:
        return 0.1, "10 points"
    could_be_percent = column.min() >= 0 and column.max() <= 100 and np.ptp(column) >= 10
    step = 10.0 if could_be_percent else 10.0 ** np.round(np.log10(column.std()))
    return step, f"{step:g} unit" + "s" * int(step != 1)
