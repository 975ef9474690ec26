"""Periods as the UN writes them: "1970-1975" is the five years from the start of 1970."""

from collections.abc import Iterable
from itertools import pairwise

from saefert.core.spans import Span

WIDTH = 5


def period_label(start: int, end: int | None = None) -> str:
    """The label of the period that opens in ``start``; ``end`` is the year after its last."""
    return f"{start}-{start + WIDTH if end is None else end}"


def bounds(label: str) -> tuple[int, int]:
    """The first year of a labelled period, and the year after its last."""
    start, end = label.split("-")
    return int(start), int(end)


def labels_of(spans: Iterable[Span]) -> dict[Span, str]:
    """The label of each span of one table, whether it was written 1970-1975 or 1970-1974."""
    ordered = sorted(set(spans))
    ends_shared = any(a.last == b.first != a.first for a, b in pairwise(ordered))

    def end(span: Span) -> int:
        if span.first == span.last:
            return span.first + WIDTH
        exclusive = ends_shared or (span.last - span.first) % WIDTH == 0
        return span.last if exclusive else span.last + 1

    return {span: period_label(span.first, end(span)) for span in ordered}
