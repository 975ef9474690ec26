"""Change several files of a folder in one step: all of them, or none."""

import errno
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

_PREFIX = ".saefert-saving-"
_JOURNAL = "moves.json"
_ABANDONED_SECONDS = 3600

#: From where to where, both relative to the folder.
Move = tuple[str, str]


def is_inside(name: str) -> bool:
    """Whether a relative path read from a file stays inside its folder, on any system."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Add the place, the outcome and the remedy to the system's complaint about saving."""
    try:
        yield
    except OSError as error:
        remedy = "Close any program that has its files open, or choose another folder"
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            remedy = "Free some space, or choose another disk"
        text = f"{error.strerror or error}. Nothing was saved, and nothing was lost. {remedy}"
        raise OSError(error.errno, text, str(folder)) from error


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """An empty folder for the new files. It lies in ``folder``, so that a move is a rename."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    work = folder / f"{_PREFIX}{uuid.uuid4().hex[:8]}"
    try:
        (work / "new").mkdir(parents=True)
        yield work / "new"
    finally:
        # A journal that is still there guards old files which could not yet be put back.
        if not (work / _JOURNAL).exists():
            shutil.rmtree(work, ignore_errors=True)
        _remove_if_empty(made)


def swap(new: Path, *, remove: Sequence[str], rename: Sequence[Move], add: Sequence[str]) -> None:
    """Remove and rename files of the folder, then move in the staged ones, in the order given."""
    work, folder = new.parent, new.parent.parent
    moves = [(name, f"{work.name}/old/{name}") for name in remove]
    moves += [*rename, *((f"{work.name}/new/{name}", name) for name in add)]
    draft = work / "draft.json"
    draft.write_text(json.dumps(moves), encoding="utf-8")
    # After a power cut, a file that was renamed but never flushed may be empty.
    for path in (draft, *(new / name for name in add)):
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    try:
        draft.replace(work / _JOURNAL)
        for source, target in moves:
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            (folder / source).replace(folder / target)
        (work / _JOURNAL).unlink()
    except BaseException:
        _undo(work)
        raise
    for name in remove:
        _remove_if_empty([folder / parent for parent in Path(name).parents[:-1]])


def recover(folder: Path) -> None:
    """Put back what a killed process left half moved, and clear away what it had staged.

    A process that had moved in its last file had finished, and its result stands.
    """
    for work in folder.glob(f"{_PREFIX}*"):
        if (work / _JOURNAL).exists() or time.time() - work.stat().st_mtime > _ABANDONED_SECONDS:
            if any(path.is_file() for path in (work / "new").rglob("*")):
                _undo(work)
            shutil.rmtree(work, ignore_errors=True)


def _undo(work: Path) -> None:
    """Reverse the moves that were made. The files tell which, so this can itself be cut short."""
    journal, folder = work / _JOURNAL, work.parent
    if not journal.exists():
        return
    for source, target in reversed(json.loads(journal.read_text(encoding="utf-8"))):
        inside = is_inside(source) and is_inside(target)
        if inside and (folder / target).exists() and not (folder / source).exists():
            (folder / target).replace(folder / source)
    journal.unlink()


def _remove_if_empty(folders: Sequence[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
