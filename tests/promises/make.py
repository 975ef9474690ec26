"""Saveable what a release promises. From the root of the repository:

    python -m tests.promises.make CHECKOUT NAME

CHECKOUT holds the release's source. This writes releases/NAME: the interface, and a folder for each
run, with the files that loading needs and the release's answers. A result that is there already is
kept and gets its answers too. Never make a release's files again: users hold their like.
"""

import gzip
import json
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

RELEASES = Path(__file__).resolve().parent / "releases"


def make(checkout, out, scratch):
    sys.path.insert(0, str(checkout))
    import saefert as sf
    from tests.promises import answers, interface, runs

    if not Path(sf.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} does not hold saefert's source.")
    if (out / "interface.json").exists():
        sys.exit(f"{out} is recorded already.")
    warnings.simplefilter("ignore", sf.SaefertWarning)

    runs.write_inputs(scratch)
    columns = {}
    for name in runs.RUNS:
        runs.run(name, scratch, scratch / name)
        tables = runs.csv_files(scratch / name)
        columns |= {f"{name}/{file}": list(table) for file, table in tables.items()}
        if not (out / name).exists():
            shutil.copytree(scratch / name, out / name, ignore=shutil.ignore_patterns("*.csv"))

    for folder in sorted(path for path in out.iterdir() if path.is_dir()):
        result, again = sf.load(folder), scratch / "again" / folder.name
        sf.write_report(result, again)
        given = {}
        for question in answers.questions(result):
            try:
                given[question] = answers.ask(result, question)
            except sf.InputError as error:
                print(f"{folder.name} has no answer to {question}: {error}")
        public = {*sf.__all__, *sf.education.__all__}
        expected = {
            "class": type(result).__name__ if type(result).__name__ in public else None,
            "answers": given,
            "files": answers.plain(runs.csv_files(again)),
            "report": runs.report_columns(again),
        }
        packed = gzip.compress(json.dumps(expected).encode(), mtime=0)
        (folder / "expected.json.gz").write_bytes(packed)

    parts = {"names": interface.names(), "flags": interface.flags(), "columns": columns}
    text = ",\n".join(f'"{part}": {_by_line(entries)}' for part, entries in parts.items())
    (out / "interface.json").write_text(f"{{\n{text}\n}}\n", encoding="utf-8")


def _by_line(entries):
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        make(Path(sys.argv[1]).resolve(), RELEASES / sys.argv[2], Path(temporary))
