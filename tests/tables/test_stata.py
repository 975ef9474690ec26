"""Columns cut from a Stata file's records are those that ReadStat reads."""

import struct
import tracemalloc

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from saefert.core.errors import InputError
from saefert.tables.files import open_table
from saefert.tables.formats import stata
from saefert.tables.origin import notes_of
from saefert.tables.read import read_table

TABLE = pd.DataFrame(
    {
        "tiny": pd.array([-127, 100, None, 0], dtype="Int8"),
        # No space at the end, which some versions of ReadStat trim and others keep.
        "name": ["Ségou", "", "  1 2", "a"],
        "small": pd.array([-32767, 32740, 1458, None], dtype="Int16"),
        "large": pd.array([None, 2_147_483_620, -5, 16_777_217], dtype="Int32"),
        "single": np.array([0.1, np.nan, -1e30, 2], dtype="f4"),
        "real": [0.1, 1e300, np.nan, -2.5],
    }
)


def assert_as_readstat(path):
    expected, _ = pyreadstat.read_dta(str(path))
    wanted = list(expected)[::-1]
    found = stata.read_columns(path, list(expected), wanted)
    assert list(found) == wanted
    for column in wanted:
        kind = float if pd.api.types.is_numeric_dtype(found[column]) else object
        np.testing.assert_array_equal(found[column].to_numpy(kind), expected[column].to_numpy(kind))


@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("order", ["little", "big"])
def test_every_type_in_every_format(version, order, tmp_path, monkeypatch):
    # Three rows a block, so that the last block is short.
    monkeypatch.setattr(stata, "_BLOCK_BYTES", 80)
    TABLE.to_stata(tmp_path / "t.dta", version=version, byteorder=order, data_label="<K> é")
    assert_as_readstat(tmp_path / "t.dta")


@pytest.mark.parametrize("version", [8, 10, 12, 13, 14, 15])
def test_files_that_readstat_wrote(version, tmp_path):
    table = pd.DataFrame({"real": TABLE["real"], "name": "text", "whole": 7})
    pyreadstat.write_dta(table, str(tmp_path / "t.dta"), version=version)
    assert_as_readstat(tmp_path / "t.dta")


def test_the_model_survey(shared):
    assert_as_readstat(shared / "data/dhs-model/ZZIR62FL.DTA")


def test_notes_before_the_records_and_lettered_missing_values(tmp_path):
    path = tmp_path / "t.dta"
    pd.DataFrame({"x": np.array([1, 2], dtype="i1")}).to_stata(path, version=114, write_index=False)
    header = path.read_bytes()[:-7]
    note = b"x".ljust(33, b"\0") + b"note1".ljust(33, b"\0") + b"text\0"
    path.write_bytes(header + struct.pack("<BI", 1, len(note)) + note + bytes(5) + bytes([1, 102]))
    np.testing.assert_array_equal(stata.read_columns(path, ["x"], ["x"])["x"], [1, np.nan])
    assert_as_readstat(path)


@pytest.mark.parametrize("long_strings", [[], ["name"]])
def test_dates_and_long_strings(long_strings, tmp_path):
    when = pd.to_datetime(["2021-06-30", "1959-12-31", None, "1960-01-01"])
    table = TABLE[["name"]].assign(td=when, tm=when, tc=when)
    dates = {kind: kind for kind in ("td", "tm", "tc")}
    table.to_stata(tmp_path / "t.dta", version=118, convert_dates=dates, convert_strl=long_strings)
    found = open_table(tmp_path / "t.dta").read(list(table))
    assert found["name"][0] == "Ségou"
    for kind in dates:
        assert found[kind].dt.to_period("M").tolist() == when.to_period("M").tolist()


@pytest.mark.parametrize("version", [114, 118])
def test_a_file_that_was_cut_short_is_refused(version, tmp_path):
    path = tmp_path / "t.dta"
    pd.concat([TABLE] * 200).to_stata(path, version=version)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(InputError, match="cut short"):
        open_table(path).read(["tiny"])


def test_only_the_columns_asked_for_are_held(tmp_path, monkeypatch):
    monkeypatch.setattr(stata, "_BLOCK_BYTES", 1 << 16)
    names = [f"v{at}" for at in range(200)]
    pd.DataFrame(np.ones((4000, 200)), columns=names).to_stata(tmp_path / "t.dta")
    file = open_table(tmp_path / "t.dta")
    tracemalloc.start()
    try:
        assert file.read(["v7"])["v7"].sum() == 4000
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "t.dta").stat().st_size / 10


def later_format(path, version, order, alias_bytes):
    """Save TABLE in format 120 or 121, with an alias as its last column."""
    zone = pd.Categorical(["North", "South", "South", "North"])
    table = TABLE.assign(zone=zone, link=np.int8(0))
    table.to_stata(path, version=version - 2, byteorder=order, write_index=False)
    content, mark = bytearray(path.read_bytes()), "<" if order == "little" else ">"
    content[28:31] = b"%d" % version
    struct.pack_into(f"{mark}H", content, content.index(b"</variable_types>") - 2, 65525)
    start, end = content.index(b"<data>") + 6, content.index(b"</data>")
    rows = np.frombuffer(bytes(content[start:end]), "u1").reshape(4, -1)[:, :-1]
    content[start:end] = np.pad(rows, [(0, 0), (0, alias_bytes)]).tobytes()
    at = content.index(b"<map>") + 5
    places = np.array(struct.unpack_from(f"{mark}14Q", content, at))
    places[10:] += 4 * (alias_bytes - 1)
    struct.pack_into(f"{mark}14Q", content, at, *places)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(
    ("version", "order", "alias_bytes"), [(120, "little", 0), (120, "big", 8), (121, "little", 0)]
)
def test_the_formats_with_aliases(version, order, alias_bytes, tmp_path):
    found = read_table(later_format(tmp_path / "t.dta", version, order, alias_bytes))
    assert list(found) == [*TABLE, "zone"]
    assert found["zone"].tolist() == ["North", "South", "South", "North"]
    np.testing.assert_array_equal(found["real"], TABLE["real"])
    assert "alias variables (link)" in notes_of(found)[0].text


def test_a_later_format_is_cut_short_only_if_it_is(tmp_path):
    path = later_format(tmp_path / "t.dta", 120, "little", 0)
    content = path.read_bytes()
    path.write_bytes(content.replace(b"<release>120", b"<release>122"))
    with pytest.raises(InputError, match=r"format 122.*saveold"):
        open_table(path)
    path.write_bytes(content[: content.index(b"</data>") - 10])
    with pytest.raises(InputError, match="cut short"):
        open_table(path)


@pytest.mark.parametrize("version", [117, 118, 119])
def test_a_binary_long_string(version, tmp_path):
    path = tmp_path / "t.dta"
    table = pd.DataFrame({"text": ["photo", "", "plain", "photo"], "zone": list("abba")})
    table.astype({"zone": "category"}).to_stata(path, version=version, convert_strl=["text"])
    text, binary = b"\x82\x06\0\0\0photo\0", b"\x81\x06\0\0\0\xffa\0b\x90c"
    assert text in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(text, binary))
    file = open_table(path)
    assert file.value_labels("zone") == {0: "a", 1: "b"}
    assert file.read(["text"])["text"].tolist() == ["ÿa\0b\ufffdc", "", "plain", "ÿa\0b\ufffdc"]
