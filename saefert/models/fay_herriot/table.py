"""Read a table of direct estimates, one row an area, for the plain Fay-Herriot model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold, is_total
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.laplace import Graph
from saefert.laplace.arrays import Floats
from saefert.models.covariates.collinearity import check_covariates
from saefert.models.covariates.table import area_rows, covariate_values, named_areas
from saefert.tables.origin import file_of, notes_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, numbers, refuse

#: The scales on which estimates can be smoothed, and the estimates that each allows.
SCALES = {"identity": (-np.inf, np.inf), "log": (0, np.inf), "logit": (0, 1)}


@dataclass(frozen=True, eq=False)
class DirectTable:
    """Arrays of (area,), in the order of ``areas``."""

    areas: Areas
    estimate: Floats
    se: Floats
    #: Whether the estimate enters the model. The other areas are predicted.
    usable: np.ndarray
    #: Each covariate, and an indicator of each level of a factor but its first.
    columns: dict[str, Floats]
    notes: tuple[Note, ...]


def read_direct_table(
    source: Table,
    areas: Areas | None,
    roles: dict[str, str],
    covariates: Sequence[str],
    factors: Sequence[str],
    scale: str,
) -> DirectTable:
    """``roles`` names the columns of ``area``, ``estimate``, and either ``se`` or ``variance``."""
    named = [*roles.values(), *covariates, *factors]
    if repeated := [name for name in named if named.count(name) > 1]:
        raise InputError(f'The column "{repeated[0]}" is named twice. Give each column one part.')
    table = read_table(source, what="table of estimates", required=named)
    if areas is None:
        given = labels(table, roles["area"])
        total = np.array([is_total(_key(name), "area") for name in given])
        refuse(table, roles["area"], total, "is a total, not an area. Delete the row")
        names = tuple(dict.fromkeys(map(str, given)))
        areas = Areas(names, None, Graph.from_edges(len(names), []), None)
    rows = area_rows(table, roles["area"], areas)

    estimate = numbers(table, roles["estimate"], missing_ok=True)
    low, high = SCALES[scale]
    remedy = "Give proportions, not percentages" if scale == "logit" else "Choose another scale"
    outside = (estimate < low) | (estimate > high)
    refuse(table, roles["estimate"], outside, f"has no {scale}. {remedy}")
    spread = numbers(table, roles.get("se") or roles["variance"], missing_ok=True, minimum=0)
    se = spread if "se" in roles else np.sqrt(spread)
    estimate, se = np.append(estimate, np.nan)[rows], np.append(se, np.nan)[rows]
    usable = (estimate > low) & (estimate < high) & (se > 0)
    if usable.sum() < 3:
        raise InputError(
            f"{file_of(table)} has {counted(usable.sum(), 'area')} with both an estimate and a "
            "standard error above 0. The model needs at least 3."
        )

    columns = {name: covariate_values(table, name, rows, areas) for name in covariates}
    for name in factors:
        columns |= _indicators(table, name, rows, areas, usable)
    values = np.reshape([*columns.values()], (len(columns), len(areas))).T
    notes = check_covariates(values[usable], list(columns), "areas with estimates")
    notes += _predicted(file_of(table), areas, np.isnan(estimate), usable)
    return DirectTable(areas, estimate, se, usable, columns, (*notes_of(table), *notes))


def _indicators(
    table: pd.DataFrame, name: str, rows: np.ndarray, areas: Areas, usable: np.ndarray
) -> dict[str, Floats]:
    spellings: dict[str, str] = {}
    cells = labels(table, name, missing_ok=True)
    level = np.array([*(spellings.setdefault(_key(cell), cell) for cell in cells), ""])[rows]
    place = f'{file_of(table)}: the factor "{name}"'
    if missing := named_areas(areas, level == ""):
        raise InputError(f"{place} is missing for {missing}. Give it for every area.")
    first, *others = sorted(set(level))
    if not others:
        raise InputError(f'{place} is constant: it is "{first}" in all areas. Leave it out.')
    if unseen := sorted(set(level) - set(level[usable])):
        raise InputError(f"{place} has no estimate at {some(unseen)}. Merge it with another level.")
    return {f"{name}: {other} against {first}": (level == other).astype(float) for other in others}


def _key(label: str) -> str:
    """The same for spellings that differ in case, accents or a full stop, but not for 1 and -1."""
    return label if label.startswith("-") else fold(label).rstrip(".")


def _predicted(file: str, areas: Areas, blank: np.ndarray, usable: np.ndarray) -> Iterator[Note]:
    if named := named_areas(areas, blank):
        yield choice(
            "predicted", "{file} has no estimate for {areas}: predicted.", file=file, areas=named
        )
    if named := named_areas(areas, ~blank & ~usable):
        yield warning(
            "estimates-unused",
            "{file}: the estimates of {areas} were not used, as the standard error is blank or 0, "
            "or the estimate has no value on the model's scale. These areas are predicted from the "
            "others, which biases the results if they are unusual. To keep them, repair those "
            "values.",
            file=file,
            areas=named,
        )
