"""Tables of counts, in each layout, from the file to ``Counts`` on the map."""

import io

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import AGES, Span

AREAS = sf.read_areas(
    neighbours=pd.DataFrame(
        {
            "area": ["Abé", "Bo", "Cu", "Do"],
            "neighbour": ["Bo", "Cu", "Do", "Cu"],
            "region": ["North", "North", "South", "South"],
            "old": ["Hills", "Hills", "Hills", "Coast"],
        }
    ),
    region="region",
)
HEAD = "area,year,age,births,women\n"
TWO = AGES[:2]


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


def placed(text, ages=TWO, **options):
    [table] = sf.read_counts(frame(text), **{"kind": "census"} | options)
    return table.place(AREAS, ages)


def codes(result):
    return [note.code for note in result.notes if note.code != "counts-lack-areas"]


SAME = {
    "long": HEAD
    + "Bo,2018,20-24,4,40\nAbé,2018,15-19,1,10\nAbé,2018,20-24,2,20\nBo,2018,15-19,3,30",
    "French": "District,Année,Groupe d'âge,Naissances,Femmes\nABE,2018,15 à 19 ans,1,10\n"
    "abe,2018,20 à 24 ans,2,20\nBo,2018,15 à 19 ans,3,30\nBo,2018,20 à 24 ans,4,40",
    "first ages": HEAD + "Abé,2018,15,1,10\nAbé,2018,20,2,20\nBo,2018,15,3,30\nBo,2018,20,4,40",
    "blocks": "area,year,births_15_19,births_20_24,births_total,Women 15-19,Women 20-24\n"
    "Abé,2018,1,2,3,10,20\nBo,2018,3,4,7,30,40\nTotal,,4,6,10,40,60",
    "ages first": "area,year,15-19 births,15-19 women,births2024,women2024\n"
    "Abé,2018,1,10,2,20\nBo,2018,3,30,4,40",
    "marked rows": "area,year,measure,15-19,20-24,Total\nAbé,2018,Births,1,2,3\n"
    "Abé,2018,Women,10,20,30\nBo,2018,Women,30,40,70\nBo,2018,Births,3,4,7",
    "totals": HEAD + "Abé,2018,15-19,1,10\nAbé,2018,20-24,2,20\nAbé,2018,15-49,3,30\n"
    "Abé,2018,Total,3,30\nBo,2018,15-19,3,30\nBo,2018,20-24,4,40\nBo,2018,under 15,1,90\n"
    "Bo,2018,50+,0,70\nNational,2018,15-19,4,40\nBo,All,15-19,3,30",
    "single years": HEAD
    + "".join(
        f"Abé,2018,{age},{int(age in (17, 20, 24))},{2 + 2 * (age > 19)}\n" for age in range(13, 25)
    )
    + "Bo,2018,15-17,1,18\nBo,2018,18-19,2,12\nBo,2018,20-24,4,40\nBo,2018,21,1,8",
}


@pytest.mark.parametrize("layout", SAME)
def test_every_layout_gives_the_same_counts(layout):
    result = placed(SAME[layout])
    assert (result.places.names, result.places.level) == (("Abé", "Bo"), "area")
    assert result.counts.units.to_dict("list") == {"area": [0, 1], "residence": [-1, -1]}
    assert result.counts.years == Span(2018, 2018)
    assert result.counts.births.tolist() == [[[1, 2]], [[3, 4]]]
    assert result.counts.exposure.tolist() == [[[10, 20]], [[30, 40]]]


def test_columns_of_other_names():
    text = "region,yr,age,b,women,f\nBo,2018,15-19,3,999,30"
    result = placed(text, columns={"area": "region", "year": "yr", "births": "b", "women": "f"})
    assert (result.places.names, result.counts.exposure.sum()) == (("Bo",), 30)


def test_blank_and_withheld_cells_are_not_observed():
    rows = "Abé,2018,15-19,<5,10\nAbé,2018,20-24,0,20\nBo,2018,15-19,3,\nBo,2018,20-24,4,40\n"
    result = placed(HEAD + rows + "Bo,2018,unknown,7,")
    assert result.counts.exposure.tolist() == [[[0, 20]], [[0, 40]]]
    assert result.counts.births.sum() == 4
    assert codes(result) == ["counts-unknown-age", "counts-blank"]


def test_a_missing_row_may_hide_a_zero():
    assert codes(placed(SAME["long"])) == []
    assert codes(placed(SAME["long"].rpartition("\n")[0])) == ["counts-lack-ages"]


def test_one_withheld_age_voids_its_group():
    rows = "".join(f"Bo,2018,{age},{'x' if age == 16 else 1},9\n" for age in range(15, 25))
    assert placed(HEAD + rows).counts.exposure.tolist() == [[[0, 45]]]


def test_other_ages_are_left_out_with_a_note():
    result = placed(SAME["long"], ages=AGES[:1])
    assert (result.counts.births.sum(), codes(result)) == (4, ["counts-other-ages"])


def test_residences_are_not_counted_again_in_their_total():
    rows = ["Abé,U,1,10", "Abé,rural,2,20", "Abé,total,3,30", "Bo,,4,40", "Cu,U,1,9", "Cu,all,5,50"]
    text = "area,residence,births,women,year,age\n" + "".join(f"{r},2018,15-19\n" for r in rows)
    cells = placed(text).counts.cells()[["area", "residence", "births"]]
    assert cells.to_numpy().tolist() == [[0, 0, 1], [0, 1, 2], [1, -1, 4], [2, -1, 5]]


