"""A table gives the result of its clean file however it was saved, or a message that says why."""

import gzip

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saefert.core.errors import InputError
from saefert.tables.formats import delimited
from saefert.tables.origin import notes_of
from saefert.tables.read import read_table
from saefert.tables.values import labels, numbers

CLEAN = "area,year,women\nSão Tomé,2020,1234.5\nÉquateur,2021,87\nNA,2021,0.25\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [["São Tomé", "Équateur", "NA"], [2020, 2021, 2021], [1234.5, 87, 0.25]]
FRAME = pd.DataFrame(dict(zip(["area", "year", "women"], EXPECTED, strict=True)))


def read(source, **options):
    return read_table(source, required=["area", "year", "women"], **options)


def content(source, **options):
    table = read(source, **options)
    return [list(labels(table, "area")), *(list(numbers(table, c)) for c in ("year", "women"))]


@pytest.fixture
def file(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return write


SAVED = {
    "clean": CLEAN,
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{code: CLEAN.encode(code) for code in ("cp1252", "cp850", "mac_roman")},
    "stray byte": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "split accents": CLEAN.replace("é", "e\u0301"),
    "padded with NULs": CLEAN.replace("NA", "NA\0\0"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "grouped": SEMICOLONS.replace("1234", "1.234"),
    "spaced": SEMICOLONS.replace("1234", "1\u202f234"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "declared": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "case and spaces": CLEAN.replace("area,year", "AREA,Year").replace(",", " , "),
    "titles": "Women by area\nYear: 2020, 2021\n\n" + CLEAN,
    "gaps": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "footnote": CLEAN + "\nSource: the census\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "joined": CLEAN.replace("NA,", "area,year,women\nNA,"),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("large", [False, True])
def test_each_way_of_saving_gives_the_clean_result(form, large, file, monkeypatch):
    if large:
        monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
    assert content(file(SAVED[form])) == EXPECTED


@pytest.mark.parametrize(("form", "word"), [("cp1252", "as cp1252"), ("footnote", "the census")])
def test_what_was_guessed_or_passed_over_is_said(form, word, file):
    [note] = notes_of(read(file(SAVED[form])))
    assert word in note.text
    assert not notes_of(read(file(CLEAN)))


def test_another_script_is_detected(file):
    names = ["Московская область", "Новосибирская область", "Республика Татарстан"]
    path = file(FRAME.assign(area=names).to_csv(index=False).encode("cp1251"))
    assert content(path)[0] == names


def test_binary_forms_give_the_clean_result(tmp_path, file):
    FRAME.to_parquet(tmp_path / "t.parquet")
    coded, names = FRAME.assign(area=[1, 2, 3]), {"area": dict(enumerate(EXPECTED[0], 1))}
    pyreadstat.write_dta(coded, str(tmp_path / "t.dta"), variable_value_labels=names)
    pyreadstat.write_sav(coded, str(tmp_path / "t.sav"), variable_value_labels=names)
    file(gzip.compress(CLEAN.encode()), "t.csv.gz")
    file(CLEAN.replace(",", "\t"), "t.xls")
    for source in [*tmp_path.iterdir(), FRAME, FRAME.set_index("area"), FRAME.convert_dtypes()]:
        assert content(source) == EXPECTED


def test_a_workbooks_table_is_found_under_titles_and_among_sheets(tmp_path):
    path = tmp_path / "t.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Read me"]}).to_excel(book, sheet_name="About", index=False)
        FRAME.to_excel(book, sheet_name="Data", startrow=4, startcol=1, index=False)
        book.sheets["Data"]["A1"] = "Area"
    assert content(path) == EXPECTED
    assert 'sheet "Data"' in notes_of(read(path))[0].text
    with pd.ExcelWriter(path, mode="a") as book:
        FRAME.head(1).to_excel(book, sheet_name="Revised", index=False)
    with pytest.raises(InputError, match="any of the sheets Data, Revised"):
        read(path)
    assert len(read(path, sheet="revised")) == 1


def test_an_alias_serves_only_where_the_name_itself_is_absent(file):
    aliases = {"women": ["population", "year"]}
    assert content(file(CLEAN.replace("women", "Population")), aliases=aliases) == EXPECTED
    assert content(FRAME.assign(population=0), aliases=aliases) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "table.csv is empty"),
        ("\n \n", "table.csv is empty"),
        ("area,year,women\n", "has a header but no rows"),
        (CLEAN.replace("women", "woman"), 'no column "women" .did you mean "woman"'),
        ("area,year,Women,WOMEN\na,1,2,3\n", '2 columns named "women"'),
        (CLEAN.replace("0.25", "0,25"), "row 4: there are 4 cells under 3"),
        (CLEAN.replace("Équ", '"Équ'), "line 3: a quote is opened"),
        ("Title\n\n" + CLEAN.replace("87", "n.d.").replace("5\nÉ", "5\n\nÉ"), 'row 6: "n.d." in'),
        (CLEAN.replace("87", ""), 'row 3: the empty cell in column "women"'),
        (CLEAN.replace("87", "inf"), '"inf" in column "women" is not a number'),
        (SEMICOLONS.replace("87", "8.7"), "another decimal mark"),
        ("area;year;women\na;2020;1.234\nb;2020;5.678\n", "could be 1234 or 1.2340"),
        ('area,year,women\na,2020,"1,234"\n', "could be 1234 or 1.2340"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0", "not a text table"),
        ("area,year,women,men\n" + "a,2020,10,11\n" * 30 + "a,2020,1", "row 32.*cut short"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"$FL2 cut short", "cannot be read in SPSS's format"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_what_cannot_be_read_for_sure_is_refused(text, message, file):
    with pytest.raises(InputError, match=message):
        content(file(text))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for source, message in (
        (tmp_path, "is a folder"),
        (tmp_path / "x", "not exist"),
        (7, "not int"),
    ):
        with pytest.raises(InputError, match=message):
            read(source)


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=6),
    st.sampled_from(["", ",", ".", " ", "'"]),
    st.integers(0, 4),
    st.booleans(),
)
def test_a_number_is_read_as_it_was_meant_or_not_at_all(wholes, group, decimals, comma):
    mark = "," if group == "." or (comma and group != ",") else "."
    values = np.array(wholes) / 10**decimals
    signs = str.maketrans({",": group, ".": mark})
    frame = pd.DataFrame({"x": [f"{value:,.{decimals}f}".translate(signs) for value in values]})
    frame.attrs["decimal"] = None
    try:
        np.testing.assert_allclose(numbers(frame, "x"), values, rtol=1e-14)
    except InputError as error:
        assert "could be" in str(error)
        assert decimals in (0, 3)
