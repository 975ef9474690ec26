"""The estimated errors of the sources, as tables and in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.draws import Draws, Samples
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.summary import summarise
from saefert.core.text import some
from saefert.laplace import Posterior
from saefert.models.summaries import rate_factors
from saefert.sources.errors import CUTOFF
from saefert.sources.observations import At
from saefert.sources.together import Sources

#: A count outside these percentages of the births that other sources imply conflicts with them.
_PLAUSIBLE = (60, 110)
#: So does one whose completeness has a greater sd over the areas, on the log scale.
_UNEVEN = 0.25


def error_tables(
    sources: Sources, posterior: Posterior, rates: Draws, interval: float
) -> dict[str, pd.DataFrame]:
    """``source_errors`` and ``completeness``, in per cent."""
    rows = [
        {"source": sources.each[number].name, "error": error, **_summary(draws, interval)}
        for number, error, draws in _of_histories(sources, posterior)
    ]
    places = []
    for number in np.flatnonzero(sources.errors.incomplete).tolist():
        name = sources.each[number].name
        for level, area, period, draws in _completeness(sources, number, posterior, rates):
            keys = {"source": name, "level": level, "area": area, "period": str(period)}
            places.append(keys | (summary := _summary(draws, interval)))
        rows.append({"source": name, "error": "completeness", **summary})
    return {"source_errors": pd.DataFrame(rows), "completeness": pd.DataFrame(places)}


def _summary(draws: Floats | Samples, interval: float) -> dict[str, float]:
    return {key: float(value) for key, value in summarise(100 * draws, interval).items()}


def _of_histories(sources: Sources, posterior: Posterior) -> Iterator[tuple[int, str, Floats]]:
    errors = sources.errors
    for column, number in enumerate(np.flatnonzero(errors.history).tolist()):
        if errors.shows_omission:
            log = posterior.effect("omission")[0] + posterior.effect("omission:own")[column]
            yield number, "omitted", -np.expm1(log)
        if errors.history.sum() > 1:
            yield number, "level", np.expm1(posterior.effect("survey_level")[number])
        before = errors.before[number, errors.seen[number].any(axis=1)]
        if np.isin(before, (CUTOFF, CUTOFF + 1)).any():
            yield number, "displaced", -np.expm1(-posterior.effect("cutoff")[column])


def _completeness(
    sources: Sources, number: int, posterior: Posterior, rates: Draws
) -> Iterator[tuple[str, str, Span, Samples]]:
    """Counted over true births: of each area, of the nation in each year, and last of the whole."""
    years = np.flatnonzero(sources.errors.seen[number].any(axis=1)).tolist()
    at = rates.index(year=years)
    grid = At(residence=at[-4], area=at[-3], year=at[-2], age=at[-1])
    terms = sources.errors.of_counts(np.array(number), grid)
    labels = {**rates.labels, "year": tuple(rates.labels["year"][year] for year in years)}
    true = np.prod(np.broadcast_arrays(*(f.mean(axis=-1) for f in rates.factors)), axis=0)
    births = (true * rates.women)[..., years, :] * sources.errors.seen[number, years]
    share = Draws(labels, births, tuple(rate_factors(posterior, terms, births.ndim)))
    first, own = sources.years.first, sources.cells[sources.cells["source"] == number]
    whole, places = Span(first + years[0], first + years[-1]), sources.each[number].places
    by_year = share.aggregate(**share.all_but("area", "year"))
    for place in np.unique(own["place"]):
        level = "area" if len(places.members[place]) == 1 else places.level
        if level != "national":
            draws = by_year.aggregate(area=places.members[place], year="all").values
            yield level, places.names[place], whole, draws
    nation = by_year.aggregate(area=np.concatenate([places.members[p] for p in set(own["place"])]))
    for year, draws in zip(years, nation.values, strict=True) if len(years) > 1 else ():
        yield "national", "national", Span(first + year, first + year), draws
    yield "national", "national", whole, nation.aggregate(year="all").values


def error_notes(sources: Sources, tables: dict[str, pd.DataFrame]) -> list[Note]:
    """What was found, and what the data could not tell apart."""
    errors, found, notes = sources.errors, tables.get("source_errors", pd.DataFrame()), []
    names = np.array([source.name for source in sources.each])
    if (complete := names[~errors.history & ~errors.incomplete]).size:
        notes.append(
            warning(
                "taken-as-complete",
                "With no survey to compare, {names} is taken as complete. If it misses births, the "
                "rates are too low by as much, and the intervals do not show it.",
                names=some(complete, 20),
            )
        )
    if errors.shows_omission:
        omitted = found.query("error == 'omitted'").iloc[-1]
        notes.append(
            choice(
                "omission",
                "Compared with the other sources, {source} omits {estimate:.1f}% of the births of "
                "its last years (interval {lower:.1f} to {upper:.1f}; under 0 means too many). The "
                "rates are corrected for that. The latest survey is taken to omit about as much as "
                "the earlier ones, and births that all surveys miss in all years cannot be seen.",
                **omitted[["source", "estimate", "lower", "upper"]],
            )
        )
    elif errors.history.any() and len(names) > 1:
        notes.append(
            choice(
                "omission-unknown",
                "No source covers both a survey's recent years and earlier ones, so omitted births "
                "cannot be told from a real decline. None are assumed.",
            )
        )
    for name in names[errors.incomplete]:
        notes += _of_count(name, tables["completeness"].query("source == @name"))
    return notes


def _of_count(name: str, table: pd.DataFrame) -> list[Note]:
    whole, areas = table.iloc[-1], table.query("level != 'national'")["estimate"]
    notes = [
        choice(
            "completeness",
            "{source} holds {estimate:.0f}% of the births that the other sources imply (interval "
            "{lower:.0f} to {upper:.0f}). It informs the pattern of the rates, and the others "
            "their level. Where those tell little of an area, missed births cannot be told from "
            "low fertility, and the intervals allow for both.",
            **whole[["source", "estimate", "lower", "upper"]],
        )
    ]
    if not _PLAUSIBLE[0] < whole["estimate"] < _PLAUSIBLE[1] or np.log(areas).std() > _UNEVEN:
        notes.append(
            warning(
                "source-conflict",
                "{source} conflicts with the other sources: it holds {estimate:.0f}% of the births "
                "that they imply, and from {least:.0f} to {most:.0f}% by place. Check its years, "
                "its names of areas, and that births and women are of the same people.",
                source=name,
                estimate=whole["estimate"],
                least=table["estimate"].min(),
                most=table["estimate"].max(),
            )
        )
    return notes
