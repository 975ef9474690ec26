"""Several surveys' recent years as one sample of clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.spans import Span
from saefert.core.text import say
from saefert.survey.exposure import BY_GROUP, BY_PART, Tabulation, tabulate
from saefert.survey.groups import Groups, group_labels
from saefert.survey.history.periods import first_year
from saefert.survey.survey import Survey
from saefert.trends.matching import REGROUP, common_labels, held, quoted

#: Calendar years taken from each survey, ending with its own, if its histories cover them.
RECALL_YEARS = 10


@dataclass(frozen=True, eq=False)
class SurveyTotals:
    """One survey's totals by single year, under weights whose mean is one."""

    survey: Survey
    name: str
    years: Span
    totals: Tabulation
    #: (group of this survey,) its row among the groups of all surveys.
    rows: np.ndarray

    @cached_property
    def seen(self) -> set[int]:
        """The years with exposure."""
        return set(compress(self.years.years, self.totals.exposure.sum(axis=(0, 2)) > 0))


def take_samples(
    surveys: Sequence[Survey], names: Sequence[str], by: Sequence[str]
) -> tuple[list[SurveyTotals], pd.DataFrame, list[Note]]:
    """Each survey's totals, and the labels of the groups that any of them holds."""
    notes: list[Note] = []
    columns = {name: _matched(surveys, names, name, notes) for name in by}
    groups = [
        group_labels(survey, {name: columns[name][at] for name in by})
        for at, survey in enumerate(surveys)
    ]
    labels, rows = _union(groups, {name: column[0].categories for name, column in columns.items()})
    ages = tuple(sorted({age for survey in surveys for age in survey.ages}))
    if any(one.last + 1 != following.first for one, following in pairwise(ages)):
        raise InputError("The surveys' ranges of ages leave a gap. Choose one range, with --ages.")
    samples = []
    for survey, name, own, own_rows in zip(surveys, names, groups, rows, strict=True):
        years = Span(max(survey.year - RECALL_YEARS + 1, first_year(survey)), survey.year)
        # A file's weights may add up to its sample, to a million times that, or to the population.
        weight = survey.women["weight"]
        women = survey.women.assign(weight=weight / weight[weight > 0].mean())
        spans = [Span(year, year) for year in years.years]
        totals = tabulate(replace(survey, women=women), spans, by=by, groups=own)
        # Over the ages of all the surveys, with zeros in those that this one lacks.
        place = np.array([[age == other for other in ages] for age in survey.ages], dtype=float)
        samples.append(
            SurveyTotals(survey, name, years, totals.mapped(partial(np.dot, b=place)), own_rows)
        )
        notes += totals.notes
    return samples, labels, notes


def in_periods(sample: SurveyTotals, periods: Sequence[Span]) -> Tabulation:
    """The survey's totals in ``periods``, each over those of its years that the survey gives."""
    member = [[year in period.years for year in sample.years.years] for period in periods]
    return sample.totals.mapped(lambda x: np.array(member, dtype=float) @ x)


def pool(
    samples: Sequence[SurveyTotals], labels: pd.DataFrame, periods: Sequence[Span]
) -> Tabulation:
    """One tabulation, whose clusters are those of the surveys, one survey after another."""
    own = [in_periods(sample, periods) for sample in samples]
    offsets = np.cumsum([0, *(len(sample.survey.clusters) for sample in samples)])
    group = np.concatenate([s.rows[t.group] for s, t in zip(samples, own, strict=True)])
    cluster = np.concatenate([t.cluster + at for t, at in zip(own, offsets, strict=False)])
    order = np.lexsort((cluster, group))

    def stacked(name: str) -> np.ndarray:
        return np.concatenate([getattr(totals, name) for totals in own])[order]

    def summed(name: str) -> np.ndarray:
        total = np.zeros((len(labels), *own[0].births.shape[1:]))
        for sample, totals in zip(samples, own, strict=True):
            total[sample.rows] += getattr(totals, name)
        return total

    of_woman = [np.append(s.rows, -1)[s.totals.groups.of_woman] for s in samples]
    return Tabulation(
        groups=Groups(labels, np.concatenate(of_woman)),
        group=group[order],
        cluster=cluster[order],
        women=stacked("women"),
        notes=(),
        **{name: stacked(name) for name in BY_PART},
        **{name: summed(name) for name in BY_GROUP},
    )


def pooled_strata(strata: Sequence[np.ndarray]) -> np.ndarray:
    """The surveys are independent, so no stratum is shared between two of them."""
    offsets = np.cumsum([0, *(stratum.max() + 1 for stratum in strata)])
    return np.concatenate([stratum + at for stratum, at in zip(strata, offsets, strict=False)])


def _matched(
    surveys: Sequence[Survey], names: Sequence[str], name: str, notes: list[Note]
) -> list[pd.Categorical]:
    columns = common_labels([survey.column(name) for survey in surveys], name, notes)
    labels = [held(column) for column in columns]
    for at, (source, own) in enumerate(zip(names, labels, strict=True)):
        others = dict.fromkeys(x for other in labels[:at] + labels[at + 1 :] for x in other)
        if own and others and others.keys().isdisjoint(own):
            raise InputError(
                f'The labels of "{name}" differ: {source} has {quoted(own)}, and the other '
                f"surveys have {quoted(others)}. {REGROUP}"
            )
        if lacking := [label for label in others if label not in own]:
            text = say(
                '{survey} has no women whose "{column}" is {labels}, so those series rest on the '
                "other surveys. If it has them under another label, regroup them.",
                survey=source,
                column=name,
                labels=quoted(lacking),
            )
            notes.append(warning("label-absent", text))
    return columns


def _union(
    groups: Sequence[Groups], categories: dict[str, pd.Index]
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The distinct groups in the order of their codes, and each survey's rows among them."""
    if not categories:
        return groups[0].labels, [np.zeros(1, dtype=int)] * len(groups)
    labels = pd.concat([own.labels for own in groups], ignore_index=True)
    codes = np.column_stack([known.get_indexer(labels[name]) for name, known in categories.items()])
    _, example, rows = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    ends = np.cumsum([len(own) for own in groups])[:-1]
    return labels.iloc[example].reset_index(drop=True), np.split(rows.ravel(), ends)
