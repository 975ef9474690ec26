"""Find a table's header among its title rows, and match its names to those asked for."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from saefert.core.names import fold

#: A header is looked for in this many rows. The UN's workbooks have theirs in row 17.
HEAD_ROWS = 60

_NUMBER = re.compile(r"[+-]?[\d.,]+")


def header_key(name: object) -> str:
    """A column's name without case, accents, gaps or punctuation. SPSS's B3$01 is Stata's b3_01."""
    words = re.sub(r"[$.:*]", " ", fold(name))
    return re.sub(r"(?<!\d) | (?!\d)", "", words.strip()).replace(" ", "_")


def hits(row: Iterable[object], wanted: Collection[str]) -> int:
    """How many of the ``wanted`` keys a row holds."""
    return len({header_key(cell) for cell in row if cell is not None} & set(wanted))


def header_row(rows: Sequence[Sequence[object]], wanted: Collection[str]) -> int:
    """The first row with the most wanted names; failing that, the first as wide as the data."""
    widths = [sum(cell not in (None, "") for cell in row) for row in rows]
    usual = Counter(width for width in widths if width).most_common(1)[0][0]
    # A title such as "Area" or "Country: Peru" may hold a wanted name too, but is narrow.
    wide = [index for index, width in enumerate(widths) if width >= min(usual, max(2, usual / 2))]
    found = [hits(_words(rows[index]), wanted) for index in wide]
    if max(found):
        return wide[found.index(max(found))]
    return next(index for index in wide if widths[index] >= usual)


def column_names(header: Sequence[object]) -> tuple[str, ...]:
    """Trimmed, distinct names. A repeated name gains trailing spaces, which matching ignores."""
    names: dict[str, None] = {}
    for position, cell in enumerate(header, start=1):
        name = " ".join(str("" if cell is None else cell).replace("\ufeff", "").split())
        name = name or f"unnamed {position}"
        while name in names:
            name += " "
        names[name] = None
    return tuple(names)


def _words(row: Sequence[object]) -> list[str]:
    return [cell for cell in row if isinstance(cell, str) and cell and not _NUMBER.fullmatch(cell)]
