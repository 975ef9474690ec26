"""The UN's and the Wittgenstein Centre's files, in small forms of our own making."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from saefert.core.errors import InputError
from saefert.education import example_tables
from saefert.education.by_age.data import read_cells
from saefert.education.inputs import tables
from saefert.education.inputs.matching import harmonise

AGES = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
SCHEDULE = np.array([90.0, 230, 240, 190, 130, 60, 15])
PLACES = [("World", 900, "World"), ("Eastern Africa", 910, "Subregion")]
PLACES += [("Kenya", 404, "Country/Area"), ("Namibia", 516, "Country/Area")]


def prospects():
    """Single years 1990-2001, with ages 10-54. Kenya's rates fall by 1 a year."""
    rates = dict(zip(["10-14", *AGES, "50-54"], [3, *SCHEDULE, 0.4], strict=True))
    rows = [
        (code, kind, place, variant, year, year + 0.5, age,
         rate * (1.2 if variant == "High" else 1) - (code == 404 and age in AGES) * (year - 1990),
         rate / 9.55)
        for (place, code, kind), variant, year, (age, rate) in product(
            PLACES, ["Medium", "High"], range(1990, 2002), rates.items()
        )
    ]  # fmt: skip
    names = "LocID LocTypeName Location Variant Time MidPeriod AgeGrp ASFR PASFR"
    return pd.DataFrame(rows, columns=names.split())


def assert_prospects(rows):
    frame = rows.frame.sort_values(["country", "period", "age"])
    assert list(frame["country"].unique()) == ["Kenya", "Namibia"]
    assert list(frame["period"].unique()) == ["1990-1995", "1995-2000"]
    expected = np.r_[SCHEDULE - 2, SCHEDULE - 7, SCHEDULE, SCHEDULE]
    np.testing.assert_allclose(1000 * frame["rate"], expected)


@pytest.mark.parametrize("name", ["wpp.csv", "wpp.csv.gz"])
def test_world_population_prospects_in_long_form(tmp_path, name):
    prospects().to_csv(tmp_path / name, index=False)
    rows = tables.read_benchmark_asfr(tmp_path / name)
    assert_prospects(rows)
    said = " ".join(note.text for note in rows.notes)
    assert all(word in said for word in ("Eastern Africa", "High", "10-14", "averaged"))


def test_world_population_prospects_as_a_workbook(tmp_path):
    place = "Region, subregion, country or area *"
    names = {"Location": place, "LocID": "Location code", "LocTypeName": "Type", "Time": "Year"}
    long = prospects().query("Variant == 'Medium'").replace("Medium", "Estimates")
    wide = long.rename(columns=names).pivot(
        index=["Variant", *names.values()], columns="AgeGrp", values="ASFR"
    )
    caption = {"Variant": "Estimates", place: "Geographic regions", "Type": "Label/Separator"}
    caption |= {"Location code": 1840} | dict.fromkeys(AGES, "...")
    sheet = pd.concat([wide.reset_index(), pd.DataFrame([caption])])
    with pd.ExcelWriter(tmp_path / "wpp.xlsx") as book:
        sheet.to_excel(book, sheet_name="Estimates", startrow=16, index=False)
        book.sheets["Estimates"]["E5"] = "United Nations"
        book.sheets["Estimates"]["E10"] = "Age-specific fertility rates (births per 1,000 women)"
        book.sheets["Estimates"]["H16"] = "Age-specific fertility rate"
        pd.DataFrame({"Notes": ["(1) ..."]}).to_excel(book, sheet_name="NOTES", index=False)
    assert_prospects(tables.read_benchmark_asfr(tmp_path / "wpp.xlsx"))


def test_single_years_of_age_are_grouped():
    table = pd.DataFrame({"Location": "Kenya", "Time": "1990-1995", "AgeGrp": range(15, 50)})
    rates = np.repeat(SCHEDULE, 5) + np.tile([2, 1, 0, -1, -2], 7)
    rows = tables.read_benchmark_asfr(table.assign(ASFR=rates))
    np.testing.assert_allclose(1000 * rows.frame["rate"], SCHEDULE)


@pytest.mark.parametrize("age", ["Total", "15-49"])
def test_total_rates_from_the_data_portal(age):
    table = pd.DataFrame(
        product(["Kenya"], range(1990, 1995), ["Median", "95% lower bound"], [age]),
        columns=["Location", "Time", "Variant", "Age"],
    )
    rows = tables.read_benchmark_tfr(table.assign(Value=[6, 1, 5.9, 1, 5.8, 1, 5.7, 1, 5.6, 1]))
    assert rows.frame.to_numpy().tolist() == [["Kenya", "", "1990-1995", pytest.approx(5.8)]]


def test_a_column_for_each_period():
    wide = pd.DataFrame({"Country": ["Kenya"], "1990-1995": [5.8], "1995-2000": [5.3]})
    frame = tables.read_benchmark_tfr(wide).frame
    assert dict(zip(frame["period"], frame["tfr"], strict=True)) == wide.iloc[0, 1:].to_dict()


def test_variants_with_no_medium_one_are_refused():
    with pytest.raises(InputError, match="Keep the rows of one"):
        tables.read_benchmark_asfr(prospects().replace("Medium", "Low"))


def wittgenstein():
    levels = {"Total": 127, "Under 15": 0, "No Education": 1, "Incomplete Primary": 2, "Primary": 4}
    levels |= {"Lower Secondary": 8, "Upper Secondary": 16, "Post Secondary": 96}
    parts = {"Short Post Secondary": 48, "Bachelor": 32, "Master and higher": 16}
    sexes = {"Both": 3, "Male": 2, "Female": 1}
    ages = ["All", "10--14", *(age.replace("-", "--") for age in AGES), "50--54", "100+"]
    rows = [
        (2, place, code, year, age, sex, level,
         np.nan if level in parts and year < 2015 else count * sexes[sex])
        for (place, code, _), year, age, sex, (level, count) in product(
            PLACES, [2010, 2015], ages, sexes, (levels | parts).items()
        )
    ]  # fmt: skip
    names = "scenario name country_code year age sex education epop"
    return pd.DataFrame(rows, columns=names.split())


