"""The inputs of the age-specific models, laid on one grid of country, period, education and age."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.spans import AGES
from saefert.core.text import counted, some
from saefert.education.cohorts import final_shares
from saefert.education.inputs import tables
from saefert.education.inputs.levels import ordered_levels
from saefert.education.inputs.periods import bounds
from saefert.education.inputs.tidy import Rows
from saefert.tables.read import Table

AXES = ("country", "period", "education", "age")


@dataclass(frozen=True, eq=False)
class Cells:
    """Rates are per woman, and what an input lacks is NaN."""

    #: The labels along each of ``AXES``.
    labels: dict[str, tuple[str, ...]]
    #: The region of each country; "" where none is given.
    regions: tuple[str, ...]
    #: A row for each rate of a survey, or of the initial table: ``rate`` and the positions along
    #: ``AXES``; from surveys also ``survey``, ``recall`` (years, floored to fives), ``exposure``.
    reports: pd.DataFrame
    #: (country, period, education, age)
    women: np.ndarray
    #: Like ``women``: the shares of the levels once each cohort's schooling is over.
    final_shares: np.ndarray
    #: (country, period, age)
    benchmark: np.ndarray
    #: Of all the benchmark's rates, also those of countries that are not estimated.
    benchmark_variance: float
    #: (country, period, education)
    tfr: np.ndarray
    #: (country, period): those with a benchmark and counts of women.
    estimable: np.ndarray
    left_out: pd.DataFrame
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()

    @property
    def from_surveys(self) -> bool:
        return "survey" in self.reports

    @property
    def shares(self) -> np.ndarray:
        """(country, period, education, age): each level's share of the women of an age group."""
        with np.errstate(invalid="ignore"):
            return self.women / self.women.sum(2, keepdims=True)

    @property
    def region_codes(self) -> np.ndarray:
        return np.unique(self.regions, return_inverse=True)[1]

    def named(self, positions: pd.DataFrame) -> pd.DataFrame:
        """The same rows, with labels in place of positions along the axes."""
        axes = [axis for axis in AXES if axis in positions]
        return positions.assign(**{a: np.array(self.labels[a])[positions[a]] for a in axes})


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a model makes of ``Cells``."""

    #: (country, period, education, age, draw); NaN where a period is not estimable.
    rates: np.ndarray
    diagnostics: dict
    notes: tuple[Note, ...] = ()
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    tfr_noise: np.ndarray | None = None
    #: Draws (report, draw) of the mean that a survey would report, if that is not ``rates``.
    survey_means: Callable[[pd.DataFrame, np.random.Generator], np.ndarray] | None = None
    #: (country, period, age, draw): the factor by which ``rates`` carry the benchmark's error.
    benchmark_errors: np.ndarray | None = None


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
) -> Cells:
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
    data, overall, women, *totals = read = tables.harmonise(*given, subregions=subregions)
    if "age" not in women.frame:
        raise InputError(f'{women.name}: the age-specific models need a column "age". Add it.')
    notes = [note for table in read for note in table.notes]
    labels = _labels(data, overall, women, notes)
    counts, rates = _spread(women, "women", labels), _spread(overall, "rate", labels)
    reasons = _reasons(_placed(data.frame, labels), counts, rates)
    left_out = _left_out(reasons, labels, data, overall, notes)
    kept = (reasons == "").any(1)
    labels["country"] = tuple(np.array(labels["country"])[kept].tolist())
    estimable = (reasons == "")[kept]
    counts = np.where(estimable[..., None, None], counts[kept], np.nan)
    region = dict(zip(overall.frame["country"], overall.frame["region"], strict=True))
    if gaps := int(np.isnan(rates[kept][estimable]).sum()):
        notes.append(warning(f"{overall.name} lacks some ages: {gaps:,} have no benchmark."))
    return Cells(
        labels=labels,
        regions=tuple(region[country] for country in labels["country"]),
        reports=_reports(data, labels),
        women=counts,
        final_shares=np.where(np.isnan(counts), np.nan, _final_shares(women, labels)),
        benchmark=rates[kept],
        benchmark_variance=float(overall.frame["rate"].var()),
        tfr=_totals(totals[0], labels, estimable, notes)
        if totals
        else np.full(counts.shape[:3], np.nan),
        estimable=estimable,
        left_out=left_out,
        notes=tuple(notes),
        sources=tuple(source for table in read for source in table.sources),
    )


def _labels(
    data: Rows, overall: Rows, women: Rows, notes: list[Note]
) -> dict[str, tuple[str, ...]]:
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
        count = counted(int((~inside).sum()), "row")
        notes.append(
            tell(f"{data.name}: left out {count} of periods with no benchmark ({some(others)}).")
        )
    # A download runs to 2100, and the time of a fit grows with the cube of its periods.
    last = max(rows.loc[inside, "period"].max(), women.frame["period"].max())
    if len(beyond := [period for period in periods if period > last]) > 1:
        periods = periods[: -len(beyond)]
        notes.append(
            choice(f"{overall.name}: left out {beyond[0]} and later, which {women.name} lacks.")
        )
    ages = sorted(set(rows.loc[inside, "age"]) & set(overall.frame["age"]))
    if len(ages) < 2:
        raise InputError(f"{data.name} and {overall.name} need two or more age groups in common.")
    if lacking := [str(age) for age in AGES if str(age) not in ages]:
        notes.append(
            warning(
                f"Ages {some(lacking)} are not in both {data.name} and {overall.name}. "
                "They are not estimated, and the TFR is over the other ages only."
            )
        )
    axes = (sorted(set(rows["country"])), periods, ordered_levels(rows["education"]), ages)
    return {axis: tuple(values) for axis, values in zip(AXES, axes, strict=True)}


def _placed(frame: pd.DataFrame, labels: dict[str, tuple[str, ...]]) -> pd.DataFrame:
    """The rows that lie on the grid, with positions in place of labels."""
    places = {a: pd.Index(labels[a]).get_indexer(frame[a]) for a in AXES if a in frame}
    return frame.assign(**places)[np.min(list(places.values()), axis=0) >= 0]


def _spread(table: Rows, column: str, labels: dict[str, tuple[str, ...]]) -> np.ndarray:
    rows = _placed(table.frame, labels)
    axes = [axis for axis in AXES if axis in rows]
    values = np.full([len(labels[axis]) for axis in axes], np.nan)
    values[tuple(rows[axis].to_numpy() for axis in axes)] = rows[column]
    return values


def _final_shares(women: Rows, labels: dict[str, tuple[str, ...]]) -> np.ndarray:
    """Cohorts are followed through the whole table, also beyond the periods and ages estimated."""
    periods = sorted({*women.frame["period"], *labels["period"]})
    ages = [str(age) for age in AGES]
    counts = _spread(women, "women", labels | {"period": tuple(periods), "age": tuple(ages)})
    shares = final_shares(counts, periods)[:, np.isin(periods, labels["period"])]
    return shares[..., np.isin(ages, labels["age"])]


def _reasons(reports: pd.DataFrame, women: np.ndarray, benchmark: np.ndarray) -> np.ndarray:
    """(country, period): why it cannot be estimated, or ""."""
    unreported = ~np.isin(np.arange(len(women)), reports["country"])[:, None]
    return np.select(
        [np.isnan(benchmark).all(-1), ~(women.sum(2) > 0).all(-1), unreported],
        ["no benchmark", "counts of women missing", "no rates in the benchmark's periods"],
        "",
    )


def _left_out(
    reasons: np.ndarray,
    labels: dict[str, tuple[str, ...]],
    data: Rows,
    overall: Rows,
    notes: list[Note],
) -> pd.DataFrame:
    lost = [
        (labels["country"][c], labels["period"][p], str(reasons[c, p]))
        for c, p in np.argwhere(reasons != "")
    ]
    whose = some(dict.fromkeys(f"{country}: {reason}" for country, _, reason in lost))
    if len(lost) == reasons.size:
        raise InputError(
            f"No country of {data.name} can be estimated ({whose}). Check that the benchmark and "
            "the population table cover its countries, periods and ages, spelt alike."
        )
    if lost:
        count = counted(len(lost), "country-period")
        notes.append(warning(f"{count} could not be estimated ({whose}). See left_out.csv."))
    if unused := sorted(set(overall.frame["country"]) - set(labels["country"])):
        count = counted(len(unused), "country", "countries")
        notes.append(choice(f"Left out {count} of {overall.name} with no rates in {data.name}."))
    lost += [(country, "all", "no rates by education") for country in unused]
    return pd.DataFrame(lost, columns=["country", "period", "reason"], dtype=str)


def _reports(data: Rows, labels: dict[str, tuple[str, ...]]) -> pd.DataFrame:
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
    table: Rows, labels: dict[str, tuple[str, ...]], estimable: np.ndarray, notes: list[Note]
) -> np.ndarray:
    tfr = np.where(estimable[..., None], _spread(table, "tfr", labels), np.nan)
    used, cells = int((~np.isnan(tfr)).sum()), int(estimable.sum()) * tfr.shape[2]
    if not used:
        raise InputError(
            f"{table.name} has none of the countries and periods to be estimated. "
            "Give a table that covers some, or leave --tfr-benchmark out."
        )
    notes.append(choice(f"{table.name} benchmarks {used:,} of the {cells:,} TFRs by education."))
    return tfr
