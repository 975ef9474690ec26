"""The inputs of the age-specific models, laid on one grid of country, period, education and age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGES
from saefert.core.text import counted, say, some
from saefert.education.inputs import tables
from saefert.education.inputs.cohorts import final_shares
from saefert.education.inputs.grid import AXES, Grid, Labels, leave_out, on_grid
from saefert.education.inputs.levels import ordered_levels
from saefert.education.inputs.matching import harmonise
from saefert.education.inputs.periods import bounds
from saefert.education.inputs.tidy import InputRows, rows_left_out
from saefert.tables.read import Table


@dataclass(frozen=True, eq=False)
class AgeData(Grid):
    """Its ``reports`` have ``rate`` and the positions along ``AXES``; from surveys also
    ``survey``, ``recall`` (years, floored to fives) and ``exposure``."""

    #: Like ``women``: the shares of the levels once each cohort's schooling is over.
    final_shares: np.ndarray
    #: Of all the benchmark's rates, also those of countries that are not estimated.
    benchmark_variance: float
    #: (country, period, education)
    tfr: np.ndarray

    @property
    def from_surveys(self) -> bool:
        return "survey" in self.reports

    @property
    def shares(self) -> np.ndarray:
        """(country, period, education, age): each level's share of the women of an age group."""
        with np.errstate(invalid="ignore"):
            return self.women / self.women.sum(2, keepdims=True)

    def named(self, positions: pd.DataFrame) -> pd.DataFrame:
        """The same rows, with labels in place of positions along the axes."""
        axes = [axis for axis in AXES if axis in positions]
        return positions.assign(**{a: np.array(self.labels[a])[positions[a]] for a in axes})

    def estimable_among(self, reports: pd.DataFrame) -> pd.DataFrame:
        """Those of the reports whose country and period are estimated."""
        return reports[self.estimable[positions(reports)[:2]]]


