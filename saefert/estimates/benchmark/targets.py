"""The figures that a fit is benchmarked to: its survey's direct estimates, or a user's table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold, is_total, match_names
from saefert.core.notes import InputFile, Note, choice, input_files, warning
from saefert.core.spans import Span, parse_ages
from saefert.core.text import joined, say, some
from saefert.direct.rates import Periods
from saefert.estimates.domains import Domain
from saefert.estimates.surface import Surface
from saefert.sources.places import NATION
from saefert.tables.origin import file_of, notes_of, place_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, numbers, refuse, residence_of

# The levels whose direct estimates can serve, as users may spell them.
_LEVELS = {"national": "national", "region": "region", "regions": "region", "regional": "region"}
_DIRECT = {
    "national": say("the survey's direct national TFRs"),
    "region": say("the survey's direct regional TFRs"),
}
_MAPPED = 0.8
_KEYS = ("period", "level", "region", "area", "residence", "education", "age", "ages")
_VALUES = ("estimate", "asfr", "tfr")
_ALIASES = {
    "se": ["standard error", "std error"],
    "period": ["year", "years"],
    "area": ["district"],
    "age": ["age group"],
}
# The other columns of saefert's own tables, which can serve as they are.
_SPARE = {"lower", "upper", "deff", "births", "exposure", "clusters", "thin", "flag", "cv",
          "too_uncertain", "not_surveyed"}  # fmt: skip


@dataclass(frozen=True)
class Target:
    """A TFR over ``ages`` or, if ``by_age``, the rate per 1,000 of the one group in ``ages``."""

    domain: Domain
    period: Span
    ages: tuple[Span, ...]
    by_age: bool
    value: float
    #: NaN if it is not known.
    se: float

    @property
    def name(self) -> str:
        residence = self.domain.residence if self.domain.residence != "all" else ""
        education = self.domain.education if self.domain.education not in (None, "all") else ""
        age = say("ages {ages}", ages=self.ages[0]) if self.by_age else ""
        return joined([self.domain.name, residence, education, self.period, age], ", ")


@dataclass(frozen=True)
class Targets:
    """Benchmarks, and in a few words what they are."""

    name: str
    rows: tuple[Target, ...]
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...] = ()


def direct_level(to: Table) -> str | None:
    """The level whose direct estimates ``to`` asks for; None if it is a table."""
    return _LEVELS.get(fold(to)) if isinstance(to, str) else None


def check_mapped(direct: pd.DataFrame, surface: Surface, level: str) -> None:
    """Refuse a saved national estimate that is of many more clusters than the map holds."""
    used, mapped = direct["clusters"][direct["level"] == level].max(), surface.clusters.sum()
    # A result that gives the survey's year has the direct estimates of its mapped women.
    if surface.survey_year is None and mapped < _MAPPED * used:
        raise InputError(
            f"The saved national estimates are of {used:,} clusters, but the map holds {mapped:,}. "
            "Benchmark to the regions, or fit the model again."
        )


def direct_targets(
    direct: pd.DataFrame, surface: Surface, level: str, periods: Sequence[Span]
) -> Targets:
    """The direct TFRs of ``level`` that have a standard error, out of a direct_tfr table."""
    # A direct estimate says nothing of the places that were not surveyed.
    domains = [
        replace(domain, areas=surveyed)
        for domain in surface.domains(level, "all")
        if len(surveyed := domain.areas[~surface.unsurveyed[domain.areas]])
    ]
    direct = direct[(direct["level"] == level) & (direct["residence"] == "all")]
    saved = list(direct["period"].unique())
    if absent := [period for period in periods if str(period) not in saved]:
        raise InputError(
            f"The saved result has direct estimates for {some(saved, 20)}, not for {some(absent)}. "
            "Choose among those, or fit again with that --period."
        )
    usable = {(row.area, row.period): row for row in direct[direct["se"] > 0].itertuples()}
    targets, lacking = [], []
    for domain in domains:
        for period in periods:
            if row := usable.get((domain.name, str(period))):
                ages = _age_groups(row.ages)
                targets.append(Target(domain, period, ages, False, row.estimate, row.se))
            else:
                lacking.append(f"{domain.name} {period}")
    name = _DIRECT[level]
    if not targets:
        raise InputError(f"None of {name} has a standard error. Benchmark to a table instead.")
    notes = []
    if names := some(lacking, 10):
        text = say(
            "Not benchmarked, for want of births or of a second cluster: {names}.", names=names
        )
        notes.append(warning("no-direct-benchmark", text))
    if surface.unsurveyed.any():
        text = say("The direct estimates were matched over the surveyed areas only.")
        notes.append(choice("benchmark-surveyed-only", text))
    if min(periods).first <= (surface.survey_year or surface.years.last) - 5:
        text = say(
            "Direct estimates are not corrected for births misdated across the survey's five-year "
            "cutoff, so a benchmark for years on one side of it undoes the model's correction "
            "there."
        )
        notes.append(choice("benchmark-across-cutoff", text))
    return Targets(name, tuple(targets), tuple(notes))


def _read(source: Table) -> pd.DataFrame:
    """A user's table of benchmarks, with its numbers checked. Its labels need the fit."""
    if isinstance(source, str) and not Path(source).expanduser().exists():
        raise InputError(f'The benchmark "{source}" is not national, region or a file.')
    optional = (*_VALUES, "se", *_KEYS)
    table = read_table(source, what="benchmark table", optional=optional, aliases=_ALIASES)
    if table.empty:
        raise InputError(f"{file_of(table)} has no rows. Give at least one benchmark.")
    usable = [name for name in _VALUES if name in table and (name != "asfr" or "age" in table)]
    if not usable:
        raise InputError(
            f'{file_of(table)} needs a column "estimate" or "tfr", or both "asfr" and "age". '
            f"Its columns are {some(table, 10)}."
        )
    values = numbers(table, usable[0])
    refuse(table, usable[0], values <= 0, "must be above 0. Correct it, or delete the row")
    table = table.drop(columns=usable[0]).assign(estimate=values)
    table["se"] = numbers(table, "se", missing_ok=True, minimum=0) if "se" in table else np.nan
    if "period" in table:
        relative = np.array(["months" in text for text in labels(table, "period")])
        remedy = "is not in calendar years. Write those that it stands for, such as 2019-2021"
        refuse(table, "period", relative, remedy)
    return table


