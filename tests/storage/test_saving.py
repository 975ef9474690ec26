"""A folder of results is replaced whole or not at all, and is safe to open."""

import csv
import errno
import json
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saefert.core.draws import Draws
from saefert.core.errors import InputError, SaefertWarning
from saefert.core.notes import checksum, input_files
from saefert.loading import load
from saefert.storage.folder import check_folder
from saefert.storage.results import Saveable, attach, write_result
from saefert.storage.spreadsheet import harmless, write_csv


def record(value, tables=("tfr", "asfr")):
    frames = {name: pd.DataFrame({"estimate": [value]}) for name in tables}
    return Saveable("test", frames, {"value": value}, {}, (), (), {"draws": np.full(3, value)})


def content(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def edit_run(folder, **changes):
    path = folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | changes))


@pytest.fixture
def folder(tmp_path):
    record(1).save(tmp_path / "results")
    return tmp_path / "results"


def test_a_new_result_removes_the_old_files_and_no_others(folder):
    attach(folder, lambda new: (new / "report.html").write_text("old"))
    (folder / "mine.txt").write_text("mine")
    record(2, ["tfr"]).save(folder)
    assert {p.name for p in folder.iterdir()} == {"tfr.csv", "result.npz", "run.json", "mine.txt"}
    assert load(folder).options == {"value": 2}


def test_a_long_series_is_saved_as_its_factors(tmp_path):
    sizes = {"area": 100, "year": 40, "age": 7}
    labels = {name: tuple(map(str, range(size))) for name, size in sizes.items()}
    rng = np.random.default_rng(1)
    factors = tuple(rng.random(s, np.float32) for s in [(100, 40, 1, 50), (100, 1, 7, 50)])
    draws = Draws(labels, np.ones((100, 40, 7)), factors)
    Saveable("test", arrays={"asfr": draws}).save(tmp_path)
    assert (tmp_path / "result.npz").stat().st_size < draws.values.nbytes / 4
    np.testing.assert_array_equal(load(tmp_path).arrays["asfr"].values, draws.values)


def test_an_edited_file_is_kept(folder):
    (folder / "tfr.csv").write_text("my edits")
    assert load(folder).tables["tfr"]["estimate"].item() == 1
    (note,) = write_result(record(2), folder)
    assert "tfr.edited-1.csv" in note.text
    assert (folder / "tfr.edited-1.csv").read_text() == "my edits"


def test_the_user_s_own_files_and_inputs_are_never_overwritten(folder):
    (folder / "gfr.csv").write_text("mine")
    before = content(folder)
    with pytest.raises(InputError, match=r"your own gfr\.csv"):
        check_folder(folder, ["gfr.csv"])
    with pytest.raises(InputError, match=r"your own gfr\.csv"):
        record(2, ["gfr"]).save(folder)
    with pytest.raises(InputError, match=r"your own tfr\.csv"):
        replace(record(2), sources=input_files("benchmark", folder / "tfr.csv")).save(folder)
    assert content(folder) == before


def test_replacing_another_kind_of_result_is_said(folder):
    with pytest.warns(SaefertWarning, match='replaced the "test" one'):
        replace(record(2), kind="other").save(folder)


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), PermissionError(errno.EACCES, "In use")])
@pytest.mark.parametrize("step", range(9))
def test_a_failure_at_any_move_leaves_the_earlier_result(folder, monkeypatch, failure, step):
    before, steps, rename = content(folder), iter(range(99)), Path.replace

    def failing(source, target):
        if next(steps) == step:
            raise failure
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(type(failure)):
        record(2).save(folder)
    assert content(folder) == before


def test_a_full_disk_leaves_the_earlier_result_and_no_new_folder(folder):
    def fill(new):
        (new / "report.html").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = content(folder.parent)
    for target in (folder, folder.parent / "new" / "deep"):
        with pytest.raises(OSError, match="Free some space"):
            write_result(record(2), target, fill)
    assert content(folder.parent) == before


