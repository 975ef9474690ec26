"""The women by whom rates are weighted when years, residences and areas are put together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from saefert.core.draws import Samples
from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, input_files, warning
from saefert.core.spans import Span
from saefert.core.text import Text, counted, say, some
from saefert.geography.areas import Areas
from saefert.population.headcount import Headcount
from saefert.population.table import read_women
from saefert.population.weights import urban_share_worth, women_from_weights
from saefert.storage.results import Saveable
from saefert.survey.places import count_clusters, sampled_residences
from saefert.survey.survey import Survey
from saefert.tables.read import Table, name_of
from saefert.tables.values import RESIDENCES

# More than sampling error, or ten years of urban growth, would explain.
_URBAN_GAP = 0.15
_WORDS = {"urban": say("urban"), "rural": say("rural")}


@dataclass(frozen=True, eq=False)
class Population:
    """Women by (residence, area, year, age). Rates use only their ratios, so any unit will do."""

    women: NDArray[np.float64]
    #: ("urban", "rural"), or ("all",) if the survey does not have both.
    residences: tuple[str, ...]
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()
    #: (area,) if the urban shares come from a survey: the clusters that each is as good as.
    worth: NDArray[np.float64] | None = None
    headcount: Headcount = field(default=Headcount("weights"), kw_only=True)
    #: The women of each label in a table's column ``education``, with the table's residences.
    education: Mapping[str, NDArray[np.float64]] = field(default_factory=dict, kw_only=True)

    def factors(self, draws: int, seed: Sequence[int]) -> tuple[Samples, ...]:
        """The errors of estimated urban shares, as the ``women_factors`` of ``Draws``."""
        if self.worth is None:
            return ()
        women = self.women[:, :, 0].sum(axis=2, keepdims=True)
        shares = (women / women.sum(axis=0).clip(min=1e-300)).clip(min=1e-9)
        rng = np.random.default_rng(seed)
        towns, country = shares * self.worth[:, None]
        urban = rng.beta(towns, country, (len(self.worth), draws))
        factor = np.stack([urban, 1 - urban]).clip(min=1e-9) / shares
        return (factor[:, :, None, None].astype(np.float32),)


def read_population(
    source: Table | Saveable | None,
    survey: Survey,
    areas: Areas,
    years: Span,
    ages: Sequence[Span],
    *,
    by_residence: bool = True,
) -> Population:
    """The women of a population table or, with none, those that the survey's weights imply.

    A model that does not tell urban from rural women passes ``by_residence=False``.
    """
    sampled = sampled_residences(survey)
    residences = RESIDENCES if by_residence and sampled == RESIDENCES else ("all",)
    notes = []
    if len(sampled) == 1:
        text = say(
            "Every placed cluster is {residence}, so the survey is fitted as one, and its rates "
            "are those of {residence} women.",
            residence=_WORDS[sampled[0]],
        )
        notes.append(warning("one-residence", text))
    elif by_residence and not sampled:
        text = say(
            "{name} does not class its clusters as urban or rural, so it is fitted as one. If "
            "towns were oversampled, they weigh too much: name the column with "
            "--column residence=NAME, or use --model area.",
            name=survey.name,
        )
        notes.append(choice("no-residence", text))
    clusters = count_clusters(survey, areas)
    if source is None:
        women, said = women_from_weights(survey, areas, residences, ages)
        women = np.repeat(women[:, :, None], len(years.years), axis=2)
        notes += [*said, *without_women(women, residences, clusters, areas, survey.name)]
        return Population(women, residences, tuple(notes), (), _worth(survey, women))

    given, name = population_table(source, areas, years, ages), name_of(source, "population table")
    women, sources, notes = given.women, given.sources, [*notes, *given.notes]
    estimated = len(women) < len(residences)
    if len(women) > len(residences):
        women = women.sum(axis=0, keepdims=True)
    elif len(women) < len(residences):
        weighted = women_from_weights(survey, areas, residences, ages)[0].sum(axis=2)
        women = women * (weighted / weighted.sum(axis=0))[:, :, None, None]
        text = say(
            "{name} does not tell urban from rural women, so each area's urban share comes "
            "from the survey weights, pooled with its region's where clusters are few.",
            name=name,
        )
        notes.append(choice("urban-share-from-weights", text))
    elif residences == RESIDENCES:
        weighted = women_from_weights(survey, areas, residences, ages)[0]
        table, sample = (counts[0].sum() / counts.sum() for counts in (women, weighted))
        if abs(table - sample) > _URBAN_GAP:
            text = say(
                "{table:.0%} of women are urban in {name}, but {sample:.0%} by the survey's "
                "weights. Check that urban and rural are not swapped, and are defined alike.",
                table=table,
                name=name,
                sample=sample,
            )
            notes.append(warning("urban-shares-differ", text))
    notes += without_women(women, residences, clusters, areas, name)
    headcount = given.headcount
    if len(sampled) == 1 and given.women.any(axis=(1, 2, 3)).sum() > 1:
        headcount = replace(headcount, doubt="residence")
    if not headcount.by_age:
        sample = women_from_weights(survey, areas, residences, ages)[0].sum(axis=1)
        parts = {"all": sample.sum(axis=0), **dict(zip(residences, sample, strict=True))}
        shares = {key: (part / part.sum()).tolist() for key, part in parts.items()}
        headcount = replace(headcount, age_shares=shares, ages_from=survey.name)
    worth = _worth(survey, women) if estimated else None
    return Population(
        women,
        residences,
        tuple(notes),
        sources,
        worth,
        headcount=headcount,
        education=given.education,
    )


def _worth(survey: Survey, women: NDArray[np.float64]) -> NDArray[np.float64] | None:
    return urban_share_worth(survey, women[:, :, 0].sum(axis=2)) if len(women) > 1 else None


def population_table(
    source: Table | Saveable, areas: Areas, years: Span, ages: Sequence[Span]
) -> Population:
    """The women of a table, or of what ``population_from_rasters`` gives."""
    files, notes = input_files("population", source), tuple[Note, ...]()
    if isinstance(source, Saveable):
        if source.kind != "population":
            raise InputError(
                f'The population is a result of the kind "{source.kind}". Give a table.'
            )
        source, files, notes = source.tables["population"], source.sources, source.notes
    women, said, headcount, by_level = read_women(source, areas, years, ages)
    residences = RESIDENCES if len(women) > 1 else ("all",)
    return Population(
        women, residences, (*notes, *said), files, headcount=headcount, education=by_level
    )


def without_women(
    women: NDArray[np.float64],
    residences: tuple[str, ...],
    clusters: NDArray[np.int64],
    areas: Areas,
    name: str,
) -> Iterator[Note]:
    """Say which estimates will be absent, and whether the survey contradicts the table."""
    names = np.array(areas.names)
    none = women.sum(axis=(2, 3)) == 0
    empty = none.all(axis=0)

    def places(which: NDArray[np.bool_]) -> Text:
        return counted(which.sum(), "area") + " (" + some(names[which]) + ")"

    if empty.any():
        yield warning(
            "areas-without-women",
            "{name} has no women in {areas}, for which no estimate is reported.",
            name=name,
            areas=places(empty),
        )
    for residence, lacking in zip(residences, none & ~empty, strict=True):
        if not lacking.any():
            continue
        yield choice(
            "residence-without-women",
            "{name} has no {residence} women in {areas}, so no {residence} estimate is reported "
            "there.",
            name=name,
            residence=_WORDS[residence],
            areas=places(lacking),
        )
        if (sampled := lacking & (clusters[RESIDENCES.index(residence)] > 0)).any():
            yield warning(
                "clusters-without-women",
                "The survey has {residence} clusters in {areas} where {name} has no {residence} "
                "women. Check that both define urban alike; a displaced GPS point can also cause "
                "this.",
                name=name,
                residence=_WORDS[residence],
                areas=places(sampled),
            )
