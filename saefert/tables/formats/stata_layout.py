"""Where the parts of a Stata file lie."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO

#: A long string (strL) is a pointer to a text elsewhere in the file.
POINTER = "V8"
#: The latest format. 120 and 121 are 118 and 119 with aliases, which name another file's columns.
LATEST = 121
_ALIAS_CODE = 65525
#: Places in the map of a file from format 117 on.
MAP, TYPES, DATA, LONG_STRINGS, LABELS = 1, 2, 9, 10, 11
#: The numeric types, in the order of their codes in old files.
_NUMBERS = ("i1", "i2", "i4", "f4", "f8")


@dataclass(frozen=True)
class Sections:
    """Where the records start, how many there are, their byte order and their columns' types."""

    start: int
    count: int
    order: str
    #: NumPy's names. An alias is "A" and its width.
    types: Sequence[str]
    #: With 120 as 118, and 121 as 119.
    release: int
    places: Sequence[int] = ()


def release_of(file: BinaryIO) -> int:
    """The number of a format from 117 on; 0 for an older one."""
    file.seek(0)
    head = file.read(31)
    return int(head[28:]) if head.startswith(b"<stata_dta>") and head[28:].isdigit() else 0


def layout_of(file: BinaryIO) -> Sections | None:
    """Nothing for a file that is damaged, or older than format 113."""
    try:
        release = release_of(file)
        file.seek(0)
        return _tagged(file, release) if release else _untagged(file)
    except (struct.error, ValueError, IndexError, OSError, OverflowError):
        return None


def _tagged(file: BinaryIO, release: int) -> Sections | None:
    """Formats 117 to 121, whose header maps the file."""
    if not 117 <= release <= LATEST:
        return None
    release -= 2 * (release >= 120)
    head = file.read(1024)
    order = "<" if head[52:55] == b"LSF" else ">"
    width, count = ("I" if release == 119 else "H"), ("I" if release == 117 else "Q")
    columns, rows = struct.unpack_from(f"{order}{width}7x{count}", head, head.index(b"<K>") + 3)
    places = struct.unpack_from(f"{order}14Q", head, head.index(b"</header><map>") + 14)
    if not _at(file, places[TYPES], b"<variable_types>"):
        return None
    types = [_type(code) for code in struct.unpack(f"{order}{columns}H", file.read(2 * columns))]
    start = places[DATA] + len(b"<data>")
    if (aliases := types.count("A0")) and rows:
        # Whatever room the other columns leave in a record belongs to the aliases.
        spare = (places[LONG_STRINGS] - len(b"</data>") - start) // rows - _width(types)
        types = [f"A{max(spare, 0) // aliases}" if kind == "A0" else kind for kind in types]
    end = start + rows * _width(types)
    whole = _at(file, places[DATA], b"<data>") and _at(file, end, b"</data>")
    return Sections(start, rows, order, types, release, places) if whole else None


def _untagged(file: BinaryIO) -> Sections | None:
    """Formats 113 to 115, in which the DHS publishes most of its files."""
    head = file.read(109)
    if head[0] not in (113, 114, 115):
        return None
    order = "<" if head[1] == 2 else ">"
    columns, rows = struct.unpack_from(f"{order}HI", head, 4)
    types = [f"S{code}" if code <= 244 else _NUMBERS[code - 251] for code in file.read(columns)]
    # For each column: its name, sort order, display format, label set's name and label.
    file.seek(columns * (33 + 2 + (12 if head[0] == 113 else 49) + 33 + 81) + 2, 1)
    while True:
        kind, length = struct.unpack(f"{order}BI", file.read(5))
        if not kind:
            return Sections(file.tell(), rows, order, types, head[0])
        file.seek(length, 1)


def _type(code: int) -> str:
    if code <= 2045:
        return f"S{code}"
    return {32768: POINTER, _ALIAS_CODE: "A0"}.get(code) or _NUMBERS[65530 - code]


def _width(types: Sequence[str]) -> int:
    return sum(int(kind[1:]) for kind in types)


def _at(file: BinaryIO, place: int, tag: bytes) -> bool:
    file.seek(place)
    return file.read(len(tag)) == tag