@pytest.mark.parametrize("form", ["all levels", "six levels", "parts alone", "explorer"])
def test_wittgenstein_counts_each_woman_once(tmp_path, form):
    table, path, unit = wittgenstein(), tmp_path / "wcde.csv", 1000
    parts = table["education"].isin(["Short Post Secondary", "Bachelor", "Master and higher"])
    if form == "six levels":
        table = table[~parts]
    elif form == "parts alone":
        whole = (table["education"] == "Post Secondary") & (table["year"] == 2015)
        table = table.assign(epop=table["epop"].mask(whole, 0))
    elif form == "explorer":
        names = {"name": "Area", "epop": "Population", "country_code": "ISOCode"}
        table, unit = table.rename(columns=names).rename(columns=str.title), 1
    title = "Wittgenstein Centre Data Explorer\nPopulation Size (000's)\n\n" * (form == "explorer")
    path.write_text(title + table.to_csv(index=False))
    surveys = tables.read_survey_tfr(example_tables()["survey_tfr"])
    women = harmonise(surveys, tables.read_women(path))[1]
    assert not [note for note in women.notes if note.kind == "warning"]
    frame = women.frame.pivot(
        index=["country", "period", "age"], columns="education", values="women"
    )
    assert list(frame.index) == list(
        product(["Kenya", "Namibia"], ["2010-2015", "2015-2020"], AGES)
    )
    expected = {"No": 1, "Primary": 6, "Secondary": 24, "Higher": 96}
    for level, count in expected.items():
        assert (frame[f"{level} Education"] == count * unit).all()


def test_counts_of_everyone_do_not_pass_for_women():
    with pytest.raises(InputError, match="not Female"):
        tables.read_women(wittgenstein().query("sex == 'Both'"))
    everyone = wittgenstein().query("sex == 'Both' and age == 'All'").drop(columns=["sex", "age"])
    assert any(
        "age, sex" in n.text for n in tables.read_women(everyone).notes if n.kind == "warning"
    )


def test_a_sheet_for_each_level(tmp_path):
    women = example_tables()["population"]
    with pd.ExcelWriter(tmp_path / "women.xlsx") as book:
        for level, rows in women.groupby("education"):
            wide = rows.pivot(index=["country", "period"], columns="age", values="women")
            wide.reset_index().to_excel(book, sheet_name=level, index=False)
    keys = list(women)[:4]
    read = tables.read_women(tmp_path / "women.xlsx").frame.set_index(keys)["women"]
    assert read.to_dict() == women.set_index(keys)["women"].to_dict()


@pytest.mark.parametrize(
    ("read", "workbook", "tidy", "value"),
    [
        (tables.read_benchmark_asfr, "UN_datasets3.xlsx", "un_asfr.csv", "rate"),
        (tables.read_benchmark_tfr, "UN_datasets3.xlsx", "un_asfr.csv", "tfr"),
        (tables.read_women, "WIC_datasets.xlsx", "population.csv", "women"),
    ],
)
def test_the_authors_workbooks_equal_their_tidy_tables(shared, read, workbook, tidy, value):
    folder = shared / "data" / "education"
    ours, theirs = read(folder / "workbooks" / workbook).frame, read(folder / tidy).frame
    both = theirs.merge(ours, on=[key for key in theirs if key != value])
    assert len(both) == len(theirs)
    # The sheet of total rates also counts births before 15 and after 49.
    tolerance = {"rtol": 0.03} if value == "tfr" else {"rtol": 1e-6, "atol": 1e-7}
    np.testing.assert_allclose(both[f"{value}_y"], both[f"{value}_x"], **tolerance)


@pytest.mark.parametrize("first_projected", [1997, 1998])
def test_the_medium_variant_continues_the_estimates(tmp_path, first_projected):
    medium, high = (prospects().query(f"Variant == {name!r}") for name in ("Medium", "High"))
    projected = medium.query("Time >= @first_projected")
    sheets = {
        "Estimates": medium.query("Time <= 1997").replace("Medium", "Estimates"),
        "High variant": high,
        "Medium variant": projected.eval("ASFR = ASFR + (Time == 1997)"),
    }
    with pd.ExcelWriter(tmp_path / "wpp.xlsx") as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name, index=False)
    assert_prospects(tables.read_benchmark_asfr(tmp_path / "wpp.xlsx"))


def test_pop_is_in_thousands_only_in_a_download():
    table = wittgenstein().rename(columns={"epop": "pop"})
    expected = tables.read_women(wittgenstein()).frame
    pd.testing.assert_frame_equal(tables.read_women(table).frame, expected)
    own = tables.read_women(expected.rename(columns={"women": "pop"}))
    pd.testing.assert_frame_equal(own.frame, expected)


def test_projected_periods_with_no_women_are_left_off():
    given = {name: table.query("period >= '2005'") for name, table in example_tables().items()}
    last = given["un_asfr"].query("period == '2015-2020'")
    later = [last.assign(period=f"{year}-{year + 5}") for year in range(2020, 2100, 5)]
    benchmark = pd.concat([given["un_asfr"], *later])
    cells = read_cells(given["survey_asfr"], None, benchmark, given["population"], None)
    assert cells.labels["period"] == ("2005-2010", "2010-2015", "2015-2020")
    assert any("2020-2025 and later" in note.text for note in cells.notes)
