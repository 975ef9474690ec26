"""A table file whose columns are known, and are read only when asked for."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import suggestion
from saefert.core.notes import Note
from saefert.core.text import say, some
from saefert.tables.formats.archives import members, on_disk
from saefert.tables.formats.delimited import Delimited
from saefert.tables.formats.labelled import Labelled
from saefert.tables.formats.workbooks import WORKBOOKS, ChosenSheet
from saefert.tables.headers import column_names, header_key
from saefert.tables.origin import add_notes

Table: TypeAlias = str | Path | pd.DataFrame

# In a zip, the first kind that is present holds the data; a .txt beside a .dta is a read-me.
_KINDS = (
    (".dta",),
    (".sav", ".zsav"),
    (".parquet",),
    (".csv", ".tsv", *WORKBOOKS),
    (".txt", ".tab"),
)
#: Tables in memory whose names reach the notes of a report.
_IN_MEMORY = (
    say("the survey"), say("the births table"), say("the GPS table"), say("the boundaries"),
    say("the neighbour table"), say("the population table"), say("the urban map"),
    say("the table of urban shares"),
)  # fmt: skip


@dataclass(frozen=True)
class _Parquet:
    columns: tuple[str, ...]
    notes: tuple[Note, ...] = ()

    @classmethod
    def inspect(cls, path: Path, name: str) -> "_Parquet":
        import pyarrow.parquet as pq

        try:
            return cls(tuple(pq.read_schema(path).names))
        except (ValueError, OSError) as error:
            raise InputError(
                f"{name} cannot be read as Parquet ({error}). Save it again."
            ) from error

    def read(self, path: Path, name: str, columns: Sequence[str]) -> pd.DataFrame:
        import pyarrow.parquet as pq

        table = pq.read_table(path, columns=list(columns))
        return table.to_pandas(ignore_metadata=True)


_Form = Delimited | ChosenSheet | Labelled | _Parquet


@dataclass(frozen=True, eq=False)
class TableFile:
    """A table on disk or in memory. ``name`` is for messages; ``member`` is its name in a zip."""

    name: str
    columns: tuple[str, ...]
    content: Path | pd.DataFrame
    form: _Form | None = None
    member: str | None = None
    stamp: tuple[int, int] | None = None

    def find(self, name: str) -> str | None:
        """The column of that name, whatever its case and spaces."""
        found = self._by_key.get(header_key(name), [])
        exact = [column for column in found if column.strip() == name]
        if len(found) > 1 and len(exact) != 1:
            raise InputError(
                f'{self.name} has {len(found)} columns named "{name}". Rename all but one.'
            )
        return next(iter(exact or found), None)

    def require(self, name: str, remedy: str = "") -> str:
        """The column of that name, or a message that suggests the nearest."""
        if found := self.find(name):
            return found
        hint = suggestion(name, self.columns)
        raise InputError(
            f'{self.name} has no column "{name}"{hint}. '
            f"Its columns are {some(self.columns, 12)}. {remedy}".strip()
        )

    def value_labels(self, column: str) -> Mapping[Any, str]:
        """The labels of a Stata or SPSS column's codes."""
        return self.form.value_labels.get(column, {}) if isinstance(self.form, Labelled) else {}

    def read(self, columns: Sequence[str]) -> pd.DataFrame:
        """Those columns, as they are stored. Every read gives the same rows."""
        columns = list(dict.fromkeys(columns))
        if isinstance(self.content, pd.DataFrame):
            frame = pd.DataFrame(self.content[columns]).reset_index(drop=True)
            frame.attrs = {}
        else:
            assert self.form is not None
            if not self.content.is_file() or _stamp(self.content) != self.stamp:
                raise InputError(
                    f"{self.name} has changed or gone since it was read. Read it again."
                )
            with on_disk(self.content, self.member) as path:
                frame = self.form.read(path, self.name, columns)
            add_notes(frame, *self.form.notes)
        if not len(frame):
            raise InputError(f"{self.name} is empty: it has a header but no rows.")
        frame.attrs["name"] = self.name
        return frame

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        by_key: dict[str, list[str]] = {}
        for column in self.columns:
            by_key.setdefault(header_key(column), []).append(column)
        return by_key


def name_of(source: Table, what: str = "table") -> str:
    """The file's name, or "the population table" for one held in memory."""
    if isinstance(source, str | Path):
        return Path(source).name
    return next((name for name in _IN_MEMORY if name == f"the {what}"), f"the {what}")


def open_table(
    source: Table,
    *,
    what: str = "table",
    wanted: Collection[str] = (),
    sheet: str | int | None = None,
    member: str | None = None,
) -> TableFile:
    """Look at a table's header. The ``wanted`` names help to find it, and its sheet."""
    name = name_of(source, what)
    if isinstance(source, pd.DataFrame):
        return _in_memory(source, name)
    if not isinstance(source, str | Path):
        raise InputError(f"The {what} must be a path or a DataFrame, not {type(source).__name__}.")
    path = Path(source).expanduser().absolute()
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{source} {problem}. Give the path of the {what}.")
    if not path.stat().st_size:
        raise InputError(f"{name} is empty. Give a table with a header and rows.")
    if path.suffix.lower() == ".zip":
        member = member or _only_table(path)
        name = say("{part} in {name}", part=PurePosixPath(member).name, name=name)
    with on_disk(path, member) as plain:
        form = _inspect(plain, name, {header_key(column) for column in wanted}, sheet)
    return TableFile(name, form.columns, path, form, member, _stamp(path))


def tables_in(path: Path) -> list[str]:
    """The members of a zip that hold its data."""
    names = members(path)
    for endings in _KINDS:
        if found := [name for name in names if name.lower().endswith(endings)]:
            return found
    raise InputError(
        f"{path.name} holds no table that saefert reads ({some(names) or 'it is empty'}). "
        "Download the Stata, SPSS or CSV version."
    )


def _only_table(path: Path) -> str:
    first, *others = tables_in(path)
    if others:
        raise InputError(
            f"{path.name} holds several tables ({some([first, *others])}). "
            "Unpack it and give the one that you mean."
        )
    return first


def _inspect(path: Path, name: str, wanted: set[str], sheet: str | int | None) -> _Form:
    with path.open("rb") as file:
        start = file.read(11)
    ending = path.suffix.lower()
    # The content decides before the ending: programs save text as .xls, and people rename files.
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return ChosenSheet.inspect(path, name, wanted, sheet)
    if start.startswith((b"$FL2", b"$FL3")) or ending in (".sav", ".zsav"):
        return Labelled.inspect(path, name, "SPSS")
    if start == b"<stata_dta>" or ending == ".dta":
        return Labelled.inspect(path, name, "Stata")
    if ending == ".parquet":
        return _Parquet.inspect(path, name)
    if ending in (".sas7bdat", ".rds", ".rdata", ".rda", ".json", ".pdf", ".dbf", ".shp"):
        raise InputError(f"{name} is not a kind of table that saefert reads. Save it as CSV.")
    text = Delimited.inspect(path, name, wanted)
    if ending == ".dat" and len(text.columns) == 1:
        raise InputError(
            f"{name} is a fixed-width file, which does not name its columns. Download the Stata, "
            "SPSS or CSV version."
        )
    return text


def _in_memory(frame: pd.DataFrame, name: str) -> TableFile:
    named = [level for level in frame.index.names if level is not None]
    frame = pd.DataFrame(frame)
    if named and not np.isin(named, frame.columns).any():
        frame = frame.reset_index()
    columns = column_names(list(frame.columns))
    return TableFile(name, columns, frame.set_axis(list(columns), axis=1))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
