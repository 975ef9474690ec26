"""The user's table of each country's region, and of each survey's quality."""

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import some
from saefert.education.inputs.countries import country_key
from saefert.tables.origin import notes_of
from saefert.tables.read import Table, name_of, read_table
from saefert.tables.values import labels, numbers

DETAILS = ("region", "quality")
_WHAT = "table of details"


class Details:
    """country, and region or quality. A row with a ``survey_year`` is of that survey alone."""

    def __init__(self, source: Table) -> None:
        self.name = name_of(source, _WHAT)
        frame = read_table(
            source, what=_WHAT, required=["country"], optional=["survey_year", *DETAILS],
            aliases={"survey_year": ["year"]},
        )  # fmt: skip
        self.notes = notes_of(frame)
        if not any(column in frame for column in DETAILS):
            raise InputError(
                f"{self.name}: no column region or quality among {some(frame.columns, 8)}. Add one."
            )
        self.rows = pd.DataFrame(
            {
                column: labels(frame, column, missing_ok=True)
                for column in DETAILS
                if column in frame
            }
        ).assign(
            key=[country_key(name) for name in labels(frame, "country")],
            year=numbers(frame, "survey_year", missing_ok=True)
            if "survey_year" in frame
            else np.nan,
        )

    def describe(self, surveys: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
        """``surveys`` (country, survey_year) with the columns that the table has filled in."""
        pairs = list(zip(surveys["country"], surveys["survey_year"], strict=True))
        notes = list(self.notes)
        for column in (column for column in DETAILS if column in self.rows):
            values = [self._value(column, *pair) for pair in pairs]
            surveys = surveys.assign(**{column: values})
            if gaps := [
                f"{c} {y}" for (c, y), value in zip(pairs, values, strict=True) if not value
            ]:
                notes.append(
                    warning(
                        "details-missing",
                        "{table} gives no {column} for {which}.",
                        table=self.name,
                        column=column,
                        which=some(gaps),
                    )
                )
        return surveys, notes

    def _value(self, column: str, country: str, year: int) -> str:
        rows = self.rows[(self.rows["key"] == country_key(country)) & (self.rows[column] != "")]
        own = rows[rows["year"] == year]
        if column == "quality":
            rows = own if len(own) else rows[rows["year"].isna()]
        if len(values := rows[column].unique()) > 1:
            raise InputError(
                f"{self.name}: {country} {year} has more than one {column} ({some(values)}). "
                "Keep one."
            )
        return values[0] if len(values) else ""
