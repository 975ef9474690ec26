"""A survey: its women, their births, and the design of the sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note
from saefert.core.spans import Span
from saefert.core.text import counted
from saefert.geography.divisions import Division, named_division
from saefert.survey.columns import characteristics, factors
from saefert.survey.columns.regrouping import Regrouping
from saefert.survey.columns.variables import Variables
from saefert.survey.history.reach import FULL, Reach
from saefert.tables.dates import year_of
from saefert.tables.files import Table

if TYPE_CHECKING:
    from saefert.geography.areas import Areas


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """Birth histories with their sample design. ``read_survey`` makes one.

    ``women`` has a row for each woman: ``cluster`` (a row of ``clusters``), ``weight``,
    ``interview`` and ``born`` (Gregorian century-month codes), ``row`` (her place in the file) and,
    where known, ``region``, ``residence``, ``education``, ``contraception`` and ``area``.
    ``clusters`` has each cluster's ``label`` in the file, its ``stratum``, its ``name`` in messages
    and, once located, its ``area`` (a position in the areas, or -1) and perhaps ``lon`` and
    ``lat``.
    For each birth, ``mother`` is a row of ``women`` and ``birth`` is its month.
    ``history`` says which months the histories cover. Rates count nothing outside them.

    ``variables``, ``faults``, ``place_notes``, ``sites_reused``, ``indicator``
    and ``all_women_factor`` are for saefert's own use, and are not a stable interface.

    Examples:
        >>> survey.year, len(survey.clusters)
        (2021, 60)
    """

    women: pd.DataFrame
    clusters: pd.DataFrame
    mother: np.ndarray
    birth: np.ndarray
    ages: tuple[Span, ...]
    name: str
    variables: Variables
    ever_married: bool = False
    #: How many women or births had each fault, for ``check_survey``.
    faults: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()
    #: The notes and sources that ``locate`` replaces when it is called again.
    place_notes: tuple[Note | InputFile, ...] = ()
    history: Reach = FULL
    #: Whether several rounds use the same numbers to join a GPS file.
    sites_reused: bool = False
    #: The areas of each of its regions, if ``locate`` was told them.
    division: Division | None = None

    @property
    def year(self) -> int:
        """The calendar year of the median interview."""
        return year_of(np.median(self.women["interview"]))

    def column(self, name: str) -> pd.Categorical:
        """Each woman's label for a role, for ``area``, or for any column of the file.

        Args:
            name: A role, such as "education", or a column, such as "v106".

        Returns:
            A label for each row of ``women``.

        Raises:
            InputError: If there is no such column.

        Examples:
            >>> sorted(set(survey.column("residence")))
            ['rural', 'urban']
        """
        role = name.strip().lower()
        if role in self.women and role in ("region", "residence", "education", "area"):
            return pd.Categorical(self.women[role])
        if role == "area" and not self.variables.file.find(name):
            raise InputError(
                f"{self.name} has no areas yet. Place its clusters with --gps or --survey-area."
            )
        return self.variables.labelled(name, self._rows)

    def indicator(self, name: str) -> np.ndarray:
        """For each woman 1, 0 or NaN (unknown).

        1 is secondary or higher for "education", a modern method for "contraception", and urban
        for "residence".
        """
        return characteristics.indicator(self.variables, name, self._rows)

    def all_women_factor(self, by: Sequence[str] = ()) -> tuple[np.ndarray, tuple[Note, ...]]:
        """What multiplies each woman's exposure in rates by ``by``: 1 unless ever-married."""
        if not self.ever_married:
            return np.ones(len(self.women)), ()
        return factors.all_women_factor(
            self.variables, self._rows, [by] if isinstance(by, str) else by
        )

    def regroup(self, column: str, groups: Regrouping) -> "Survey":
        """With a column's codes in groups: ``{"low": [0, 1], "high": ["2-3"]}``.

        A group lists codes, ranges of codes, or labels. Codes in no group keep their own labels,
        and the group "missing" makes its codes missing. A role follows its column.

        Args:
            column: A role, or a column of the file.
            groups: The name of each group, with its codes.

        Returns:
            A new survey.

        Raises:
            InputError: If there is no such column, or a code is in two groups.

        Examples:
            >>> grouped = survey.regroup("v106", {"low": [0, 1], "high": ["2-3"]})
            >>> sorted(set(grouped.column("v106")))
            ['high', 'low']
        """
        variables, note = self.variables.regroup(column, groups, self._rows)
        columns, notes = characteristics.describe_women(variables, self.women)
        women = self.women.drop(columns=list(characteristics.CHARACTERISTICS), errors="ignore")
        women = women.assign(**columns)
        kept = [old for old in self.notes if not old.code.startswith(characteristics.NOTE_CODES)]
        return replace(self, women=women, variables=variables, notes=(*kept, note, *notes))

    def locate(
        self,
        areas: "Areas",
        *,
        gps: Table | None = None,
        column: str | None = None,
        region: Table | None = None,
    ) -> "Survey":
        """With each cluster in an area, by the coordinates in ``gps`` or by a survey ``column``.

        A survey that has neither enters a fit by its regions. If they are not those of ``areas``,
        ``region`` names their column in the areas' file, or is a table of ``area`` and ``region``.

        Returns:
            A new survey, which a model can take.

        Raises:
            InputError: If the coordinates or the names do not fit the areas.

        Examples:
            >>> placed = sf.read_survey(simulation.women).locate(areas, gps=simulation.gps)
            >>> "area" in placed.clusters
            True
        """
        from saefert.survey.placing import Fieldwork, place

        if region is not None:
            if gps is not None or column is not None or "area" in self.clusters:
                raise InputError(
                    f"{self.name} is placed in areas, so it needs no regions of its own. Use only "
                    "one of --gps, --survey-area and --region-column for it."
                )
            return replace(self, division=named_division(areas, region))
        if gps is not None and self.sites_reused:
            raise InputError(
                f"{self.name}: its rounds use the same numbers for different places, so they "
                "cannot be joined to a GPS file. Give each place one number in both files, and "
                "name its column with --column site=NAME."
            )
        fieldwork = Fieldwork(self.name, self.year, self.women, self.clusters, self.variables)
        placed = place(fieldwork, areas, gps, column)
        clusters = self.clusters[["label", "stratum", "name"]].assign(area=placed.area)
        if placed.lon is not None:
            clusters = clusters.assign(lon=placed.lon, lat=placed.lat)
        area = pd.Categorical.from_codes(placed.area[self.women["cluster"]], list(areas.names))
        return replace(
            self,
            women=self.women.assign(area=area),
            clusters=clusters,
            notes=(*(n for n in self.notes if n not in self.place_notes), *placed.notes),
            sources=(*(s for s in self.sources if s not in self.place_notes), *placed.sources),
            place_notes=(*placed.notes, *placed.sources),
        )

    def __repr__(self) -> str:
        strata = counted(self.clusters["stratum"].nunique(), "stratum", "strata")
        return (
            f"{self.name} ({self.year}): {counted(len(self.women), 'woman', 'women')} and "
            f"{counted(len(self.birth), 'birth')}, in {counted(len(self.clusters), 'cluster')} "
            f"and {strata}"
        )

    @property
    def _rows(self) -> np.ndarray:
        return self.women["row"].to_numpy()
