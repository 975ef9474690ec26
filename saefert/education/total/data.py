"""The three tables of the total-rate model, on one grid of countries, periods and levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.spans import AGES
from saefert.core.text import counted, some
from saefert.education.cohorts import final_shares
from saefert.education.inputs.levels import ALL, ordered_levels
from saefert.education.inputs.periods import bounds, period_label
from saefert.education.inputs.tables import (
    Rows,
    harmonise,
    read_benchmark_tfr,
    read_survey_tfr,
    read_women,
)
from saefert.tables.read import Table

#: The first year of each class of recall: 0-4 years before the survey, and so on.
RECALLS = (0, 5, 10, 15)
# A rough share of a TFR at each age. The default model learns what its use leaves unexplained.
_AGE_PATTERN = dict(zip(map(str, AGES), (0.13, 0.25, 0.24, 0.19, 0.12, 0.055, 0.015), strict=True))


@dataclass(frozen=True, eq=False)
class TotalData:
    """What the model is fitted to."""

    countries: tuple[str, ...]
    #: The region of each country; "" is one too.
    regions: tuple[str, ...]
    #: Without a gap, since each follows from the one before.
    periods: tuple[str, ...]
    levels: tuple[str, ...]
    #: (country, period, education); NaN where unknown.
    women: np.ndarray
    #: (country, period, education) the shares that each cohort ends with, averaged over the ages
    #: at which women give birth. Without ages, the women themselves.
    mothers: np.ndarray
    #: (country, period) the UN's total rate; NaN where unknown or held out.
    benchmark: np.ndarray
    #: (country, period) whether both women and benchmark were given, so that it is reported.
    estimated: np.ndarray
    #: The surveys' rows, with their ``recall`` and their positions ``c``, ``p`` and ``e`` on the
    #: grid; ``e`` is -1 for all levels together.
    reports: pd.DataFrame
    left_out: pd.DataFrame
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]

    @property
    def shares(self) -> np.ndarray:
        """(country, period, education) shares of women; zeros where they are unknown."""
        women = np.where(self.estimated[..., None], self.women, 0)
        return women / np.where(self.estimated, women.sum(-1), 1)[..., None]

    @property
    def region_codes(self) -> np.ndarray:
        """(country,) positions among the distinct regions."""
        return np.unique(self.regions, return_inverse=True)[1]

    @property
    def by_level(self) -> pd.DataFrame:
        """The reports of single levels."""
        return self.reports[self.reports["e"] >= 0]

    @property
    def surveyed(self) -> np.ndarray:
        """(country, period) whether some level has a report."""
        surveyed = np.zeros(self.estimated.shape, bool)
        surveyed[self.by_level["c"], self.by_level["p"]] = True
        return surveyed

    def cells(self) -> pd.DataFrame:
        """country, period: a row for each cell of a (country, period) array."""
        return _cells(self.countries, self.periods)


def _cells(countries: Sequence[str], periods: Sequence[str]) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product([countries, periods], names=["country", "period"])
    return cells.to_frame(index=False)


def assemble(surveys: Table, benchmark: Table, population: Table) -> TotalData:
    """Read the tables, and keep the countries and periods that can be estimated."""
    tables = harmonise(
        read_survey_tfr(surveys), read_benchmark_tfr(benchmark), read_women(population)
    )
    reported, un, counts = tables
    notes = [note for table in tables for note in table.notes]
    levels = ordered_levels(reported.frame["education"])
    names = sorted(set(reported.frame["country"]) | set(un.frame["country"]))
    periods = _periods(un, counts, notes)
    women, mothers = _women(counts, names, periods, levels)
    if "age" in counts.frame and len(ages := sorted(set(counts.frame["age"]))) < len(AGES):
        notes.append(
            warning(f"{counts.name}: the levels are weighted by ages {some(ages, 6)} only.")
        )
    rates = _on_grid(un.frame, "tfr", country=names, period=periods)
    reports = _usable_reports(reported, periods, notes)
    has_reports = np.isin(names, reports.loc[reports["education"] != ALL, "country"].unique())
    lacks = np.broadcast_arrays(~has_reports[:, None], np.isnan(rates), ~(women.sum(-1) > 0))
    reasons = np.select(lacks, ["no survey rates", "no benchmark", "no population"], "")
    kept = (reasons == "").any(1)
    if not kept.any():
        raise InputError(
            f"No country of {reported.name} ({some(reported.frame['country'].unique())}) has rates "
            f"for a period that {un.name} and {counts.name} both cover. Check names and periods."
        )
    left_out = _left_out(reasons, names, periods, set(reported.frame["country"]), notes)
    countries = [name for name, keep in zip(names, kept, strict=True) if keep]
    region = dict(zip(reported.frame["country"], reported.frame["region"], strict=True))
    reports = reports[reports["country"].isin(countries)].reset_index(drop=True)
    places = {"c": ("country", countries), "p": ("period", periods), "e": ("education", levels)}
    for code, (column, labels) in places.items():
        reports[code] = pd.Index(labels).get_indexer(reports[column])
    estimated = reasons[kept] == ""
    return TotalData(
        tuple(countries), tuple(region[name] for name in countries), tuple(periods), tuple(levels),
        women[kept], mothers[kept], np.where(estimated, rates[kept], np.nan), estimated,
        reports.sort_values(["c", "survey", "p", "e"], ignore_index=True), left_out, tuple(notes),
        tuple(source for table in tables for source in table.sources),
    )  # fmt: skip


def _periods(benchmark: Rows, women: Rows, notes: list[Note]) -> list[str]:
    """The benchmark's periods, from the first to the last with a population."""
    given, counted_in = set(benchmark.frame["period"]), set(women.frame["period"])
    edges = sorted(bounds(period) for period in given & counted_in)
    if not edges:
        raise InputError(
            f"{benchmark.name} ({some(sorted(given), 3)}) and {women.name} "
            f"({some(sorted(counted_in), 3)}) have no period in common. Use the same periods."
        )
    width = edges[0][1] - edges[0][0]
    periods = [period_label(year, year + width) for year in range(edges[0][0], edges[-1][1], width)]
    if odd := (given & counted_in) - set(periods):
        raise InputError(
            f"{benchmark.name}: {some(sorted(odd))} cannot follow {periods[0]} in equal steps, "
            "as the model needs. Use periods of one length."
        )
    if beyond := sorted(given - set(periods)):
        notes.append(
            warning(
                f"Left out {counted(len(beyond), 'period')} of {benchmark.name} that {women.name} "
                f"does not cover ({some(beyond)})."
            )
        )
    return periods


