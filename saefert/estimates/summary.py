"""What ``print(fit)`` shows: what was fitted, its headline, and whether to trust it."""

import textwrap

import pandas as pd

from saefert.core.spans import at_ages
from saefert.core.text import counted, some
from saefert.estimates.answers import Answers
from saefert.estimates.grounds import is_projected, sources_counted, without_data
from saefert.estimates.questions import CV_LIMIT

_WIDTH = 96


def describe(fit: Answers, *, with_warnings: bool = True) -> str:
    """A screenful on the fit. The command line prints the warnings in its own way."""
    sections = [
        _what(fit),
        _national(fit),
        _levels(fit),
        _areas(fit),
        _errors(fit),
        _covariates(fit),
        _trust(fit),
    ]
    if with_warnings:
        sections += [[f"Warning: {note.text}" for note in fit.notes if note.kind == "warning"]]
        if choices := sum(note.kind == "choice" for note in fit.notes):
            sections[-1].append(f"See .notes for {counted(choices, 'choice')} made for you.")
    return "\n\n".join("\n".join(map(_wrapped, lines)) for lines in sections if lines)


def headline(fit: Answers) -> str:
    """The main figures of the last block, in a sentence."""
    latest = fit.surface.blocks[-1]
    nation = fit.tfr("national", latest, "all", education="all").iloc[0]
    areas = _surveyed(fit.tfr("area", latest, "all", education="all"))["estimate"]
    return (
        f"The total fertility rate{at_ages(fit.surface.ages)} in {latest} was "
        f"{nation['estimate']:.2f} children a woman "
        f"({100 * fit.surface.interval:g}% interval {nation['lower']:.2f} to "
        f"{nation['upper']:.2f}), and from {areas.min():.2f} to {areas.max():.2f} across "
        f"{counted(len(areas), 'area')}."
    )


def main_tables(fit: Answers) -> dict[str, pd.DataFrame]:
    """What ``describe`` tells of, as tables."""
    unused = ["level", *["projected"] * (not fit.surface.ahead)]
    unused += ["clusters"] * (not fit.surface.clusters.any())
    nation = fit.tfr("national", _periods(fit)).drop(columns=[*unused, "area"])
    areas = fit.tfr("area", fit.surface.blocks[-1], "all").drop(columns=[*unused, "residence"])
    others = ("sources", "source_errors", "coefficients", "calibration", "hyperparameters")
    tables = {"National TFR": nation, "TFR by area": areas}
    return tables | {name: fit.tables[name] for name in others if name in fit.tables}


def _surveyed(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["not_surveyed"]] if "not_surveyed" in table else table


def _wrapped(line: str) -> str:
    return line if line.startswith(" ") else textwrap.fill(line, _WIDTH, subsequent_indent="  ")


def _what(fit: Answers) -> list[str]:
    areas, surface = fit.surface.areas, fit.surface
    regions = f" in {counted(len(set(areas.regions)), 'region')}" if areas.regions else ""
    data: str = counted(surface.clusters.sum(), "cluster")
    if "sources" in fit.tables:
        data = sources_counted(fit.tables["sources"])
    ahead = f" and projected to {surface.years.last}" if surface.ahead else ""
    return [
        fit.description,
        f"{counted(len(areas), 'area')}{regions}, {data}, {surface.observed}{ahead}, "
        f"ages {surface.ages[0].first}-{surface.ages[-1].last}, "
        f"{counted(surface.asfr.count, 'draw')}.",
    ]


def _periods(fit: Answers) -> list[str]:
    """The last blocks, those that were asked for, and the last projected year."""
    surface = fit.surface
    last = [surface.years.last] if surface.ahead else []
    return list(dict.fromkeys(map(str, [*surface.blocks[-5:], *surface.extra_periods, *last])))


