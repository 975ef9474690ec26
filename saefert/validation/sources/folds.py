"""What a left-out source recorded: its rates in each of its places, and in the nation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from saefert.core.counts import Counts, Floats
from saefert.core.spans import AGE_WIDTH, Span, blocks, year_slice
from saefert.sources.counted import CountSource
from saefert.sources.observations import HISTORIES, MIXED, Mask
from saefert.sources.places import NATION
from saefert.sources.schedule import log_schedule, rough_tfr
from saefert.sources.survey import SurveySource
from saefert.sources.together import Sources
from saefert.validation.folds import LAST_YEARS, TOO_OLD, Fold, FoldTarget

#: The log of a rate is far from normal if it rests on fewer expected births than this.
FEWEST_BIRTHS = 10
#: An age with less than this share of the mean exposure of the ages adds mostly noise to a TFR.
_SLIVER = 0.2


def source_folds(sources: Sources, target: str) -> list[Fold]:
    """A fold for each source."""
    everything, folds = slice(None), []
    for number, source in enumerate(sources.each):
        targets = tuple(_targets(sources, number, target))
        folds.append(Fold(source.name, np.arange(0), everything, everything, targets, number))
    return folds


def recorded(sources: Sources, number: int) -> Counts:
    """A source's weighted counts, with ``exposure`` and ``squared_exposure`` under its offsets.

    A unit is a cluster, or else a place and residence. Its level errs with the relative
    ``variance``. Unlike the cells that are fitted, nothing here but ``births`` depends on births.
    """
    source, residences = sources.each[number], sources.residences
    if isinstance(source, SurveySource):
        counts = source.placed(residences).assign(variance=1.0)
        if len(residences) > 1 and not source.by_residence:
            counts = counts.assign(residence=MIXED)
        reach = source.reach[: len(sources.years.years)]
        measures = {key: counts.measures[key] * reach for key in ("exposure", "squared_exposure")}
    else:
        assert isinstance(source, CountSource)
        counts = source.pooled(residences)
        counts = counts.assign(variance=counts.units["variance"] * (source.kind in HISTORIES))
        measures = dict.fromkeys(("exposure", "squared_exposure"), counts.exposure)
    counts = replace(counts, measures=measures | {"births": counts.births})
    counts = counts.times(sources.errors.seen[number])
    return counts.select(counts.exposure.any(axis=(1, 2)))


def weights(target: FoldTarget) -> Floats:
    """(year, age): the target's rate is the sum of births times these."""
    by_age = target.exposure.sum(axis=0)
    return (target.exposure > 0) * (1 if target.age else AGE_WIDTH) / np.where(by_age, by_age, 1)


def _targets(sources: Sources, number: int, target: str) -> Iterator[FoldTarget]:
    source, counts = sources.each[number], recorded(sources, number)
    if not len(counts.units):
        return
    # The others say how many births to expect, so that the source's own choose nothing.
    tfr = rough_tfr(sources.without(number).cells, counts.ages)
    usual, place = tfr * np.exp(log_schedule(counts.ages)), counts.units["area"].to_numpy()
    places, level = source.places.names, source.places.level
    domains = [(level, places[at], place == at) for at in np.unique(place) if level != NATION]
    windows = list(_windows(sources, number, counts, target))
    for kind, name, units in [*domains, (NATION, NATION, place >= 0)]:
        births, exposure, squares = (
            counts.measures[key][units].sum(axis=0)
            for key in ("births", "exposure", "squared_exposure")
        )
        clusters = int(units.sum()) * (source.kind == "survey")
        for period, age, window in windows:
            by_age = (exposure * window).sum(axis=0)
            kept = exposure * window * (by_age > _SLIVER * by_age.mean())
            one = FoldTarget(period, age, np.nan, np.nan, clusters, kept, name, kind)
            each = weights(one)
            if (rate := (each * births).sum()) > 0:
                variance = (each**2 * squares * usual).sum() / (each * exposure * usual).sum() ** 2
                enough = variance <= 1 / FEWEST_BIRTHS
                one = replace(one, direct=np.log(rate), variance=variance if enough else np.nan)
            yield one


def _windows(
    sources: Sources, number: int, counts: Counts, target: str
) -> Iterator[tuple[Span, Span | None, Mask]]:
    """Three-year periods for the TFR, or their whole span at each age; with their cells."""
    source, years = sources.each[number], sources.years
    seen = np.array(years.years)[counts.exposure.any(axis=(0, 2))]
    last = int(max(min(seen[-1], source.year), seen[0]))
    first = max(seen[0], last - LAST_YEARS + 1) if source.kind in HISTORIES else seen[0]
    periods, ages = blocks(Span(int(first), last)), [a for a in counts.ages if a.first < TOO_OLD]
    wanted: list[tuple[Span, Span | None]] = [(period, None) for period in periods]
    if target == "asfr":
        wanted = [(Span(periods[0].first, last), age) for age in ages]
    for period, age in wanted:
        window = np.zeros(counts.exposure.shape[1:], bool)
        window[year_slice(period, years)] = [age in (None, each) for each in counts.ages]
        yield period, age, window
