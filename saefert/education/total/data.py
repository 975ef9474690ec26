"""The three tables of the total-rate model, on one grid of countries, periods and levels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGES
from saefert.core.text import counted, say, some
from saefert.education.inputs.cohorts import final_shares
from saefert.education.inputs.grid import Grid, Labels, leave_out, on_grid
from saefert.education.inputs.levels import ALL, ordered_levels
from saefert.education.inputs.matching import harmonise
from saefert.education.inputs.periods import bounds, period_label
from saefert.education.inputs.tables import read_benchmark_tfr, read_survey_tfr, read_women
from saefert.education.inputs.tidy import InputRows, rows_left_out
from saefert.tables.read import Table

#: The first year of each class of recall: 0-4 years before the survey, and so on.
RECALLS = (0, 5, 10, 15)
# A rough share of a TFR at each age. The default model learns what its use leaves unexplained.
_AGE_PATTERN = dict(zip(map(str, AGES), (0.13, 0.25, 0.24, 0.19, 0.12, 0.055, 0.015), strict=True))


@dataclass(frozen=True, eq=False)
class TotalData(Grid):
    """Its periods have no gap, since each follows from the one before. Its ``reports`` have their
    ``recall``, and their positions ``c``, ``p`` and ``e``; ``e`` is -1 for all levels together."""

    #: (country, period, education) the shares that each cohort ends with, averaged over the ages
    #: at which women give birth. Without ages, the women themselves.
    mothers: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        """(country, period, education) shares of women; zeros where they are unknown."""
        women = np.where(self.estimable[..., None], self.women, 0)
        return women / np.where(self.estimable, women.sum(-1), 1)[..., None]

    @property
    def by_level(self) -> pd.DataFrame:
        """The reports of single levels."""
        return self.reports[self.reports["e"] >= 0]

    @property
    def surveyed(self) -> np.ndarray:
        """(country, period) whether some level has a report."""
        surveyed = np.zeros(self.estimable.shape, bool)
        surveyed[self.by_level["c"], self.by_level["p"]] = True
        return surveyed


def assemble(
    surveys: Table, benchmark: Table, population: Table, subregions: bool = False
) -> TotalData:
    """Read the tables, and keep the countries and periods that can be estimated."""
    given = read_survey_tfr(surveys), read_benchmark_tfr(benchmark), read_women(population)
    tables = harmonise(*given, subregions=subregions)
    reported, un, counts = tables
    notes = [note for table in tables for note in table.notes]
    names = tuple(sorted(set(reported.frame["country"]) | set(un.frame["country"])))
    periods, levels = _periods(un, counts, notes), ordered_levels(reported.frame["education"])
    labels = {"country": names, "period": tuple(periods), "education": tuple(levels)}
    women, mothers = _women(counts, labels)
    if "age" in counts.frame and len(ages := sorted(set(counts.frame["age"]))) < len(AGES):
        notes.append(
            warning(
                "ages-missing",
                "{table}: the levels are weighted by ages {ages} only.",
                table=counts.name,
                ages=some(ages, 6),
            )
        )
    rates = on_grid(un.frame, "tfr", labels)
    reports = _usable_reports(reported, periods, notes)
    has_reports = np.isin(names, reports.loc[reports["education"] != ALL, "country"].unique())
    lacks = {
        say("no survey rates"): ~has_reports[:, None],
        say("no benchmark"): np.isnan(rates),
        say("no population"): ~(women.sum(-1) > 0),
    }
    region = dict(zip(reported.frame["country"], reported.frame["region"], strict=True))
    estimable, left_out = leave_out(lacks, labels, set(region), notes)
    kept = estimable.any(1)
    labels["country"] = tuple(np.array(names)[kept].tolist())
    reports = reports[reports["country"].isin(labels["country"])].reset_index(drop=True)
    for axis, own in labels.items():
        reports[axis[0]] = pd.Index(own).get_indexer(reports[axis])
    return TotalData(
        labels=labels,
        regions=tuple(region[name] for name in labels["country"]),
        reports=reports.sort_values(["c", "survey", "p", "e"], ignore_index=True),
        women=women[kept],
        mothers=mothers[kept],
        benchmark=np.where(estimable, rates, np.nan)[kept],
        estimable=estimable[kept],
        left_out=left_out,
        notes=tuple(notes),
        sources=tuple(source for table in tables for source in table.sources),
    )


def _periods(benchmark: InputRows, women: InputRows, notes: list[Note]) -> list[str]:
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
                "periods-left-out",
                "Left out {periods} of {benchmark} that {population} does not cover ({which}).",
                periods=counted(len(beyond), "period"),
                benchmark=benchmark.name,
                population=women.name,
                which=some(beyond),
            )
        )
    return periods


def _women(counts: InputRows, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
    """``women`` and ``mothers``. A cell that lacks one of the table's ages is unknown."""
    if "age" not in counts.frame:
        women = on_grid(counts.frame, "women", labels)
        return women, women
    ages = sorted(set(counts.frame["age"]))
    women = on_grid(counts.frame, "women", {**labels, "age": ages})
    everyone = women.sum(2, keepdims=True)
    shares = women / np.where(everyone > 0, everyone, 1)
    if len(ages) == len(AGES):
        # Surveys class a woman by her education at the interview, mostly years after her births.
        final = final_shares(women, labels["period"])
        shares = np.where(np.isnan(final), shares, final)
    return women.sum(-1), shares @ np.array([_AGE_PATTERN[age] for age in ages])


def _usable_reports(surveys: InputRows, periods: list[str], notes: list[Note]) -> pd.DataFrame:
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
        (start > years, warning, say("for periods that begin after their survey")),
        (
            ~inside & between,
            warning,
            say("for periods out of step with {which}", which=some(periods, 2)),
        ),
        (~inside, choice, say("for periods outside {a} to {z}", a=periods[0], z=periods[-1])),
        (recall > RECALLS[-1], choice, say("with a recall of 20 or more years")),
    ):
        if count := int((wrong & usable).sum()):
            notes.append(rows_left_out(surveys.name, count, why, note))
        usable &= ~wrong
    return frame.assign(recall=recall)[usable]