def _national(fit: Answers) -> list[str]:
    table = fit.tfr("national", _periods(fit), education="all")
    table["text"] = [f"{r.estimate:.2f} ({r.lower:.2f}-{r.upper:.2f})" for r in table.itertuples()]
    residences = table["residence"].unique()
    rows = [["", *residences]]
    rows += [
        [period, *part["text"], "projected" * is_projected(fit, period)]
        for period, part in table.groupby("period")
    ]
    return [
        f"National TFR{at_ages(fit.surface.ages)}, with {100 * fit.surface.interval:g}% intervals:",
        *(f"  {row[0]:<11}{''.join(f'{cell:<19}' for cell in row[1:])}".rstrip() for row in rows),
    ]


def _levels(fit: Answers) -> list[str]:
    if not (levels := fit.surface.educations):
        return []
    latest, width = fit.surface.blocks[-1], max(map(len, levels)) + 2
    rows = fit.tfr("national", latest, "all", education=levels).itertuples()
    return [
        f"By education, {latest}:",
        *(f"  {r.education:<{width}}{r.estimate:.2f} ({r.lower:.2f}-{r.upper:.2f})" for r in rows),
    ]


def _areas(fit: Answers) -> list[str]:
    latest = fit.surface.blocks[-1]
    table = fit.tfr("area", latest, "all", education="all")
    lines = [
        _range(fit, table),
        f"The median coefficient of variation is {table['cv'].median():.0%}; "
        f"{table['too_uncertain'].sum():,} of {len(table):,} are too uncertain to publish "
        f"(over {CV_LIMIT:.0%}{', or not surveyed' * ('not_surveyed' in table)}"
        f"{', or known only within a larger place' * bool(fit.surface.undivided.any())}).",
    ]
    asked = [period for period in fit.surface.extra_periods if period != latest]
    lines += [_range(fit, fit.tfr("area", period, "all", education="all")) for period in asked]
    if lacking := without_data(fit).sum():
        data = "data" if "sources" in fit.tables else "cluster"
        lines.append(f"Predicted with no {data} of their own: {counted(lacking, 'area')}.")
    if names := fit.surface.in_conflict:
        lines.append(f"In conflict with their own sample: {some(names, 10)}.")
    return lines


def _range(fit: Answers, table: pd.DataFrame) -> str:
    table = _surveyed(table).sort_values("estimate")
    low, high = table.iloc[0], table.iloc[-1]
    period = low["period"] + " (projected)" * is_projected(fit, low["period"])
    return (
        f"Areas{at_ages(fit.surface.ages)}, {period}: from {low['estimate']:.2f} ({low['area']}) "
        f"to {high['estimate']:.2f} ({high['area']})."
    )


def _errors(fit: Answers) -> list[str]:
    if (table := fit.tables.get("source_errors")) is None:
        return []
    text = [f"{r.estimate:z.1f} ({r.lower:z.1f} to {r.upper:z.1f})" for r in table.itertuples()]
    wide = table.assign(text=text).pivot(index="source", columns="error", values="text")
    wide = wide.reindex(index=table["source"].unique(), columns=table["error"].unique())
    lines = wide.rename_axis(index=None, columns=None).to_string(na_rep="").splitlines()
    return ["Errors of the sources, in per cent:", *(f"  {line}".rstrip() for line in lines)]


def _covariates(fit: Answers) -> list[str]:
    if (table := fit.tables.get("coefficients")) is None:
        return []
    text = table.drop(columns="se").to_string(index=False, float_format="{:.1f}".format)
    return ["Percentage change in fertility:", *(f"  {line}" for line in text.splitlines())]


def _trust(fit: Answers) -> list[str]:
    lines = ["The fit converged." if fit.converged else "THE FIT DID NOT CONVERGE."]
    if "calibration" in fit.tables:
        low, high = (
            f"{end:.3f}" for end in fit.tables["calibration"]["factor"].agg(["min", "max"])
        )
        factors = f"a factor of {low}" if low == high else f"factors of {low} to {high}"
        lines.append(f"Benchmarked, by {factors}.")
    return lines