KILLED = """
import os, pathlib, sys
from saefert.storage.folder import write_folder
steps, rename = iter(range(99)), pathlib.Path.replace
def dying(source, target):
    rename(source, target)
    if next(steps) == int(sys.argv[2]):
        os._exit(9)
pathlib.Path.replace = dying
run = {"format": 1, "kind": "test", "options": {"value": 2}}
write_folder(pathlib.Path(sys.argv[1]), lambda new: (new / "tfr.csv").write_text("new"), run)
"""


@pytest.mark.parametrize("step", range(7))
def test_a_killed_process_leaves_one_result_whole(folder, step):
    before = content(folder)
    assert subprocess.run([sys.executable, "-c", KILLED, folder, str(step)]).returncode == 9
    if step < 6:
        assert load(folder).options == {"value": 1}
    check_folder(folder)
    if step < 6:
        assert content(folder) == before
    else:
        assert {p.name for p in folder.iterdir()} == {"run.json", "tfr.csv"}


class Touch:
    """Makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("whole_file", [False, True])
def test_loading_runs_no_code(folder, tmp_path, whole_file):
    archive, mark = folder / "result.npz", tmp_path / "ran"
    if whole_file:
        archive.write_bytes(pickle.dumps(Touch(mark)))
    else:
        np.savez(archive, draws=np.array([Touch(mark)], dtype=object))
    edit_run(folder, files={"result.npz": checksum(archive)})
    with pytest.raises(InputError, match="cannot be read"):
        load(folder)
    assert not mark.exists()


def test_a_list_of_files_cannot_reach_outside_the_folder(folder, tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    edit_run(folder, files={"../mine.txt": checksum(tmp_path / "mine.txt")})
    with pytest.raises(InputError, match="damaged"):
        record(2).save(folder)
    assert (tmp_path / "mine.txt").exists()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: (f / "run.json").unlink(), "no run.json"),
        (lambda f: (f / "run.json").write_text("{"), "damaged"),
        (lambda f: (f / "run.json").write_text("[]"), "damaged"),
        (lambda f: edit_run(f, format=3), "Upgrade saefert"),
        (lambda f: edit_run(f, notes=[1]), "damaged"),
        (lambda f: (f / "result.npz").unlink(), "missing"),
        (lambda f: (f / "result.npz").write_bytes(b"PK"), "damaged"),
    ],
)
def test_damage_is_named(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        load(folder)


def test_run_json_is_strict_json(tmp_path):
    odd = {"a": np.float32("nan"), "b": np.arange(2), "c": Path("x"), "d": (np.True_, np.inf)}
    replace(record(1), diagnostics=odd).save(tmp_path)
    run = json.loads((tmp_path / "run.json").read_text())
    assert run["format"] == 2
    assert run["diagnostics"] == {"a": None, "b": [0, 1], "c": "x", "d": [True, None]}


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("=1+1", "'=1+1"),
        ("+A1", "'+A1"),
        ("-1+2", "'-1+2"),
        ("@SUM(A1)", "'@SUM(A1)"),
        (" =1", "' =1"),
        ("a;=1+1", "a;'=1+1"),
        ("-3.5e-2", "-3.5e-2"),
        ("15-19", "15-19"),
        ("<b>x</b>", "<b>x</b>"),
    ],
)
def test_formulas_are_made_harmless(text, written):
    assert harmless(text) == written


@given(st.lists(st.text("=+-@aé1,;\"' \n", min_size=1), max_size=5))
def test_any_names_survive_a_csv_file(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    write_csv(pd.DataFrame({"=area": pd.Series(names, dtype=object), "change": -0.5}), path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=area", "change"]
    for name, (cell, number) in zip(names, rows, strict=True):
        assert (cell.replace("'", ""), number) == (name.replace("'", ""), "-0.5")
        assert not cell.lstrip().startswith(tuple("=+-@")) or cell[1:].isdigit()
