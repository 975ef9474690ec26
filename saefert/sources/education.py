"""The levels of education of a fit: those that its surveys share, and how well they are sampled."""

from collections.abc import Iterator, Sequence

import numpy as np

from saefert.core.errors import InputError
from saefert.core.names import fold, is_total
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.sources.observations import Source
from saefert.sources.survey import SurveySource
from saefert.survey.survey import Survey

_MOST_LEVELS = 8
#: A level with fewer births in all surveys is thin. Its national TFR then has a CV over 10%.
_FEWEST_BIRTHS = 100
#: A larger share of women with no level earns a warning.
_UNCLASSED = 0.05
_REGROUP = '--regroup "education:low=0,1;high=2,3"'


def shared_levels(surveys: Sequence[Survey]) -> tuple[str, ...]:
    """The levels that women hold, which must be the same in every survey that has any."""
    held = {
        survey.name: tuple(
            map(str, survey.column("education").remove_unused_categories().categories)
        )
        for survey in surveys
        if "education" in survey.women and survey.women["education"].notna().any()
    }
    if not held:
        raise InputError(
            "--by education needs a survey with the women's education. If yours has such a "
            "column, name it with --column education=NAME."
        )
    name, levels = next(iter(held.items()))
    if len({frozenset(map(fold, each)) for each in held.values()}) > 1:
        listed = "; ".join(f"{survey} has {some(each, 10)}" for survey, each in held.items())
        raise InputError(
            f"The surveys have different levels of education: {listed}. Give them the same "
            f"levels, as with {_REGROUP}."
        )
    if not 2 <= len(levels) <= _MOST_LEVELS or any(map(is_total, levels)):
        raise InputError(
            f"{name} has these levels of education: {some(levels, 10)}. --by education needs 2 to "
            f'{_MOST_LEVELS}, and none called "all" or "total". Make them as with {_REGROUP}.'
        )
    return levels


def classed_surveys(sources: Sequence[Source]) -> list[SurveySource]:
    """Those that are tabulated by level."""
    return [each for each in sources if isinstance(each, SurveySource) and each.parts is not None]


def level_notes(sources: Sequence[Source], levels: tuple[str, ...]) -> Iterator[Note]:
    """Which births have no level, and which levels have few births."""
    surveys, births = classed_surveys(sources), np.zeros(len(levels) + 1)
    if others := [source.name for source in sources if source not in surveys]:
        yield choice(
            "no-education",
            "{names} does not give education. It informs the rates of all women, and the other "
            "sources tell the levels apart.",
            names=some(others, 20),
        )
    for survey in surveys:
        parts = survey.by_level
        own = parts.within(survey.years).measures["unweighted_births"].sum(axis=(1, 2))
        births += np.bincount(parts.units["education"] + 1, own, len(births))
        size = parts.units["size"]
        if unclassed := size[parts.units["education"] < 0].sum():
            yield (warning if unclassed > _UNCLASSED * size.sum() else choice)(
                "education-missing",
                "{survey} has {women} with no level of education. They are taken to be spread "
                "over the levels like the other women of their area and age.",
                survey=survey.name,
                women=counted(unclassed, "woman", "women"),
            )
    for level, count in zip(levels, births[1:].round().astype(int), strict=True):
        if count < _FEWEST_BIRTHS:
            yield warning(
                "education-thin",
                'The level of education "{level}" has only {births} in the fitted years, so its '
                "rates rest much on those of the other levels. Merge it with another by --regroup.",
                level=level,
                births=counted(count, "birth"),
            )
