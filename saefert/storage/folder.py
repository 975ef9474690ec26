"""A folder of results: its run.json, and which of its files are saefert's to replace.

run.json lists each file that saefert wrote, with its checksum. Any other file is the user's, and
so is a listed file that has since been edited, or that the new run took as an input.
"""

import itertools
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, checksum, warning
from saefert.core.text import say, some
from saefert.storage.staging import Move, explained, is_inside, recover, staged, swap

FORMAT = 2
RUN = "run.json"

#: Writes files into the folder that it is given.
Writer = Callable[[Path], object]


def read_run(folder: Path) -> dict[str, Any]:
    """The content of the folder's run.json, if this release can read it."""
    path = folder / RUN
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that --out named.")
    if not path.exists():
        recover(folder)
    if not path.is_file():
        raise InputError(f"{folder} has no {RUN}, so it holds no saved result. Give the folder "
                         "that --out named.")  # fmt: skip
    try:
        run = json.loads(path.read_text(encoding="utf-8-sig"))
        newer = run["format"] > FORMAT
        if not newer and isinstance(run["files"], dict) and all(map(is_inside, run["files"])):
            return run
    except (ValueError, KeyError, TypeError):
        newer = False
    if newer:
        raise InputError(
            f"{path} is in format {run['format']}, from a newer saefert; this one reads up to "
            f"format {FORMAT}. Upgrade saefert, or use another folder."
        )
    raise InputError(
        f"{path} is damaged, or was not written by saefert. Restore it from a copy, or run the "
        "analysis again into another folder."
    )


def check_folder(folder: str | Path, names: Iterable[str] = ()) -> None:
    """Refuse now, before any long work, a folder in which ``names`` could not be saved."""
    folder = Path(folder).expanduser()
    _refuse_clashes(folder, names, _earlier_files(folder), ())
    with explained(folder), staged(folder):
        pass


def write_folder(
    folder: Path,
    write: Writer,
    run: dict[str, Any],
    *,
    inputs: Sequence[InputFile] = (),
    keep_earlier: bool = False,
) -> tuple[Note, ...]:
    """Put ``run`` and the files of ``write`` in place of the earlier result, or beside it.

    Gives a warning for each edited file, or result of another kind, that had to make way.
    """
    kind = read_run(folder).get("kind") if _earlier_files(folder) else run["kind"]
    with explained(folder), staged(folder) as new:
        write(new)
        paths = sorted(path for path in new.rglob("*") if path.is_file())
        files = {path.relative_to(new).as_posix(): checksum(path) for path in paths}
        earlier = _earlier_files(folder)
        listed = earlier | files if keep_earlier else files
        text = json.dumps(run | {"files": listed}, indent=2, ensure_ascii=False, allow_nan=False)
        (new / RUN).write_text(text + "\n", encoding="utf-8")

        going = [name for name in earlier if name in files or not keep_earlier]
        now = {name: checksum(folder / name) for name in going if (folder / name).is_file()}
        read = {(source.name, source.sha256) for source in inputs}
        used = [name for name in now if (Path(name).name, now[name]) in read]
        _refuse_clashes(folder, files, earlier, used)
        ours = [name for name in now if now[name] == earlier[name] and name not in used]
        edited = [_aside(folder, name) for name in now if name in files and name not in ours]
        # run.json goes first and comes last, so that it never stands beside another run's files.
        swap(new, remove=[RUN] * (folder / RUN).exists() + ours, rename=edited, add=[*files, RUN])
    notes = []
    for name, kept in edited:
        said = say(
            "{file} had been edited since it was written; it is kept as {kept}.",
            file=folder / name,
            kept=kept,
        )
        notes.append(warning("edited-file-kept", said))
    if kind != run["kind"]:
        said = say(
            'A folder holds one result, so this replaced the "{kind}" one in {folder}.',
            kind=kind,
            folder=folder,
        )
        notes.append(warning("result-replaced", said))
    return tuple(notes)


def _earlier_files(folder: Path) -> dict[str, str]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Results need a folder: give another name.")
    recover(folder)
    return read_run(folder)["files"] if (folder / RUN).exists() else {}


def _refuse_clashes(
    folder: Path, names: Iterable[str], earlier: dict[str, str], used: Sequence[str]
) -> None:
    clashes = [
        name
        for name in names
        if name in used
        or (folder / name).is_dir()
        or ((folder / name).exists() and name not in earlier)
    ]
    if clashes:
        raise InputError(
            f"Saving in {folder} would overwrite your own {some(clashes)}. Choose another folder "
            "for the results, or move what is in the way."
        )


def _aside(folder: Path, name: str) -> Move:
    """A free name for an edited file: tfr.csv becomes tfr.edited-1.csv."""
    path = Path(name)
    names = (path.with_stem(f"{path.stem}.edited-{n}").as_posix() for n in itertools.count(1))
    return name, next(free for free in names if not (folder / free).exists())
