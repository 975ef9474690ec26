"""The workbook and the GeoPackage, read back by other libraries."""

import zipfile

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

import saefert as sf
from saefert.report import workbook
from saefert.report.words import printable
from saefert.report.xlsx import Sheet, sheet_names, write_xlsx


def test_the_workbook_holds_each_table_exactly(fit, folder):
    sheets = pd.read_excel(
        folder / "results.xlsx", sheet_name=None, dtype={"area": str, "period": str}
    )
    tables = fit.all_tables
    assert list(sheets) == ["About", *tables]
    for name in ("tfr", "asfr", "sample", "coefficients"):
        pd.testing.assert_frame_equal(
            sheets[name], tables[name], check_dtype=False, check_exact=True
        )
    assert {note.message for note in fit.notes} <= set(sheets["About"].iloc[:, 1])


def test_names_are_text_in_the_workbook(folder, awkward):
    cells = [row[0] for row in openpyxl.load_workbook(folder / "results.xlsx")["sample"].rows]
    assert [cell.value for cell in cells[1 : len(awkward) + 1]] == awkward
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells[1:] if cell.quotePrefix] == ["=1+1"]


@given(
    st.lists(
        st.tuples(
            st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\r"), min_size=1),
            st.floats(allow_infinity=False),
            st.sampled_from([True, False, None]),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_any_cells_come_back(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("cells") / "a.xlsx"
    table = pd.DataFrame(rows, columns=["a", "b", "c"]).astype({"c": "boolean"})
    write_xlsx([Sheet("one", table)], path)
    read = list(openpyxl.load_workbook(path)["one"].values)[1:]
    assert read == [(printable(a), None if b != b else b, c) for a, b, c in rows]


def test_wide_long_and_infinite_tables(tmp_path, monkeypatch):
    monkeypatch.setattr("saefert.report.xlsx._CHUNK", 3)
    table = pd.DataFrame(np.arange(7 * 30.0).reshape(7, 30)).assign(odd=[np.inf, -np.inf, *[1] * 5])
    write_xlsx([Sheet("wide", table), Sheet("none", table[:0])], tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [book["wide"][cell].value for cell in ("AD8", "AE2", "AE3")] == [209, "inf", "-inf"]
    assert book["none"].max_row == 1


def test_text_that_looks_like_an_escape_of_excel(tmp_path):
    write_xlsx([Sheet("one", pd.DataFrame({"a": ["_x0041_"]}))], tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        assert ">_x0041_<" in unescape(archive.read("xl/sharedStrings.xml").decode())


def test_sheet_names_are_legal_and_distinct():
    names = sheet_names(["a/b", "A_B", "x" * 40, "x" * 41, "History", ""])
    assert names == ["a_b", "A_B_2", "x" * 31, "x" * 27 + "_2", "History_2", "table"]


def test_a_table_too_long_for_a_sheet_is_named(results, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)
    sf.write_report(results["direct"], tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert "asfr" not in book and "tfr" in book
    assert "See asfr.csv" in dict(book["About"].values)["Left out: asfr"]


@pytest.mark.parametrize("level", ["area", "region"])
def test_each_shape_of_the_geopackage_has_its_own_rates(fit, folder, level):
    layer = geopandas.read_file(folder / "estimates.gpkg", layer=f"{level}s").set_index(level)
    assert layer.crs == "EPSG:4326"
    for column, table in {
        "tfr_2019_2021": fit.tfr(level, "2019-2021", "all"),
        "tfr_2014": fit.tfr(level, 2014, "all"),
        "tfr_urban_2013_2015": fit.tfr(level, "2013-2015", "urban"),
        "asfr_45_49_2019_2021": fit.asfr(level, "2019-2021", "all").query("age == '45-49'"),
    }.items():
        rows = layer.loc[table["area"]]
        assert layer[column].notna().sum() == len(table)
        np.testing.assert_allclose(rows[column], table["estimate"], rtol=1e-5)
        np.testing.assert_allclose(rows[f"{column}_upper"], table["upper"], rtol=1e-5)
        assert list(rows[f"{column}_uncertain"]) == list(table["too_uncertain"])
    owners = fit.areas.names if level == "area" else fit.areas.regions
    inside = shapely.point_on_surface(fit.areas.shapes.to_numpy())
    assert shapely.contains(layer.geometry[list(owners)].to_numpy(), inside).all()
