"""Zips are unpacked in a temporary folder only, and sizes are refused before any work."""

import gzip
import tempfile
import zipfile

import pytest

from saefert.core.errors import InputError
from saefert.core.limits import LIMITS, check_interval, check_limit
from saefert.tables.formats import archives
from saefert.tables.read import read_table

TABLE = "area,women\nNorth,12\n"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The only place for temporary folders, deep enough that nothing can leave ``tmp_path``."""
    folder = tmp_path / "deep" / "temporary"
    folder.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def zipped(folder, entries):
    with zipfile.ZipFile(folder / "data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in entries.items():
            archive.writestr(name, text)
    return folder / "data.zip"


def files_under(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


def test_a_zip_is_unpacked_once_and_leaves_nothing(tmp_path, scratch, monkeypatch):
    path = zipped(tmp_path, {"inner/t.csv": TABLE, "readme.txt": "Hello", "inner/.hidden.csv": ""})
    calls, unpacked = [], archives.unpacked
    monkeypatch.setattr(archives, "unpacked", lambda *a, **k: calls.append(k) or unpacked(*a, **k))
    assert read_table(path)["women"].tolist() == ["12"]
    assert calls == [{"only": ["inner/t.csv"]}]
    with pytest.raises(InputError, match=r't\.csv in data\.zip has no column "year"'):
        read_table(path, required=["year"])
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    "name", ["../t.csv", "a/../../t.csv", "..\\t.csv", "{here}/t.csv", "C:t.csv"]
)
def test_an_entry_that_points_outside_is_refused(name, tmp_path, scratch):
    with pytest.raises(InputError, match="points outside the zip"):
        read_table(zipped(tmp_path, {name.format(here=tmp_path): TABLE}))
    assert files_under(tmp_path) == ["data.zip"]


def test_a_zip_over_the_limit_is_refused_before_it_is_unpacked(tmp_path, scratch, monkeypatch):
    path = zipped(tmp_path, {"t.csv": TABLE * 100})
    monkeypatch.setitem(LIMITS, "unpacked bytes", (0, 1000))
    monkeypatch.setattr(zipfile.ZipFile, "open", lambda *_: pytest.fail("an entry was opened"))
    with pytest.raises(InputError, match="2,000 unpacked bytes are over the limit of 1,000"):
        read_table(path)


def test_a_gzip_stops_at_the_limit(tmp_path, scratch, monkeypatch):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(TABLE.encode() * 100))
    monkeypatch.setitem(LIMITS, "unpacked bytes", (0, 1000))
    with pytest.raises(InputError, match="over the limit"):
        read_table(tmp_path / "t.csv.gz")
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"a.csv": TABLE, "b.csv": TABLE}, r"several tables \(a.csv, b.csv\)"),
        ({"ZZIR71FL.DAT": "1", "ZZIR71FL.DCT": "2"}, "Download the Stata, SPSS or CSV version"),
        ({}, "it is empty"),
    ],
)
def test_a_zip_must_hold_one_table(entries, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_table(zipped(tmp_path, entries))


def test_a_download_that_was_cut_short_is_named(tmp_path):
    path = zipped(tmp_path, {"t.csv": TABLE})
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match=r"data\.zip cannot be unpacked.*Download it again"):
        read_table(path)


@pytest.mark.parametrize("what", LIMITS)
def test_each_limit_takes_its_ends_and_refuses_the_rest(what):
    least, most = LIMITS[what]
    check_limit(what, least)
    check_limit(what, most)
    for value in (least - 1, most + 1, 2.5, True):
        with pytest.raises(InputError, match=what):
            check_limit(what, value)


@pytest.mark.parametrize("probability", [0, 1, 95, float("nan"), "0.9"])
def test_an_interval_is_a_probability(probability):
    with pytest.raises(InputError, match=r"give 0\.95"):
        check_interval(probability)