def positions(rows: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """The index of some reports into an array over ``AXES``."""
    return tuple(rows[axis].to_numpy() for axis in AXES)


def read_cells(
    surveys: Table | None,
    initial: Table | None,
    benchmark: Table | None,
    population: Table | None,
    tfr_benchmark: Table | None,
    subregions: bool = False,
) -> AgeData:
    """Read the tables, keep what they all cover, and list the rest."""
    if benchmark is None or population is None:
        raise InputError("Give both a benchmark of overall rates and a population table.")
    if surveys is not None and initial is None:
        first = tables.read_survey_asfr(surveys)
    elif initial is not None and surveys is None:
        first = tables.read_initial(initial)
    else:
        raise InputError("Give the surveys' rates (--surveys) or initial rates (--initial): one.")
    given = [first, tables.read_benchmark_asfr(benchmark), tables.read_women(population)]
    given += [] if tfr_benchmark is None else [tables.read_education_tfr(tfr_benchmark)]
    data, overall, women, *totals = read = harmonise(*given, subregions=subregions)
    if "age" not in women.frame:
        raise InputError(f'{women.name}: the age-specific models need a column "age". Add it.')
    notes = [note for table in read for note in table.notes]
    labels = _labels(data, overall, women, notes)
    counts, rates = on_grid(women.frame, "women", labels), on_grid(overall.frame, "rate", labels)
    unreported = ~np.isin(np.arange(len(counts)), _placed(data.frame, labels)["country"])
    lacks = {
        say("no benchmark"): np.isnan(rates).all(-1),
        say("counts of women missing"): ~(counts.sum(2) > 0).all(-1),
        say("no rates in the benchmark's periods"): unreported[:, None],
    }
    estimable, left_out = leave_out(lacks, labels, labels["country"], notes)
    if unused := sorted(set(overall.frame["country"]) - set(labels["country"])):
        count = counted(len(unused), "country", "countries")
        notes.append(
            choice(
                "countries-unused",
                "Left out {countries} of {benchmark} with no rates in {table}.",
                countries=count,
                benchmark=overall.name,
                table=data.name,
            )
        )
        lost = {"country": unused, "period": "all", "reason": "no rates by education"}
        left_out = pd.concat([left_out, pd.DataFrame(lost)], ignore_index=True)
    kept = estimable.any(1)
    labels["country"] = tuple(np.array(labels["country"])[kept].tolist())
    estimable = estimable[kept]
    tfr = _totals(totals[0], labels, estimable, notes) if totals else None
    counts = np.where(estimable[..., None, None], counts[kept], np.nan)
    region = dict(zip(overall.frame["country"], overall.frame["region"], strict=True))
    if gaps := int(np.isnan(rates[kept][estimable]).sum()):
        notes.append(
            warning(
                "benchmark-gaps",
                "{table} lacks some ages: {count:,} have no benchmark.",
                table=overall.name,
                count=gaps,
            )
        )
    return AgeData(
        labels=labels,
        regions=tuple(region[country] for country in labels["country"]),
        reports=_reports(data, labels),
        women=counts,
        final_shares=np.where(np.isnan(counts), np.nan, _final_shares(women, labels)),
        benchmark=rates[kept],
        benchmark_variance=float(overall.frame["rate"].var()),
        tfr=np.full(counts.shape[:3], np.nan) if tfr is None else tfr,
        estimable=estimable,
        left_out=left_out,
        notes=tuple(notes),
        sources=tuple(source for table in read for source in table.sources),
    )


def _labels(data: InputRows, overall: InputRows, women: InputRows, notes: list[Note]) -> Labels:
    rows = data.frame
    periods = sorted(overall.frame["period"].unique())
    inside = rows["period"].isin(periods)
    if not inside.any():
        raise InputError(
            f"{data.name}: none of its periods ({some(sorted(set(rows['period'])))}) is among "
            f"those of {overall.name} ({some(periods)}). Tabulate both by the same periods."
        )
    if not inside.all():
        others = sorted(set(rows.loc[~inside, "period"]))
        tell = choice if others[-1] < periods[0] else warning
        kind = say("of periods with no benchmark ({which})", which=some(others))
        notes.append(rows_left_out(data.name, (~inside).sum(), kind, tell))
    # A download runs to 2100, and the time of a fit grows with the cube of its periods.
    last = max(rows.loc[inside, "period"].max(), women.frame["period"].max())
    if len(beyond := [period for period in periods if period > last]) > 1:
        periods = periods[: -len(beyond)]
        notes.append(
            choice(
                "later-periods-left-out",
                "{table}: left out {period} and later, which {population} lacks.",
                table=overall.name,
                period=beyond[0],
                population=women.name,
            )
        )
    ages = sorted(set(rows.loc[inside, "age"]) & set(overall.frame["age"]))
    if len(ages) < 2:
        raise InputError(f"{data.name} and {overall.name} need two or more age groups in common.")
    if lacking := [str(age) for age in AGES if str(age) not in ages]:
        notes.append(
            warning(
                "ages-missing",
                "Ages {ages} are not in both {table} and {benchmark}. They are not estimated, and "
                "the TFR is over the other ages only.",
                ages=some(lacking),
                table=data.name,
                benchmark=overall.name,
            )
        )
    axes = (sorted(set(rows["country"])), periods, ordered_levels(rows["education"]), ages)
    return {axis: tuple(values) for axis, values in zip(AXES, axes, strict=True)}


def _placed(frame: pd.DataFrame, labels: Labels) -> pd.DataFrame:
    """The rows that lie on the grid, with positions in place of labels."""
    places = {a: pd.Index(labels[a]).get_indexer(frame[a]) for a in AXES if a in frame}
    return frame.assign(**places)[np.min(list(places.values()), axis=0) >= 0]


def _final_shares(women: InputRows, labels: Labels) -> np.ndarray:
    """Cohorts are followed through the whole table, also beyond the periods and ages estimated."""
    periods = sorted({*women.frame["period"], *labels["period"]})
    ages = [str(age) for age in AGES]
    counts = on_grid(women.frame, "women", labels | {"period": tuple(periods), "age": tuple(ages)})
    shares = final_shares(counts, periods)[:, np.isin(periods, labels["period"])]
    return shares[..., np.isin(ages, labels["age"])]


def _reports(data: InputRows, labels: Labels) -> pd.DataFrame:
    rows = _placed(data.frame, labels).sort_values(list(AXES), kind="stable")
    for axis, name in (("education", "level"), ("age", "age group")):
        if absent := [label for i, label in enumerate(labels[axis]) if i not in set(rows[axis])]:
            raise InputError(
                f'{data.name}: the {name} "{absent[0]}" has no rate in the countries and periods '
                "that can be estimated. Add its rates, or merge it with another."
            )
    if "survey" not in rows:
        return rows.reset_index(drop=True)
    middles = np.array([np.mean(bounds(period)) for period in labels["period"]])
    recall = np.maximum(rows["survey_year"] - middles[rows["period"]], 0) // 5 * 5
    rows = rows.assign(recall=recall.astype(int)).sort_values([*AXES, "survey"])
    return rows[["survey", *AXES, "recall", "rate", "exposure"]].reset_index(drop=True)


def _totals(
    table: InputRows, labels: Labels, estimable: np.ndarray, notes: list[Note]
) -> np.ndarray:
    tfr = np.where(estimable[..., None], on_grid(table.frame, "tfr", labels), np.nan)
    used, cells = int((~np.isnan(tfr)).sum()), int(estimable.sum()) * tfr.shape[2]
    if not used:
        raise InputError(
            f"{table.name} has none of the countries and periods to be estimated. "
            "Give a table that covers some, or leave --tfr-benchmark out."
        )
    notes.append(
        choice(
            "tfr-benchmark",
            "{table} benchmarks {used:,} of the {count:,} TFRs by education.",
            table=table.name,
            used=used,
            count=cells,
        )
    )
    return tfr
