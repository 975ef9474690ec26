"""Many surveys and countries in one pair of tables."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import saefert as sf
from saefert.core.errors import InputError
from saefert.education import SurveyTables, survey_tables
from saefert.education.inputs.tables import read_survey_asfr, read_survey_tfr
from saefert.loading import load
from tests.notes import warned


def as_dhs(table, code):
    names = {"cluster": "v001", "weight": "v005", "interview": "v008", "born": "v011"}
    levels = table["education"].map({"none": 0, "primary": 1, "higher": 3})
    table = table.drop(columns="education").rename(columns=names)
    return table.rename(columns=lambda name: name.replace("birth", "b3")).assign(
        v106=levels, v000=code
    )


def test_dhs_files_tell_their_countries_and_details_fill_the_rest(women):
    files = [
        as_dhs(women(800, year=year, seed=year), code)
        for year, code in ((2008, "MD5"), (2021, "MD8"), (2012, "NI6"))
    ]
    details = pd.DataFrame(
        [["MADAGASCAR", None, "Eastern", "Poor"], ["Madagascar", 2021, None, "Good"]],
        columns=["country", "survey_year", "region", "quality"],
    )
    result = survey_tables(iter(files), details=details)
    assert result.surveys[["country", "survey_year", "region", "quality"]].to_numpy().tolist() == [
        ["Madagascar", 2008, "Eastern", "Poor"],
        ["Madagascar", 2021, "Eastern", "Good"],
        ["Niger", 2012, "", ""],
    ]
    assert "no quality for Niger 2012" in warned(result)
    alone = survey_tables(files[2]).survey_asfr
    assert_frame_equal(result.survey_asfr.query("country == 'Niger'").reset_index(drop=True), alone)
    rates = read_survey_asfr(result.survey_asfr).frame["rate"]
    np.testing.assert_allclose(rates, result.survey_asfr["asfr"] / 1000)


def test_an_ipums_extract_tells_each_samples_country(women):
    names = {"cluster": "PSU", "weight": "PERWEIGHT", "interview": "INTDATECMC", "born": "DOBCMC"}
    samples = {"Ghana 2014": 2014, "Burkina Faso 1998-99": 1998}
    table = pd.concat(women(400, year=year).assign(SAMPLE=name) for name, year in samples.items())
    table = table.rename(columns=names | {"education": "EDUCLVL"})
    result = survey_tables(table.rename(columns=lambda name: name.replace("birth", "KIDDOBCMC")))
    listed = result.surveys.set_index("country")["survey_year"].to_dict()
    assert listed == {"Ghana": 2014, "Burkina Faso": 1998}


def test_an_ever_married_sample_counts_the_exposure_of_all_women(women):
    table = as_dhs(women(800, year=2015), "EG6")
    plain = survey_tables(table).survey_tfr
    married = survey_tables(table.assign(v020=1, awfactt=200, awfacte=125)).survey_tfr
    both = plain.merge(married, on=["period", "education"])
    factor = np.where(both["education"] == "All", 2, 1.25)
    np.testing.assert_allclose(both["tfr_x"] / both["tfr_y"], factor)


def test_countries_must_be_known_and_counted(women):
    two = [women(200, year=2010), women(200, year=2015)]
    with pytest.raises(InputError, match="`country`"):
        survey_tables(two)
    for surveys in (two, iter(two), two * 2):
        with pytest.raises(InputError, match="3 countries"):
            survey_tables(surveys, country=["A", "B", "C"])
    assert "file says Niger" in warned(survey_tables(as_dhs(two[0], "NI5"), country="Nigeria"))


def test_a_survey_counts_once_but_a_year_may_have_two(women):
    first, second = women(900, year=2015), women(900, year=2015, seed=2)
    with pytest.raises(InputError, match="each survey once"):
        survey_tables([first, first], country="A")
    result = survey_tables([first, second], country="A")
    assert read_survey_tfr(result.survey_tfr).frame["survey"].nunique() == 2


def test_unlike_levels_are_named_and_regrouping_mends_them(women):
    tables = [women(300, year=2010), women(300, year=2015).replace("higher", "Secondary+")]
    assert "Secondary+" in warned(survey_tables(tables, country="A"))
    regrouped = sf.read_survey(tables[0], regroup={"education": {"Secondary+": ["higher"]}})
    result = survey_tables([regrouped, tables[1]], country="A")
    assert not warned(result)
    assert set(result.survey_asfr["education"]) == {
        "No Education",
        "Primary Education",
        "Secondary+",
    }


def test_details_that_disagree_are_refused(women):
    details = pd.DataFrame({"country": "A", "quality": ["Good", "Poor"]})
    with pytest.raises(InputError, match="more than one quality"):
        survey_tables(women(200, year=2010), country="A", details=details)


def test_saved_tables_come_back(women, tmp_path):
    result = survey_tables(women(500, year=2010), country="A")
    result.save(tmp_path)
    again = load(tmp_path)
    assert type(again) is SurveyTables
    assert_frame_equal(again.survey_tfr, result.survey_tfr)
    assert repr(again) == repr(result) and "1 survey of 1 country" in repr(result)


def test_the_dhs_model_file_agrees_with_its_direct_rates(shared):
    survey = sf.read_survey(shared / "data" / "dhs-model" / "ZZIR62FL.DTA")
    ours = survey_tables(survey, country="Model").survey_asfr.query("period == '2010-2015'")
    direct = sf.direct_rates(survey, by="education", periods=["2010-2014"]).asfr()
    np.testing.assert_allclose(ours["asfr"], direct["estimate"])
