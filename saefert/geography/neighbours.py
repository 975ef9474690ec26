"""Read a table of neighbouring areas, which is taken as given."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import match_names, name_key
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.geography.columns import Columns, columns_by_area
from saefert.tables.origin import notes_of
from saefert.tables.read import Table, name_of, read_table
from saefert.tables.values import labels, numbers, refuse
from spatial.graph import Graph

_WHAT = "neighbour table"
_ALIASES = {"area": ["from", "focal"], "neighbour": ["neighbor", "to", "neighbours", "neighbors"]}


def read_neighbours(
    source: Table, *, names: tuple[str, ...] | None = None, region: str | None = None
) -> tuple[tuple[str, ...], tuple[str, ...] | None, Graph, tuple[Note, ...], Columns]:
    """The names, regions and graph of the areas ``names``, or else of all that are mentioned.

    A row is a pair, in either order. A row with a blank neighbour only declares its area.
    """
    name = name_of(source, _WHAT)
    required = ["area", "neighbour"] + ([] if region is None else [region])
    table = read_table(source, what=_WHAT, required=required, optional=["weight"], aliases=_ALIASES)
    first, second = labels(table, "area"), labels(table, "neighbour", missing_ok=True)
    # R writes NA where a lone area's neighbour would be, unless an area is really called that.
    paired = (second != "") & ((second != "NA") | ("NA" in (*first, *(names or ()))))
    notes = notes_of(table)
    if "weight" in table:
        paired &= numbers(table, "weight", missing_ok=True, minimum=0) != 0
        text = say(
            "{name}: pairs of weight 0 are not neighbours; all others count alike.", name=name
        )
        notes += (choice("neighbour-weights", text),)
    _refuse_lists(table, second, names or tuple(first))
    mentioned = [*first, *second[paired]]
    if names is None:
        spellings: dict[str, str] = {}
        for spelling in mentioned:
            spellings.setdefault(name_key(spelling), str(spelling))
        names = tuple(spellings.values())
    index = match_names(mentioned, names, what="area", source=name, against="the boundaries")
    own, other = index[: len(first)], index[len(first) :]
    graph = Graph.from_edges(len(names), np.column_stack([own[paired], other]))
    regions = None
    if region is not None:
        regions = _regions(pd.Series(labels(table, region), index=own), names, name)
    notes += (*_one_way(own[paired], other, names, name), *_describe(graph, names, index, name))
    others = table.drop(columns=["area", "neighbour", "weight"], errors="ignore")
    return names, regions, graph, notes, columns_by_area(others, own, len(names))


def _refuse_lists(table: pd.DataFrame, cells: np.ndarray, areas: tuple[str, ...]) -> None:
    """A cell that lists several areas would pass for the name of a new one."""
    known = set(map(name_key, areas))
    lists = [
        cell
        for cell in set(cells)
        if name_key(cell) not in known
        if len(parts := re.split(r"[,;|]" if re.search(r"[,;|]", cell) else " ", cell)) > 1
        if all(name_key(part) in known for part in parts)
    ]
    wrong = pd.Series(cells).isin(lists).to_numpy()
    refuse(table, "neighbour", wrong, "lists several areas. Give each pair a row of its own")


def _one_way(
    own: np.ndarray, other: np.ndarray, names: tuple[str, ...], name: str
) -> Iterator[Note]:
    """Where most pairs are listed both ways, one that is not may hold a slip of the pen."""
    pairs = dict.fromkeys(zip(own.tolist(), other.tolist(), strict=True))
    single = [(a, b) for a, b in pairs if (b, a) not in pairs]
    if 0 < len(single) <= len(pairs) / 2:
        yield warning(
            "neighbours-one-way",
            "{name} lists most pairs in both directions, but {count:,} in only one ({shown}). "
            "They count as neighbours both ways. Check their spelling.",
            name=name,
            count=len(single),
            shown=some(say("{a} to {b}", a=names[a], b=names[b]) for a, b in single),
        )


def _regions(region_of: pd.Series, names: tuple[str, ...], name: str) -> tuple[str, ...]:
    by_area = region_of.groupby(level=0)
    count = by_area.nunique().reindex(range(len(names)), fill_value=0)
    if unclear := [names[area] for area in count.index[count != 1]]:
        raise InputError(
            f"{name}: there is no region, or more than one, for {counted(len(unclear), 'area')} "
            f'({some(unclear)}). List every area in column "area", always with the same region.'
        )
    return tuple(map(str, by_area.first()))


def _describe(graph: Graph, names: tuple[str, ...], index: np.ndarray, name: str) -> Iterator[Note]:
    if lone := [part[0] for part in graph.components if len(part) == 1]:
        text = say(
            "{name} gives no neighbour for {areas} ({shown}). "
            "A lone area borrows from the whole country, not from the areas around it.",
            name=name,
            areas=counted(len(lone), "area"),
            shown=some(names[area] for area in lone),
        )
        # An area that the table never mentions may have been forgotten.
        yield (choice if np.isin(lone, index).all() else warning)("lone-areas", text)
    if (parts := len(graph.components) - len(lone)) > 1:
        yield choice(
            "unconnected-areas",
            "{name} has {count} unconnected groups of areas, which are smoothed apart.",
            name=name,
            count=parts,
        )
