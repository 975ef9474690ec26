"""What was recognised in a survey, and the quality of its data, before any model is fitted."""

import numpy as np
import pandas as pd

from saefert.core.notes import warning
from saefert.core.text import Text, say
from saefert.storage.results import Saveable
from saefert.survey.check import dates, inventory
from saefert.survey.check.weights import weight_findings
from saefert.survey.read.surveys import read_survey
from saefert.survey.survey import Survey
from saefert.survey.windows import years_old
from saefert.tables.files import Table

_DESCRIPTION = say(
    "Rows that cannot be used were counted, and the dates were searched for the marks of guessing: "
    "ages that end in 0 or 5, births heaped in one month, and births moved across the five-year "
    "cutoff of the questions on young children. These measures are unweighted. Heaping and "
    "displacement are flagged only if they are both large and beyond chance, given the clusters. "
    "The weights were tested for a relation to fertility, by making them equal within clusters and "
    "within strata. Nothing in the data was corrected."
)
_QUALITY = "Quality (! needs a look; heaping, displacement and TFRs only if beyond chance)"


class SurveyCheck(Saveable):
    """The result of ``check_survey``. Print it, or use its tables.

    Examples:
        >>> flagged = sf.check_survey(survey).findings.query("flagged")
    """

    @property
    def name(self) -> str:
        """The name of the survey."""
        return self.meta["survey"]

    @property
    def recognised(self) -> pd.DataFrame:
        """Each ``role``, its ``column`` and what was ``found``."""
        return self._table("recognised")

    @property
    def findings(self) -> pd.DataFrame:
        """Each ``check``, its ``value``, what is ``expected`` and whether it is ``flagged``."""
        return self._table("findings")

    @property
    def years(self) -> pd.DataFrame:
        """The births and woman-years of each recent year."""
        return self._table("years")

    @property
    def ages(self) -> pd.DataFrame:
        """The women of each age."""
        return self._table("ages")

    @property
    def areas(self) -> pd.DataFrame | None:
        """The clusters, women and births in each area, if the survey was located."""
        return self._optional("areas")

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
        return "\n".join([*lines, "", self.headline])


def check_survey(survey: Survey | Table) -> SurveyCheck:
    """What was recognised in a survey, and how sound its data are.

    Args:
        survey: A ``Survey``, or a file or DataFrame that ``read_survey`` reads with no options.
            After ``Survey.locate``, the clusters in each area are counted too.

    Returns:
        The columns that were recognised, the findings, and the sample by year, age and area.

    Raises:
        InputError: If the file cannot be read as a survey.

    Examples:
        >>> list(sf.check_survey(survey).findings.columns)
        ['check', 'value', 'expected', 'flagged']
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
    findings = [(f.check, float(f.value), f.expected, bool(f.flagged)) for f in found]
    recognised = inventory.recognised(survey)
    age, women = np.unique(years_old(survey.women), return_counts=True)
    tables = {
        "findings": pd.DataFrame(findings, columns=["check", "value", "expected", "flagged"]),
        "recognised": pd.DataFrame(recognised, columns=["role", "column", "found"]),
        "years": years,
        "ages": pd.DataFrame({"age": age, "women": women}),
    } | ({} if areas is None else {"areas": areas})
    flagged = [finding for finding in found if finding.flagged]
    notes = (*survey.notes, *(warning(f.code, f.meaning) for f in flagged if f.meaning))
    headline = _headline(survey.name, len(flagged), len(found))
    meta = {"survey": survey.name, "headline": headline, "description": _DESCRIPTION}
    # A table keeps only the English of its cells.
    cells = [cell for row in (*findings, *recognised) for cell in row if isinstance(cell, Text)]
    meta |= {f"cell {number}": cell for number, cell in enumerate(dict.fromkeys(cells))}
    diagnostics = {"flagged": len(flagged)}
    return SurveyCheck("check", tables, {}, diagnostics, notes, survey.sources, meta=meta)


def _headline(name: str, flagged: int, count: int) -> Text:
    values = {"name": name, "flagged": flagged or say("none"), "count": count}
    if flagged > 1:
        return say("{name}: {flagged} of {count} checks need a look.", **values)
    return say("{name}: {flagged} of {count} checks needs a look.", **values)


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
