"""One survey or one file of counts, with the options that are its own."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from saefert.cli.survey_options import SurveyReading
from saefert.core.errors import InputError

if TYPE_CHECKING:
    from saefert.geography.areas import Areas
    from saefert.sources.tables.table import CountTable
    from saefert.survey.survey import Survey


@dataclass(frozen=True)
class SurveyEntry:
    """A survey's file, how to read it, and how to place it: by its regions, if in no other way."""

    file: Path
    reading: SurveyReading
    gps: Path | None = None
    survey_area: str | None = None
    region: str | Path | None = None
    name: str | None = None

    @property
    def by_region(self) -> bool:
        return self.gps is None and self.survey_area is None

    def __post_init__(self) -> None:
        if sum(way is not None for way in (self.gps, self.survey_area, self.region)) > 1:
            ways = "--survey-area" if self.region is None else "--survey-area or --region-column"
            raise InputError(
                f"{self.file.name}: Place the clusters in one way: pass either --gps or {ways}."
            )

    def read(self) -> "Survey":
        survey = self.reading.read(self.file)
        return replace(survey, name=self.name) if self.name else survey

    def place(self, survey: "Survey", areas: "Areas") -> "Survey":
        if self.by_region and self.region is None:
            return survey
        return survey.locate(areas, gps=self.gps, column=self.survey_area, region=self.region)


@dataclass(frozen=True)
class CountsEntry:
    """A file of counts, and the arguments of ``read_counts``."""

    file: Path
    columns: dict[str, str] = field(default_factory=dict)
    kind: str | None = None
    region: str | Path | None = None
    name: str | None = None

    def read(self) -> list["CountTable"]:
        from saefert.sources.tables.read import read_counts

        return read_counts(
            self.file, kind=self.kind, name=self.name, columns=self.columns, region=self.region
        )
