"""The rates and shares that a decomposition rests on, and what is to be said of them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import counted
from saefert.direct.tables import THIN, age_ranges, flag_text
from saefert.trends.groupings import Groupings
from saefert.trends.kitagawa import State
from saefert.trends.matching import quoted
from saefert.trends.snapshot import Snapshot

TIMES = ("first", "last")


def state_table(state: State, groupings: Groupings, time: str) -> pd.DataFrame:
    """One time's rows in the layout of a published table, indexed by outer and inner group."""
    groups = {(-1, -1): (float(state.total), 1.0)}
    for outer in range(len(groupings.outer)):
        groups[outer, -1] = state.rate[outer], state.share[outer]
        if state.cell_rate is not None and state.cell_share is not None:
            cells = zip(state.cell_rate[outer], state.cell_share[outer], strict=True)
            groups |= {(outer, inner): cell for inner, cell in enumerate(cells)}
    table = pd.DataFrame(
        [(time, *groupings.labels(*group), *values) for group, values in groups.items()],
        index=pd.MultiIndex.from_tuples(groups),
        columns=["time", *groupings.by, "tfr", "share"],
    )
    return table.assign(flag=np.where(table["tfr"].isna(), "empty", ""))


def survey_groups(
    shot: Snapshot, groupings: Groupings, ages: Sequence[Span], time: str, name: str, year: int
) -> pd.DataFrame:
    """The same for a survey, with its unweighted counts."""
    table = state_table(shot.state(shot.totals), groupings, time).drop(columns="flag")
    rows = [shot.row(*group) for group in table.index]
    exposure = shot.exposure[rows]
    observed, empty = exposure > 0, table["tfr"].isna().to_numpy()
    flags = {
        "empty": empty,
        "thin": (observed & (exposure < THIN)).any(axis=1),
        "missing ages": ~empty & ~observed.all(axis=1),
    }
    return table.assign(
        survey=name,
        year=year,
        births=shot.births[rows].sum(axis=1).round().astype(int),
        exposure=exposure.sum(axis=1),
        ages=age_ranges(observed, ages),
        flag=flag_text(flags),
    )


def flags_of(groups: pd.DataFrame, groupings: Groupings) -> dict[str, str]:
    """The flags that each group has at either time, by its name."""
    flags = groups["flag"].groupby(lambda group: groupings.name(*group)).agg("; ".join)
    return {
        str(name): "; ".join(dict.fromkeys(filter(None, text.split("; "))))
        for name, text in flags.items()
    }


def group_notes(
    groups: pd.DataFrame, groupings: Groupings, sources: Sequence[str]
) -> Iterator[Note]:
    """How the groups that are empty, thin or absent at some ages were treated."""
    names = np.array([groupings.name(*group) for group in groups.index[: len(groups) // 2]])

    def flagged(flag: str) -> np.ndarray:
        return groups["flag"].str.contains(flag).to_numpy(bool).reshape(2, -1)

    empty, partial, thin = flagged("empty"), flagged("missing ages").any(axis=0), flagged("thin")
    for source, gone in zip(sources, empty & ~empty[::-1], strict=True):
        if gone.any():
            yield warning(
                "empty-groups",
                "{source} has no women in {groups}. Such a group keeps the rate that it has at "
                "the other time, so all of its effect is one of composition.",
                source=source,
                groups=quoted(names[gone]),
            )
    if partial.any():
        yield warning(
            "groups-lack-ages",
            "Some ages have no women in {groups} ({names}). Their TFRs are over the other ages, "
            "which distorts their effects. Join groups, or use the decomposition by age.",
            groups=counted(partial.sum(), "group"),
            names=quoted(names[partial]),
        )
    if count := thin.any(axis=0).sum():
        yield choice(
            "thin-groups",
            "An age group has under {least} unweighted woman-years in {groups}. Their rows are "
            "flagged as thin.",
            least=THIN,
            groups=counted(count, "group"),
        )
