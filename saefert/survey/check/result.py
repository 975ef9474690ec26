"""What was recognised in a survey, and the quality of its data, before any model is fitted."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saefert.core.notes import InputFile, Note, warning
from saefert.survey.check import dates, inventory
from saefert.survey.check.weights import weight_findings
from saefert.survey.read.surveys import read_survey
from saefert.survey.survey import Survey
from saefert.tables.files import Table

if TYPE_CHECKING:
    from saefert.storage.results import Saveable

_DESCRIPTION = (
    "Rows that cannot be used were counted, and the dates were searched for the marks of guessing: "
    "ages that end in 0 or 5, births heaped in one month, and births moved across the five-year "
    "cutoff of the questions on young children. These measures are unweighted. Heaping and "
    "displacement are flagged only if they are both large and beyond chance, given the clusters. "
    "The weights were tested for a relation to fertility, by making them equal within clusters and "
    "within strata. Nothing in the data was corrected."
)
_QUALITY = "Quality (! needs a look; heaping, displacement and TFRs only if beyond chance)"


@dataclass(frozen=True, eq=False, repr=False)
class SurveyCheck:
    """The result of ``check_survey``. Print it, or use its tables.

    ``recognised`` has each ``role``, its ``column`` and what was ``found``. ``findings`` has each
    ``check``, its ``value``, what is ``expected`` and whether it is ``flagged``. ``years`` and
    ``ages`` hold the counts behind them, and ``areas`` those of each area of a located survey.
    """

    name: str
    recognised: pd.DataFrame
    findings: pd.DataFrame
    years: pd.DataFrame
    ages: pd.DataFrame
    areas: pd.DataFrame | None
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]

    def to_record(self) -> "Saveable":
        """The check as plain tables, for saving and for the report."""
        from saefert.storage.results import Saveable

        names = ("findings", "recognised", "years", "ages", "areas")
        tables = {name: table for name in names if (table := getattr(self, name)) is not None}
        meta = {"survey": self.name, "headline": self._headline(), "description": _DESCRIPTION}
        diagnostics = {"flagged": int(self.findings["flagged"].sum())}
        return Saveable("check", tables, {}, diagnostics, self.notes, self.sources, meta=meta)

    def save(self, folder: str | Path) -> None:
        """Write each table as a CSV file in ``folder``, with run.json."""
        self.to_record().save(folder)

    def __repr__(self) -> str:
        findings = [
            ["!" * row.flagged, _number(row.value), _expecting(row.check, row.expected)]
            for row in self.findings.itertuples()
        ]
        recognised = [["", *row] for row in self.recognised.to_numpy()]
        lines = ["Recognised", *_aligned(recognised), "", _QUALITY, *_aligned(findings, right=1)]
        if self.areas is not None:
            least, middle, most = np.percentile(self.areas["clusters"], [0, 50, 100])
            lines.append(
                f"   An area has {least:g} to {most:g} clusters; the median is {middle:g}."
            )
        return "\n".join([*lines, "", self._headline()])

    def _headline(self) -> str:
        flagged, count = int(self.findings["flagged"].sum()), len(self.findings)
        verb = "need" if flagged > 1 else "needs"
        return f"{self.name}: {flagged or 'none'} of {count} checks {verb} a look."


def check_survey(survey: Survey | Table) -> SurveyCheck:
    """What was recognised in a survey, and how sound its data are.

    Args:
        survey: A ``Survey``, or a file or DataFrame that ``read_survey`` reads with no options.
            After ``Survey.locate``, the clusters in each area are counted too.
    """
    survey = survey if isinstance(survey, Survey) else read_survey(survey)
    years, over_time = dates.yearly(survey)
    areas, of_areas = inventory.by_area(survey) if "area" in survey.clusters else (None, [])
    found = [
        *inventory.row_faults(survey),
        dates.spacing(survey),
        dates.age_heaping(survey),
        *dates.month_heaping(survey),
        *over_time,
        *inventory.design_faults(survey),
        *weight_findings(survey),
        *of_areas,
    ]
    findings = pd.DataFrame(
        [(f.check, float(f.value), f.expected, bool(f.flagged)) for f in found],
        columns=["check", "value", "expected", "flagged"],
    )
    age = (survey.women["interview"] - survey.women["born"]) // 12
    ages = age.value_counts().sort_index().rename_axis("age").reset_index(name="women")
    notes = (*survey.notes, *(warning(f.meaning) for f in found if f.flagged and f.meaning))
    return SurveyCheck(
        survey.name, _recognised(survey), findings, years, ages, areas, notes,
        survey.sources,
    )  # fmt: skip


def _recognised(survey: Survey) -> pd.DataFrame:
    table = inventory.recognised(survey)
    if not survey.history.full:
        table.loc[table["role"] == "birth", "found"] += f"; they cover only {survey.history}"
    return table


def _expecting(check: str, expected: str) -> str:
    return check if expected == "0" else f"{check}; expect {expected}"


def _number(value: float) -> str:
    if np.isnan(value):
        return "too few"
    return f"{value:,.0f}" if value.is_integer() or value >= 100 else f"{value:#.3g}"


def _aligned(rows: list[list[str]], right: int | None = None) -> list[str]:
    """Lines of a table whose columns are flush left, but for the one at ``right``."""
    widths = [max(1, *map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(widths[at]) if at == right else cell.ljust(widths[at])
            for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]
