"""The input tables of the education models, each as one clean row for a cell.

Periods are labelled "1970-1975" and ages "15-19". Rates are per woman. Blank rows are left out
with a note, so that no frame has a missing value but in ``exposure``.
"""

import re

import numpy as np
import pandas as pd

from saefert.core.names import fold
from saefert.core.notes import input_files
from saefert.core.spans import AGES
from saefert.core.text import counted, say, some
from saefert.education.inputs import downloads, tidy, units
from saefert.education.inputs.ages import group_of, label_ages
from saefert.education.inputs.levels import ALL
from saefert.education.inputs.sheets import TableKind, load
from saefert.education.inputs.tidy import Draft, InputRows
from saefert.tables.read import Table

#: The quality of a survey that has none.
UNKNOWN = "Unknown"

_SURVEY = ("country", "region", "survey", "survey_year", "quality")
_REPORT = ("country", "survey_year", "period", "education")
_DESCRIBED = ("region", "survey", "quality")
_CELL = ("country", "period", "education")


def read_survey_asfr(source: Table) -> InputRows:
    """country, region, survey, survey_year, quality, period, education, age, rate, exposure"""
    kind = TableKind(
        "table of survey rates", ("asfr",), (*_REPORT, "age"), (*_DESCRIBED, "exposure")
    )
    draft = _clean(source, kind)
    _levels_only(draft)
    if "exposure" not in draft.frame:
        draft.frame = draft.frame.assign(exposure=np.nan)
    draft.keep(draft.frame["exposure"] != 0, say("with no exposure"))
    columns = (*_SURVEY, "period", "education", "age", "rate", "exposure")
    return _rows(draft, "surveys", source, columns, value="rate")


def read_survey_tfr(source: Table) -> InputRows:
    """country, region, survey, survey_year, quality, period, education (with All), tfr"""
    draft = _clean(source, TableKind("table of survey total rates", ("tfr",), _REPORT, _DESCRIBED))
    _births_only(draft, draft.frame["value"])
    if (draft.frame["education"] == ALL).all():
        raise draft.refuse("every row is of all levels together. Add the levels.")
    return _rows(draft, "surveys", source, (*_SURVEY, "period", "education", "tfr"), value="tfr")


def read_initial(source: Table) -> InputRows:
    """country, period, education, age, rate"""
    draft = _clean(
        source, TableKind("table of initial rates", ("asfr", "estimate"), (*_CELL, "age"))
    )
    _levels_only(draft)
    return _rows(draft, "initial", source, (*_CELL, "age", "rate"), value="rate")


def read_benchmark_asfr(source: Table) -> InputRows:
    """country, region, period, age, rate"""
    kind = TableKind("benchmark", ("asfr",), ("country", "period", "age"), ("region",))
    draft = _benchmark(source, kind)
    columns = ("country", "region", "period", "age", "rate")
    return _rows(draft, "benchmark", source, columns, value="rate")


def read_benchmark_tfr(source: Table) -> InputRows:
    """country, region, period, tfr. Age-specific rates are summed."""
    kind = TableKind("benchmark", ("tfr", "asfr"), ("country", "period"), ("region", "age"))
    draft = _benchmark(source, kind)
    if "age" in draft.frame:
        _sum_over_ages(draft)
    return _rows(draft, "benchmark", source, ("country", "region", "period", "tfr"), value="tfr")


def read_education_tfr(source: Table) -> InputRows:
    """country, period, education, tfr. Takes the total-rate model's ``tfr.csv``."""
    draft = _clean(source, TableKind("benchmark of total rates", ("tfr", "estimate"), _CELL))
    _levels_only(draft)
    _births_only(draft, draft.frame["value"])
    return _rows(draft, "tfr benchmark", source, (*_CELL, "tfr"), value="tfr")


def read_women(source: Table) -> InputRows:
    """country, period, education, age (where the table has ages), women"""
    draft = _clean(source, TableKind("population table", ("women", "epop", "pop"), _CELL, ("age",)))
    _levels_only(draft)
    if downloads.in_thousands(draft):
        draft.choice("in-thousands", "the Wittgenstein Centre's counts are read as thousands.")
        draft.frame = draft.frame.assign(value=draft.frame["value"] * 1000)
    return _rows(draft, "population", source, (*draft.keys(), "women"), value="women")


