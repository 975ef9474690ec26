"""Pool the birth histories of many surveys and countries into the models' tidy tables."""

from collections.abc import Iterable, Iterator, Sequence, Sized
from pathlib import Path
from typing import Any

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.notes import Note, choice, input_files, warning
from saefert.core.text import counted, say, some
from saefert.education.histories.details import Details
from saefert.education.histories.rates import History, history
from saefert.education.inputs.countries import country_key
from saefert.education.inputs.levels import DHS_LEVELS
from saefert.storage.results import Saveable
from saefert.survey.countries import country_of
from saefert.survey.read.surveys import read_surveys
from saefert.survey.survey import Survey
from saefert.tables.read import Table

_KEYS = ["country", "region", "survey", "survey_year", "quality"]
_DESCRIPTION = say(
    "Births and woman-years are counted from each survey's birth histories by five-year period, "
    "age group and the level of education at the interview, with the sampling weights. Women over "
    "49 are not interviewed, so early periods lack the older ages. The age-specific rates leave "
    "those ages out. The total rates fill them by assuming that a level's age pattern of fertility "
    "is the same in all of a survey's periods, as Stata's tfr2 does (Schoumaker 2013)."
)


class SurveyTables(Saveable):
    """The surveys' rates by education. The first two tables go to ``fit_asfr`` and ``fit_tfr``.

    Examples:
        >>> sf.education.survey_tables(survey, country="Simulated").surveys["survey_year"].tolist()
        [2021]
    """

    @property
    def survey_asfr(self) -> pd.DataFrame:
        """Births, exposure and ``asfr`` by country, survey, period, education and age."""
        return self._table("survey_asfr")

    @property
    def survey_tfr(self) -> pd.DataFrame:
        """The same without age, with ``tfr``, and with rows of education "All"."""
        return self._table("survey_tfr")

    @property
    def surveys(self) -> pd.DataFrame:
        """One row a survey."""
        return self._table("surveys")

    def __repr__(self) -> str:
        countries = counted(self.surveys["country"].nunique(), "country", "countries")
        periods = self.survey_asfr["period"]
        listing = self.surveys.to_string(index=False, max_rows=20)
        return (
            f"Rates by education from {counted(len(self.surveys), 'survey')} of {countries}, "
            f"{periods.min()} to {periods.max()}\n{listing}"
        )


def survey_tables(
    surveys: Survey | Table | Iterable[Survey | Table],
    *,
    country: str | Sequence[str] | None = None,
    details: Table | None = None,
    years: int = 30,
) -> SurveyTables:
    """Births, exposure and rates by education and five-year period, from women's files.

    Args:
        surveys: Surveys or their files. Only one is held at a time, so a generator saves memory.
        country: One name for all, or one for each survey. By default DHS and IPUMS files tell.
        details: country, and region or quality; with survey_year, a row is of one survey.
        years: How far back from each survey to go.

    Returns:
        The tables that ``fit_asfr`` and ``fit_tfr`` take as their ``surveys``.

    Raises:
        InputError: If a survey has no education, or its country is unknown.

    Examples:
        >>> rates = sf.education.survey_tables([earlier, survey], country="Simulated").survey_asfr
        >>> sorted(set(rates["survey_year"]))
        [2011, 2021]
    """
    check_limit("years", years)
    described = None if details is None else Details(details)
    rows: list[dict[str, Any]] = []
    histories: list[History] = []
    notes: list[Note] = []
    sources = list(input_files("details", details))
    spelt: dict[str, str] = {}
    for survey, name in _with_countries(surveys, country, notes):
        name = spelt.setdefault(country_key(name), name)
        rows.append(
            {"country": name, "region": "", "survey": survey.name, "survey_year": survey.year}
            | {"quality": "", "women": len(survey.women), "births": len(survey.birth)}
        )
        histories.append(history(survey, years))
        notes += [_about(survey, note) for note in (*survey.notes, *histories[-1].notes)]
        sources += survey.sources
    if not rows:
        raise InputError("No survey was given. Name at least one women's file.")
    listing = _told_apart(pd.DataFrame(rows), notes)
    if described:
        listing, found = described.describe(listing)
        notes += found
    notes += _unlike_levels(listing, histories)
    tables = {
        "survey_asfr": _stacked(listing, [each.asfr for each in histories]),
        "survey_tfr": _stacked(listing, [each.tfr for each in histories]),
        "surveys": listing,
    }
    options, meta = {"years": years}, {"description": _DESCRIPTION}
    return SurveyTables(
        "education-tables", tables, options, {}, tuple(notes), tuple(sources), meta=meta
    )


def _with_countries(
    surveys: Any, country: str | Sequence[str] | None, notes: list[Note]
) -> Iterator[tuple[Survey, str]]:
    names = [country] if isinstance(country, str) else list(country or ())
    if isinstance(surveys, Survey | str | Path | pd.DataFrame):
        surveys = [surveys]
    remedy = "Pass --country once for all surveys, or once for each, in their order."
    miscounted = InputError(
        f"{len(names)} countries are named, for another number of surveys. {remedy}"
    )
    if isinstance(surveys, Sized) and len(names) > max(len(surveys), 1):
        raise miscounted
    count = 0
    for given in surveys:
        for survey in [given] if isinstance(given, Survey) else read_surveys(given):
            if count >= len(names) > 1:
                raise miscounted
            stated = country_of(survey)
            name = names[count % len(names)].strip() if names else stated
            if not name:
                raise InputError(f"{survey.name} does not tell which country it is of. {remedy}")
            if stated and country_key(stated) != country_key(name):
                notes.append(
                    warning(
                        "country-differs",
                        "{survey} is listed as {given}, but its file says {stated}.",
                        survey=survey.name,
                        given=name,
                        stated=stated,
                    )
                )
            count += 1
            yield survey, name
    if count < len(names):
        raise miscounted


def _about(survey: Survey, note: Note) -> Note:
    """The note, with the survey's name if it lacks it."""
    return note if survey.name in note.text else note.about(survey.name)


def _told_apart(listing: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Refuse a survey that is there twice, and number others that share name, country and year."""
    twice = listing.duplicated(["country", "survey_year", "women", "births"], keep=False)
    if twice.any():
        raise InputError(
            f"{some(listing.loc[twice, 'survey'])} have the same country, year, women and births. "
            "Give each survey once."
        )
    rank = listing.groupby(["country", "survey_year", "survey"]).cumcount() + 1
    if (rank > 1).any():
        notes.append(
            choice(
                "surveys-numbered", "Surveys that share a name, a country and a year are numbered."
            )
        )
    return listing.assign(
        survey=listing["survey"].mask(rank > 1, listing["survey"] + " " + rank.astype(str))
    )


def _unlike_levels(listing: pd.DataFrame, histories: Sequence[History]) -> list[Note]:
    """Warn of levels that only some surveys have, as "Secondary+" beside "Secondary"."""
    levels = [list(each.asfr["education"].unique()) for each in histories]
    shared = {*DHS_LEVELS, *set(levels[0]).intersection(*levels)}
    return [
        warning(
            "unlike-levels",
            "{survey} has levels of education that other surveys lack ({which}), so the models "
            "cannot pool them. Give every survey the same levels with --regroup.",
            survey=name,
            which=some(own),
        )
        for name, its in zip(listing["survey"], levels, strict=True)
        if (own := [level for level in its if level not in shared])
    ]


def _stacked(listing: pd.DataFrame, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    keys = listing[_KEYS].iloc[listing.index.repeat([len(part) for part in parts])]
    return keys.reset_index(drop=True).join(pd.concat(parts, ignore_index=True))
