"""What the sources of a fit show of its women: how many there are at least, and their ages."""

from collections.abc import Sequence
from dataclasses import replace

from saefert.core.counts import Floats
from saefert.population.headcount import Headcount
from saefert.sources.counted import CountSource
from saefert.sources.observations import Source
from saefert.sources.survey import SurveySource
from saefert.tables.values import RESIDENCES


def witnessed(headcount: Headcount, sources: Sequence[Source]) -> Headcount:
    """With the largest sample among ``sources``, and if need be the ages of the latest."""
    sizes = {source.name: _least_women(source) for source in sources}
    largest = max(sizes, key=sizes.__getitem__)
    headcount = replace(headcount, witnessed=sizes[largest], witness=largest)
    if not (headcount.by_age or headcount.age_shares):
        for source in reversed(sources):
            if shares := _age_shares(source):
                return replace(headcount, age_shares=shares, ages_from=source.name)
    return headcount


def _least_women(source: Source) -> float:
    """The women of a survey. A full count gives a fiftieth, since it is no sample of them."""
    if isinstance(source, SurveySource):
        return float(source.women.sum())
    assert isinstance(source, CountSource)
    women = float(source.counts.measures["women"].sum(axis=(0, 2)).max())
    return women if source.kind == "tallies" else women / 50


def _age_shares(source: Source) -> dict[str, list[float]] | None:
    """From the source's own year, since earlier ones lack the oldest women."""
    assert isinstance(source, SurveySource | CountSource)
    if isinstance(source, SurveySource):
        counts = source.counts["residence"]
        counts = counts.select(counts.units["mapped"].to_numpy())
        women = counts.exposure
    else:
        counts, women = source.counts, source.counts.measures["women"]
    women = women[:, max(source.year - counts.years.first, 0) :].sum(axis=1)
    parts: dict[str, Floats] = {"all": women.sum(axis=0)}
    for code, name in enumerate(RESIDENCES):
        parts[name] = women[counts.units["residence"].to_numpy() == code].sum(axis=0)
    shares = {name: (part / part.sum()).tolist() for name, part in parts.items() if part.all()}
    return shares or None
