"""Make the names and the group labels of several surveys agree."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.text import say, some
from saefert.direct.rates import check_survey_type
from saefert.survey.read.calendars import country_of
from saefert.survey.survey import Survey

REGROUP = "Give the groups the same labels in each survey, with --regroup or Survey.regroup."


def survey_names(surveys: Sequence[Survey]) -> list[str]:
    """The surveys' names, with the year and then the position added where they repeat."""
    for survey in surveys:
        check_survey_type(survey)
    names = [survey.name for survey in surveys]
    for marks in ([survey.year for survey in surveys], range(1, len(surveys) + 1)):
        seen = Counter(names)
        names = [f"{n} ({m})" if seen[n] > 1 else n for n, m in zip(names, marks, strict=True)]
    return names


def doubtful_surveys(surveys: Sequence[Survey], names: Sequence[str]) -> Iterator[Note]:
    """Warnings of a survey whose women are those of an earlier one, and of several countries."""
    seen: dict[bytes, str] = {}
    for survey, name in zip(surveys, names, strict=True):
        dates = (survey.women["born"], survey.women["interview"], survey.birth)
        earlier = seen.setdefault(b"".join(np.sort(date).tobytes() for date in dates), name)
        if earlier != name:
            yield warning(
                "same-women",
                "{survey} holds the same women as {earlier}. The intervals take the two for "
                "independent samples, so do not use them.",
                survey=name,
                earlier=earlier,
            )
    codes = [country_of(s.variables, s.women["row"].to_numpy()).upper() for s in surveys]
    if len(set(codes) - {""}) > 1:
        pairs = [(name, code) for name, code in zip(names, codes, strict=True) if code]
        yield warning(
            "several-countries",
            "The surveys are taken to be of one country, but their DHS codes differ: {codes}. "
            "Check that these are the files that you mean.",
            codes=some((say("{survey} is of {code}", survey=n, code=c) for n, c in pairs), 10),
        )


def spellings(labels: Iterable[str]) -> dict[str, str]:
    """Each label's first spelling, among those that differ only in case, accents and spaces."""
    first: dict[str, str] = {}
    return {label: first.setdefault(fold(label), label) for label in labels}


def relabel(column: pd.Categorical, new: dict[str, str]) -> pd.Categorical:
    """``column`` under new labels, several of which may be the same, in the order of ``new``."""
    categories = pd.Index(list(dict.fromkeys(new.values())))
    codes = categories.get_indexer([new[str(label)] for label in column.categories])
    return pd.Categorical.from_codes(np.append(codes, -1)[column.codes], categories)


def common_labels(
    columns: Sequence[pd.Categorical], name: str, notes: list[Note]
) -> list[pd.Categorical]:
    """Several surveys' columns under one list of labels."""
    # The fullest list goes first, so that a level which one survey lacks keeps its place.
    fullest = sorted(columns, key=lambda column: -len(column.categories))
    spelt = spellings(str(label) for column in fullest for label in column.categories)
    if read := some(say('"{old}" as "{new}"', old=a, new=b) for a, b in spelt.items() if a != b):
        text = say(
            'In "{column}", the surveys spell labels differently: read {labels}.',
            column=name,
            labels=read,
        )
        notes.append(choice("labels-respelt", text))
    return [relabel(column, spelt) for column in columns]


def held(column: pd.Categorical) -> list[str]:
    """The labels that some woman has."""
    return [str(label) for label in column.remove_unused_categories().categories]


def refuse_renamed(
    name: str, labels: Sequence[Collection[str]], sources: Sequence[str], remedy: str
) -> None:
    """Stop where each of two lists has labels that the other lacks: the sign of a renaming."""
    alone = [[x for x in one if x not in other] for one, other in (labels, labels[::-1])]
    if all(alone):
        sides = [
            f"only {source} has {quoted(only)}" for source, only in zip(sources, alone, strict=True)
        ]
        raise InputError(f'The labels of "{name}" differ: {", and ".join(sides)}. {remedy}')


def quoted(labels: Iterable[str]) -> str:
    """The first few labels for a message, in quotes because they may hold commas."""
    return some(f'"{label}"' for label in labels)
