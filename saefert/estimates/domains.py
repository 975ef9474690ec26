"""The sets of women for whom rates are reported: some areas, in one residence or in all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.draws import Places
from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.geography.areas import Areas
from saefert.sources.places import NATION
from saefert.tables.origin import file_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels

LEVELS = ("area", "region", "national")

#: ``{"Coast": ["A", "B"]}``, or a table with the columns ``area`` and ``group``.
Groups: TypeAlias = Mapping[str, Sequence[str]] | Table

#: The positions of the areas that go by each name.
Members = dict[str, NDArray[np.intp]]


@dataclass(frozen=True, eq=False)
class Domain:
    """One row's worth of women. ``areas`` are positions among the fitted areas."""

    level: str
    name: str
    residence: str
    areas: NDArray[np.intp]
    #: A level or "all"; None where the rows have no such column.
    education: str | None = None

    @property
    def places(self) -> dict[str, Places]:
        """Where it lies on the dimensions of ``Draws``."""
        places: dict[str, Places] = {"residence": self.residence, "area": self.areas}
        return places if self.education is None else {"education": self.education, **places}


def levels_of(areas: Areas) -> tuple[str, ...]:
    """The levels that these areas have."""
    return tuple(level for level in LEVELS if level != "region" or areas.regions)


def level_members(areas: Areas, level: str) -> Members:
    """The areas, the regions or the nation, each with its areas."""
    if level == "region" and not areas.regions:
        raise InputError(
            "These areas have no regions. Fit them with --region-column, or give your own groups."
        )
    if level not in LEVELS:
        known = ", ".join(levels_of(areas))
        raise InputError(f'"{level}" is not a level. Use {known}, or give your own groups.')
    names = {"area": areas.names, "region": areas.regions or (), "national": [NATION] * len(areas)}
    return _members(names[level], np.arange(len(areas)))


def group_members(areas: Areas, groups: Groups) -> Members:
    """The user's own groups of areas. They may overlap, and need not cover the country."""
    if isinstance(groups, Mapping):
        source = "The groups"
        listed = {str(k): [v] if np.isscalar(v) else list(v) for k, v in groups.items()}
        if empty := [name for name, members in listed.items() if not members]:
            raise InputError(f'The group "{empty[0]}" has no areas. List some, or leave it out.')
        names = [name for name, members in listed.items() for _ in members]
        given = [member for members in listed.values() for member in members]
    else:
        columns, aliases = ("area", "group"), {"area": ["district"]}
        table = read_table(groups, what="table of groups", required=columns, aliases=aliases)
        source = file_of(table)
        names, given = list(labels(table, "group")), list(labels(table, "area"))
        # "Coast" and "coast" are one group, under the spelling that comes first.
        spelt = {fold(name): name for name in reversed(names)}
        names = [spelt[fold(name)] for name in names]
    if not names:
        raise InputError(f"{source}: no group is given. List the areas of at least one.")
    return _members(names, areas.index(given, source=source))


def domain_keys(domains: Sequence[Domain]) -> pd.DataFrame:
    """The columns ``level``, ``area`` and ``residence``, and perhaps ``education``."""
    rows = [(domain.level, domain.name, domain.residence) for domain in domains]
    keys = pd.DataFrame(rows, columns=["level", "area", "residence"])
    educations = [domain.education for domain in domains]
    return keys.assign(education=educations) if any(educations) else keys


def _members(names: Iterable[str], positions: NDArray[np.intp]) -> Members:
    found: dict[str, list[int]] = {}
    for name, position in zip(names, positions, strict=True):
        found.setdefault(name, []).append(position)
    return {name: np.unique(members) for name, members in found.items()}
