"""A survey without coordinates enters by its regions."""

import pandas as pd
import pytest

import saefert as sf
from saefert.sources.places import by_region

NAMES = [f"District {n}" for n in range(1, 7)]
THEN = ["Region 1"] * 4 + ["REGION 2"] * 2


@pytest.fixture(scope="module")
def women(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    sf.simulate_survey(clusters=24, districts=6, regions=2, seed=3).write_sample(folder)
    return folder / "women.dta"


@pytest.fixture(scope="module")
def survey(women):
    return sf.read_survey(women)


def areas_with(named=None, **columns):
    table = pd.DataFrame({"area": NAMES, "neighbour": NAMES[1:] + NAMES[:1], **columns})
    return sf.read_areas(neighbours=table, region=named)


def members(survey, areas):
    return [list(inside) for inside in by_region(survey, areas)[2].members]


def test_each_woman_is_in_her_own_region(survey):
    located, coarse, places = by_region(survey, areas_with("now", now=THEN[::-1]))
    assert coarse.names == places.names == ("REGION 2", "Region 1")
    assert [list(inside) for inside in places.members] == [[0, 1], [2, 3, 4, 5]]
    assert list(located.women["area"].str.title()) == list(survey.women["region"].str.title())
    assert (places.level, len(coarse.graph.edges)) == ("region", 1)


def test_a_column_with_just_its_regions_comes_before_those_that_were_split(survey):
    split = ["Region 1"] * 2 + ["Region 3"] * 2 + ["Region 2"] * 2
    assert members(survey, areas_with("now", now=split, then=THEN)) == [[0, 1, 2, 3], [4, 5]]
    with pytest.warns(sf.SaefertWarning, match="no women in these regions: Region 3"):
        assert members(survey, areas_with("now", now=split)) == [[0, 1], [4, 5]]


def test_between_two_columns_the_user_chooses(survey):
    areas = areas_with(a=THEN, b=THEN[::-1])
    with pytest.raises(sf.InputError, match="divide the areas differently"):
        by_region(survey, areas)
    assert members(survey.locate(areas, region="B"), areas) == [[0, 1], [2, 3, 4, 5]]
    table = pd.DataFrame({"area": NAMES[::-1], "region": ["", *THEN[1:]]})
    assert members(survey.locate(areas, region=table), areas) == [[0, 1], [2, 3, 4]]
    with pytest.raises(sf.InputError, match=r'no column "c".*Choose from: a, b'):
        survey.locate(areas, region="c")


def test_numbered_regions_are_matched_only_to_a_named_column(women):
    survey = sf.read_survey(pd.read_stata(women, convert_categoricals=False))
    areas = areas_with(zone=[1, 1, 1, 2, 2, 2])
    with pytest.raises(sf.InputError, match="the areas have no regions to match"):
        by_region(survey, areas)
    assert members(survey.locate(areas, region="zone"), areas) == [[0, 1, 2], [3, 4, 5]]


def test_labelled_regions_meet_numbered_ones_by_their_codes(survey):
    assert members(survey, areas_with("zone", zone=[1, 2, 2, 2, 2, 2])) == [[0], [1, 2, 3, 4, 5]]


def test_regions_that_are_the_areas(survey):
    areas = sf.read_areas(neighbours=pd.DataFrame({"area": ["region 2"], "neighbour": "region 1"}))
    assert by_region(survey, areas)[2].level == "area"


def test_regions_of_another_country(survey):
    with pytest.raises(sf.InputError, match=r"2 region names not found.*another country"):
        by_region(survey, areas_with("now", now=["East"] * 3 + ["West"] * 3))


def test_with_no_regions_it_is_national(women):
    survey = sf.read_survey(women, columns={"region": None})
    located, coarse, places = by_region(survey, areas_with())
    assert (places.level, len(coarse), len(places.members[0])) == ("national", 1, 6)
    assert set(located.clusters["area"]) == {0}
    assert located.notes[-1].code == "survey-national"
