"""Some columns of a Stata file, cut straight from its records.

A .dta file holds one fixed-width record a row, so NumPy can pick a few columns out of thousands
without looking at the others. ReadStat, which reads the names and labels, visits every cell.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.tables.formats.stata_layout import (
    DATA,
    LABELS,
    LATEST,
    LONG_STRINGS,
    MAP,
    POINTER,
    TYPES,
    Sections,
    layout_of,
    release_of,
)

_BLOCK_BYTES = 1 << 23
#: Larger values are Stata's missing ones, from . to .z.
_LARGEST = {"i1": 100, "i2": 32_740, "i4": 2_147_483_620, "f4": 1.701e38, "f8": 8.988e307}
#: Of a pointer's 8 bytes, those that hold the column. The rest hold the row.
_COLUMN_BYTES = {117: 4, 118: 2, 119: 3}
_BYTE_CODE = 65530


def description(path: Path, name: str) -> tuple[Path | bytes, list[int]]:
    """A file from which ReadStat can take the names and labels, and the positions of aliases.

    ReadStat stops at formats 120 and 121, and at a binary long string. It is given such a file in
    the earlier format, without the rows and the long strings.
    """
    with path.open("rb") as file:
        release, layout = release_of(file), layout_of(file)
        if release > LATEST:
            raise InputError(
                f"{name} is in Stata's format {release}, and saefert reads those up to {LATEST}. "
                "Save it with Stata's saveold, or as CSV."
            )
        if layout is None or (release < 120 and POINTER not in layout.types):
            return path, []
        places, order = list(layout.places), layout.order
        if not places[MAP] < places[TYPES] < places[DATA] < places[LABELS] < path.stat().st_size:
            return path, []
        file.seek(0)
        head = bytearray(file.read(places[DATA]))
        file.seek(places[LABELS])
        labels = file.read()
    head[28:31] = b"%d" % layout.release
    rows = head.index(b"</K><N>") + len(b"</K><N>")
    struct.pack_into("I" if layout.release == 117 else "Q", head, rows, 0)
    aliases = [at for at, kind in enumerate(layout.types) if kind.startswith("A")]
    for at in aliases:
        code = places[TYPES] + len(b"<variable_types>") + 2 * at
        struct.pack_into(f"{order}H", head, code, _BYTE_CODE)
    head += b"<data></data>"
    places[LONG_STRINGS] = len(head)
    head += b"<strls></strls>"
    places[LABELS:] = [max(place - places[LABELS], 0) + len(head) for place in places[LABELS:]]
    struct.pack_into(f"{order}14Q", head, head.index(b"</header><map>") + 14, *places)
    return bytes(head + labels), aliases


def read_columns(path: Path, names: Sequence[str], columns: Sequence[str]) -> pd.DataFrame | None:
    """The ``columns`` of a file whose own are ``names``; nothing if ReadStat must read them."""
    with path.open("rb") as file:
        records = layout_of(file)
        if records is None or len(records.types) != len(names):
            return None
        types = dict(zip(names, records.types, strict=True))
        ends = np.cumsum([0, *(int(kind[1:]) for kind in records.types)]).tolist()
        offsets, width = dict(zip(names, ends, strict=False)), ends[-1]
        if records.start + records.count * width > path.stat().st_size:
            return None

        cells = {c: np.empty(records.count, records.order + types[c]) for c in columns}
        rows = max(_BLOCK_BYTES // width, 1)
        block = bytearray(rows * width)
        file.seek(records.start)
        for first in range(0, records.count, rows):
            file.readinto(block)
            for column, values in cells.items():
                part = values[first : first + rows]
                part[:] = np.ndarray(len(part), part.dtype, block, offsets[column], (width,))
        try:
            texts = _long_strings(file, records) if POINTER in map(types.get, columns) else {}
            decoded = {c: _decoded(cells.pop(c), types[c], texts) for c in columns}
        except (struct.error, KeyError, OverflowError):
            return None
    return pd.DataFrame(decoded, copy=False)


def _decoded(values: np.ndarray, kind: str, texts: dict[bytes, str]) -> np.ndarray | pd.Series:
    if kind == POINTER:
        return pd.Series([texts[pointer] for pointer in values.tolist()])
    if kind in _LARGEST:
        # Single precision holds the two short types exactly, in half the memory.
        numbers: np.ndarray = values.astype(np.float32 if kind in ("i1", "i2") else np.float64)
        numbers[numbers > _LARGEST[kind]] = np.nan
        return numbers
    return pd.Series([_text(cell.partition(b"\0")[0]) for cell in values.tolist()])


def _text(cell: bytes) -> str:
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("cp1252", "replace")


def _long_strings(file: BinaryIO, layout: Sections) -> dict[bytes, str]:
    """The text behind each pointer. Stata stores some texts as binary, so those are decoded too."""
    entry = struct.Struct(f"{layout.order}I{'I' if layout.release == 117 else 'Q'}xI")
    size = _COLUMN_BYTES[layout.release]
    order: Literal["little", "big"] = "little" if layout.order == "<" else "big"
    texts = {bytes(8): ""}
    file.seek(layout.places[LONG_STRINGS] + len(b"<strls>"))
    while file.read(3) == b"GSO":
        column, row, length = entry.unpack(file.read(entry.size))
        pointer = column.to_bytes(size, order) + row.to_bytes(8 - size, order)
        texts[pointer] = _text(file.read(length).rstrip(b"\0"))
    return texts