def table_targets(source: Table, surface: Surface, periods: Periods) -> Targets:
    """The rows of a user's table. ``periods`` dates a table that has no column of periods."""
    table = _read(source)
    name, notes = file_of(table), list(notes_of(table))
    assumed = surface.spans(periods, surface.blocks[-1:])
    if periods and ("period" in table or len(assumed) > 1):
        raise InputError(f'{name}: give its periods in a column "period" alone, or one for all.')
    if "period" not in table:
        table["period"] = str(assumed[0])
        if not periods:
            text = say(
                "{file} has no column of periods; it was taken as {period}.",
                file=name,
                period=assumed[0],
            )
            notes.append(warning("benchmark-period-assumed", text))
    if unused := [column for column in table if column not in {"estimate", "se", *_KEYS, *_SPARE}]:
        text = say(
            "{file}: no use was made of the columns {names}.", file=name, names=some(unused, 10)
        )
        notes.append(warning("columns-unused", text))
    columns = {key: labels(table, key, missing_ok=key != "period") for key in _KEYS if key in table}
    domains: dict[tuple[str, ...], list[Domain]] = {}
    targets = []
    for position, (value, se) in enumerate(zip(table["estimate"], table["se"], strict=True)):
        row = {key: cells[position] for key, cells in columns.items() if cells[position]}
        try:
            targets.append(_target(row, value, se, surface, domains))
        except InputError as error:
            raise InputError(f"{place_of(table, position)}: {error}") from error
    return Targets(name, tuple(targets), tuple(notes), input_files("benchmark", source))


def _target(
    row: dict[str, str],
    value: float,
    se: float,
    surface: Surface,
    known: dict[tuple[str, ...], list[Domain]],
) -> Target:
    """One row's target. ``known`` keeps the domains of each level and residence met so far."""
    level = fold(row.get("level") or next((k for k in ("area", "region") if k in row), "national"))
    given = row.get("residence", "all")
    residence = "all" if is_total(given, "residence") else residence_of(given) or given
    education = "all" if is_total(row.get("education", "all")) else row["education"]
    if (key := (level, residence, education)) not in known:
        known[key] = surface.domains(level, residence, education=education)
    domains = known[key]
    place = NATION if level == "national" else row.get(level) or row.get("area", "")
    (position,) = match_names(
        [place],
        [domain.name for domain in domains],
        what=level,
        source=f'"{place}"',
        against="the fit" if residence == "all" else f"the fit, among those with {residence} women",
    )
    (period,) = surface.spans(row["period"], ())
    if is_total(row.get("age", ""), "age"):
        del row["age"]
    if "age" in row:
        ages: tuple[Span, ...] = (surface.ages[surface.age_position(row["age"])],)
    else:
        ages = _age_groups(row["ages"]) if "ages" in row else surface.ages
    return Target(domains[position], period, ages, "age" in row, value, se)


def _age_groups(text: str) -> tuple[Span, ...]:
    """The groups in "15-44" or "15-24, 30-49", as a direct TFR is marked."""
    return tuple(age for part in text.split(",") for age in parse_ages(part))