def _clean(source: Table, kind: TableKind) -> Draft:
    draft = load(source, kind)
    counts = "women" in kind.measures
    downloads.countries_only(draft)
    downloads.central_variant(draft)
    if counts:
        downloads.doubt_whole_population(draft)
        downloads.women_only(draft)
        downloads.disjoint_levels(draft)
    if "tfr" in kind.measures:
        downloads.without_total_age(draft)
    tidy.clean_labels(draft)
    if "survey_year" in draft.frame:
        _describe_surveys(draft)
    single_ages = "age" in draft.frame and label_ages(draft)
    single_years = tidy.label_periods(draft)
    tidy.drop_blanks(draft)
    if single_ages:
        _group_ages(draft, counts)
    if not counts:
        if draft.measure == "asfr" and "age" not in draft.frame:
            raise draft.refuse('it has age-specific rates but no column "age". Add it.')
        (units.asfr_per_woman if "age" in draft.frame else units.tfr_per_woman)(draft)
    tidy.drop_repeats(draft, reports="survey_year" in draft.frame)
    if single_years:
        if "survey_year" in draft.frame:
            raise draft.refuse("its periods are single years. Tabulate by five-year period.")
        tidy.average_years(draft)
    return draft


def _group_ages(draft: Draft, counts: bool) -> None:
    if "survey_year" in draft.frame:
        raise draft.refuse("its ages are single years. Tabulate by five-year age group.")
    tidy.drop_repeats(draft, reports=False)
    draft.choice("single-ages", "single years of age are grouped in fives.")
    draft.frame = draft.frame.assign(age=group_of(draft.frame["age"]))
    tidy.average_fives(draft, say("of age groups that lack some of their five years"))
    if counts:
        draft.frame = draft.frame.assign(value=draft.frame["value"] * 5)


def _benchmark(source: Table, kind: TableKind) -> Draft:
    draft = _clean(source, kind)
    tidy.refuse_overlaps(draft)
    _births_only(draft, draft.frame.groupby(["country", "period"])["value"].transform("sum"))
    return draft


def _births_only(draft: Draft, total: pd.Series) -> None:
    where = draft.cells(draft.frame[total == 0], ["country"])
    draft.keep(
        total > 0, say("of periods with no births at all, taken for blanks ({which})", which=where)
    )


def _levels_only(draft: Draft) -> None:
    draft.keep(draft.frame["education"] != ALL, say("of all levels together"))


def _describe_surveys(draft: Draft) -> None:
    """Give every row a whole survey year, a survey's name and a quality."""
    written = draft.frame["survey_year"]
    years = {text: _survey_year(draft, text) for text in written.unique()}
    if loose := [say("{old} as {new}", old=a, new=b) for a, b in years.items() if a != str(b)]:
        draft.choice("survey-years", "read the survey year {which}.", which=some(loose, 3))
    frame = draft.frame.assign(survey_year=written.map(years))
    blank = pd.Series("", frame.index)
    survey = frame["country"] + " " + frame["survey_year"].astype(str)
    named = frame.get("survey", blank)
    quality = frame.get("quality", blank)
    unknown = quality.map(fold).isin(["", "na", "n/a", "nan", ".", "unknown"])
    draft.frame = frame.assign(
        survey=survey.where((named == "") | (named == survey), survey + " " + named),
        quality=quality.mask(unknown, UNKNOWN),
    )
    tidy.one_spelling(draft, "quality", lambda label: fold(label).rstrip("."))


def _survey_year(draft: Draft, text: str) -> int:
    """The first year of "2008", "2008-09" or "2008.7"."""
    match = re.fullmatch(r"((?:19|20)\d\d)(\s*[-\u2013/.,]\s*\d+)?", text)
    if not match:
        raise draft.refuse(f'column "survey_year" has "{text}". Use years like 2008.')
    return int(match[1])


def _sum_over_ages(draft: Draft) -> None:
    cells = draft.frame.groupby(["country", "period"])["value"]
    ages, tfr = cells.transform("size"), 5 * cells.transform("sum")
    draft.frame = draft.frame.assign(value=tfr)
    if (short := ages < len(AGES)).all():
        raise draft.refuse("a total rate needs all ages from 15-19 to 45-49. Add the missing ones.")
    if short.any():
        lacking = draft.frame[short].drop_duplicates(["country", "period"])
        draft.warning(
            "ages-missing",
            "no total rate for {periods} without all seven ages ({which}).",
            periods=counted(len(lacking), "country-period"),
            which=draft.cells(lacking, ["country", "period"]),
        )
    draft.frame = draft.frame[~short].drop_duplicates(["country", "period"]).drop(columns="age")
    draft.choice("ages-summed", "total rates are five times the sum of the age-specific rates.")


def _rows(
    draft: Draft, role: str, source: Table, columns: tuple[str, ...], value: str
) -> InputRows:
    frame = draft.frame.rename(columns={"value": value})
    if "region" in columns and "region" not in frame:
        frame = frame.assign(region="")
    frame, codes = frame[list(columns)].reset_index(drop=True), downloads.country_codes(draft)
    return InputRows(frame, tuple(draft.notes), input_files(role, source), draft.name, codes)