def test_areas_and_regions_in_one_table():
    rows = ["Abé,North,1,10", "Bo,North,2,20", ",North,3,30", ",south,4,40", "Total,Total,7,70"]
    text = "area,region,births,women,year,age\n" + "".join(f"{r},2018,15-19\n" for r in rows)
    result = placed(text)
    assert (result.places.names, result.places.level) == (("Abé", "Bo", "South"), "area")
    assert [list(members) for members in result.places.members] == [[0], [1], [2, 3]]
    assert result.counts.births[:, 0, 0].tolist() == [1, 2, 4]
    assert codes(result) == ["counts-totals"]
    assert "counts-larger-places" in codes(placed(text.replace("Bo,North,2,20,2018,15-19\n", "")))


def test_regions_of_another_column_and_the_nation():
    old = placed("region,year,age,births,women\nHills,2018,15-19,1,9\nCoast,2018,15-19,1,8")
    assert (old.places.level, [len(m) for m in old.places.members]) == ("region", [3, 1])
    nation = placed("year,age,births,women\n2016,15-19,1,9\n2018,15-19,2,8")
    assert (nation.places.level, list(nation.places.members[0])) == ("national", [0, 1, 2, 3])
    assert nation.counts.exposure[0, :, 0].tolist() == [9, 0, 8]


def test_each_source_has_its_kind():
    rows = ["Censo 08,2008,,9,", "vital,2008,,9,", "A,2008,,9,", "B,2008,,9,", "B,2009,,9,"]
    rows += ["DHS,2009,0,,4", "DHS,2010,0,,0.2", "DHS,2008,1,,3"]
    text = "source,year,years_before,women,exposure,age,births\n"
    tables = sf.read_counts(frame(text + "".join(f"{row},20-24,1\n" for row in rows)))
    assert [(t.name, t.kind, t.year, codes(t)) for t in tables] == [
        ("Censo 08", "census", 2008, []),
        ("vital", "register", 2008, []),
        ("A", "census", 2008, ["counts-taken-as-census"]),
        ("B", "register", 2009, ["counts-taken-as-register"]),
        ("DHS", "tallies", 2010, []),
    ]
    assert tables[-1].place(AREAS, AGES).counts.units["years_before"].tolist() == [0, 1]


TALLIES = "year,years_before,age,births,exposure\n"
GOOD = HEAD + "Abé,2018,15-19,1,100\nAbé,2018,20-24,1,100\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GOOD + "Boo,2018,15-19,1,9", r'not found .*"Boo" \(did you mean "Bo"'),
        (HEAD + "North,2018,15-19,1,9", "They are regions"),
        (GOOD + "Bo,2018,15-19,10,9", "row 3: more births than women at ages 15-19, 10 against 9"),
        (GOOD + "Bo,2018,15-19,1,0", "births but no women"),
        (HEAD + "Bo,2018,15-19,90,9", "swapped"),
        (GOOD + "Bo,2018,15-19,1.031,9000", "thousands separator"),
        (GOOD + "Bo,2018,15-19,-1,9", "below 0"),
        (GOOD + "Abé,2018,15 to 19,1,9", "row 3.*repeats an earlier row"),
        (GOOD + "ABE,2018,15-19,1,9", "row 3.*repeats an earlier row"),
        (GOOD + ",2018,15-19,1,9", "Name the place in every row"),
        (GOOD + "Bo,2017-2018,15-19,1,9", "is not a year"),
        (GOOD + "Bo,2018,45+,1,9", "spans several"),
        (HEAD + "Bo,2018,18,1,9\nBo,2018,19,1,9", "lacks age 15, 16, 17"),
        (HEAD + "Bo,2018,1,1,9\nBo,2018,2,1,9", "no births to women aged 15-49"),
        ("area,year,age,births\nBo,2018,15-19,1", 'no column "women"'),
        ("region,year,age,births,women\nEast,2018,15-19,1,9", 'region name not found.*"East"'),
        (TALLIES + "2000,0,15-19,1,9\n2010,0,15-19,1,9", "too long for one survey"),
        (TALLIES + "2000,0,15-19,1,900\n2000,0,20-24,60,9", "more births than women"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(sf.InputError, match=cause):
        placed(text)


@pytest.mark.parametrize(
    ("counts", "areas"),
    [
        ("africa-tallies/malawi.csv", "africa-tallies/malawi.geojson"),
        ("colombia-register/truth.csv", "colombia-register/areas.geojson"),
    ],
)
def test_real_tables_keep_every_birth(shared, counts, areas):
    areas = sf.read_areas(shared / "data" / areas, area="area")
    given = pd.read_csv(shared / "data" / counts, dtype={"area": str})
    births = pd.Series(0.0, areas.names)
    for table in sf.read_counts(shared / "data" / counts):
        result = table.place(areas, AGES)
        by_area = result.counts.sum(["area"]).births.sum(axis=(1, 2))
        births[list(result.places.names)] += by_area
        assert table.kind != "tallies" or str(table.year) in table.name
    np.testing.assert_allclose(births.sort_index(), given.groupby("area")["births"].sum())
