"""Open zips and gzips in a temporary folder, and write nowhere else."""

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path, PureWindowsPath

from saefert.core.errors import InputError
from saefert.core.limits import check_limit

# RuntimeError is how zipfile reports a password, or a compression that it lacks.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)
_KEPT: ContextVar[tuple[ExitStack, dict[tuple[Path, str | None], Path]]] = ContextVar("kept")


def members(path: str | Path) -> list[str]:
    """The names of the files in a zip, without the clutter that macOS adds."""
    with _readable(Path(path)), zipfile.ZipFile(path) as archive:
        return [entry.filename for entry in _entries(archive, Path(path).name)]


@contextmanager
def unpacked(path: str | Path, *, only: Collection[str] | None = None) -> Iterator[Path]:
    """A temporary folder that holds the zip's files, or ``only`` those named."""
    path = Path(path)
    with tempfile.TemporaryDirectory(prefix="saefert-", ignore_cleanup_errors=True) as folder:
        with _readable(path), zipfile.ZipFile(path) as archive:
            entries = [
                entry
                for entry in _entries(archive, path.name)
                if only is None or entry.filename in only
            ]
            # zipfile stops at the declared size, so the declaration can be trusted.
            check_limit("unpacked bytes", sum(e.file_size for e in entries), source=path.name)
            for entry in entries:
                target = Path(folder, *PureWindowsPath(entry.filename).parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as packed, target.open("wb") as plain:
                    shutil.copyfileobj(packed, plain, 1 << 20)
        yield Path(folder)


@contextmanager
def unpacking_once() -> Iterator[None]:
    """Within this block, what ``on_disk`` unpacks is kept for the next read."""
    with ExitStack() as stack:
        stack.callback(_KEPT.reset, _KEPT.set((stack, {})))
        yield


@contextmanager
def on_disk(path: Path, member: str | None = None) -> Iterator[Path]:
    """A plain file with the content of ``path``, of its gzip stream, or of a zip's ``member``."""
    with ExitStack() as own:
        stack, kept = _KEPT.get((own, {}))
        if (path, member) not in kept:
            kept[path, member] = stack.enter_context(_plain(path, member))
        yield kept[path, member]


@contextmanager
def _plain(path: Path, member: str | None) -> Iterator[Path]:
    if member is not None:
        with unpacked(path, only=[member]) as folder:
            yield folder.joinpath(*PureWindowsPath(member).parts)
    elif path.suffix.lower() == ".gz":
        with tempfile.TemporaryDirectory(prefix="saefert-", ignore_cleanup_errors=True) as name:
            target = Path(name, path.stem)
            with _readable(path), gzip.open(path) as packed, target.open("wb") as plain:
                while block := packed.read(1 << 20):
                    check_limit("unpacked bytes", plain.tell() + len(block), source=path.name)
                    plain.write(block)
            yield target
    else:
        yield path


def check_unpacked_size(path: Path, name: str) -> None:
    """Hold a workbook, which is a zip inside and is unpacked in memory, to its limit."""
    with _readable(path), zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in _entries(archive, name))
    check_limit("unpacked bytes of a workbook", size, source=name)


def _entries(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    check_limit("files in a zip", len(archive.infolist()), source=name)
    entries = []
    for entry in archive.infolist():
        # Windows' rules know both kinds of slash, and drives.
        place = PureWindowsPath(entry.filename)
        if place.anchor or any(":" in part or not part.strip(". ") for part in place.parts):
            raise InputError(
                f'{name}: the entry "{entry.filename}" points outside the zip. '
                "Download the file again, or give the data file itself."
            )
        if not (entry.is_dir() or "__MACOSX" in place.parts or place.name[:1] in ("", ".")):
            entries.append(entry)
    return entries


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{path.name} cannot be unpacked ({error}). Download it again, or unpack it yourself "
            "and give the data file."
        ) from error