def _on_grid(frame: pd.DataFrame, column: str, **axes: list[str]) -> np.ndarray:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    values = frame.set_index(list(axes))[column].reindex(index)
    return values.to_numpy(float).reshape([len(labels) for labels in axes.values()])


def _women(
    counts: Rows, names: list[str], periods: list[str], levels: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """``women`` and ``mothers``. A cell that lacks one of the table's ages is unknown."""
    axes = {"country": names, "period": periods, "education": levels}
    if "age" not in counts.frame:
        women = _on_grid(counts.frame, "women", **axes)
        return women, women
    ages = sorted(set(counts.frame["age"]))
    women = _on_grid(counts.frame, "women", **axes, age=ages)
    everyone = women.sum(2, keepdims=True)
    shares = women / np.where(everyone > 0, everyone, 1)
    if len(ages) == len(AGES):
        # Surveys class a woman by her education at the interview, mostly years after her births.
        final = final_shares(women, periods)
        shares = np.where(np.isnan(final), shares, final)
    return women.sum(-1), shares @ np.array([_AGE_PATTERN[age] for age in ages])


def _usable_reports(surveys: Rows, periods: list[str], notes: list[Note]) -> pd.DataFrame:
    """The reports with their class of recall, but for those too old or outside the periods."""
    frame = surveys.frame
    start, end = np.array([bounds(period) for period in frame["period"]]).T
    years = frame["survey_year"].to_numpy()
    # A survey held before the middle of a period has seen only its start: the shortest recall.
    recall = np.maximum((years - (start + end) / 2) // 5 * 5, 0).astype(int)
    inside = frame["period"].isin(periods).to_numpy()
    between = (end > bounds(periods[0])[0]) & (start < bounds(periods[-1])[1])
    usable = np.ones(len(frame), bool)
    for wrong, note, why in (
        (start > years, warning, "for periods that begin after their survey"),
        (~inside & between, warning, f"for periods out of step with {some(periods, 2)}"),
        (~inside, choice, f"for periods outside {periods[0]} to {periods[-1]}"),
        (recall > RECALLS[-1], choice, f"recalled from {RECALLS[-1] + 5} or more years before"),
    ):
        if count := int((wrong & usable).sum()):
            notes.append(note(f"{surveys.name}: left out {counted(count, 'report')} {why}."))
        usable &= ~wrong
    return frame.assign(recall=recall)[usable]


def _left_out(
    reasons: np.ndarray, names: list[str], periods: list[str], surveyed: set[str], notes: list[Note]
) -> pd.DataFrame:
    """country, period, reason, from the (country, period) reasons, which are "" where none."""
    table = _cells(names, periods).assign(reason=reasons.ravel())
    table = table[table["reason"] != ""].reset_index(drop=True)
    for (reason, wanted), rows in table.groupby(["reason", table["country"].isin(surveyed)]):
        countries = rows["country"].unique()
        text = (
            f"Left out for {reason}: {counted(len(rows), 'period')} of "
            f"{counted(len(countries), 'country', 'countries')} ({some(countries)}). "
            "left_out.csv lists them."
        )
        notes.append(warning(text) if wanted else choice(text))
    return table
