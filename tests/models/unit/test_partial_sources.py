"""Sources that tell of only some women, places or years."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.models.unit.fit import prepare_unit


@pytest.fixture(scope="module")
def country():
    return sf.simulate_survey(districts=12, clusters=90, seed=2)


@pytest.fixture(scope="module")
def areas(country):
    return country.read()[1]


@pytest.fixture(scope="module")
def earlier(country):
    return country.earlier(5).read()[0]


def part(country, areas, column):
    women = country.women[country.women[column] == country.women[column].iloc[0]]
    return sf.read_survey(women).locate(areas, gps=country.gps)


def codes(fit):
    return {note.code for note in fit.notes}


@pytest.mark.parametrize("column", ["v025", "v024"], ids=["urban", "one region"])
def test_a_later_survey_of_some_women_does_not_speak_for_all(country, areas, earlier, column):
    both = prepare_unit([part(country, areas, column), earlier], areas, covariates=["education"])
    alone = prepare_unit(earlier, areas, covariates=["education"])
    assert both.source.year == earlier.year
    np.testing.assert_array_equal(both.women[:, :, 0], alone.women[:, :, 0])
    np.testing.assert_array_equal(both.covariates.values, alone.covariates.values)


def test_the_women_come_from_a_survey_that_has_every_region():
    country = sf.simulate_survey(districts=20, clusters=120, seed=2)
    (earlier, areas), women = country.earlier(5).read(), country.women
    most = sf.read_survey(women[women["v024"] != women["v024"].iloc[0]])
    most = most.locate(areas, gps=country.gps)
    found, wanted = (prepare_unit(s, areas).women[:, :, 0] for s in ([most, earlier], earlier))
    np.testing.assert_array_equal(found, wanted)
    notes = prepare_unit([most, sf.read_survey(country.earlier(5).women)], areas).population.notes
    assert "women-guessed" in {note.code for note in notes}


def test_a_survey_without_residence_leaves_that_to_the_others(country, areas, earlier):
    plain = sf.read_survey(country.women.drop(columns="v025")).locate(areas, gps=country.gps)
    tables = sf.fit_unit([plain, earlier], areas, draws=100).all_tables
    assert set(tables["tfr"]["residence"]) == {"all", "urban", "rural"}
    assert set(tables["direct_tfr"]["residence"]) == {"all"}


def test_urban_counts_are_not_taken_for_all_women(country, areas):
    urban = country.register("2018-2019", 0, by_residence=True).query("residence == 'urban'")
    with pytest.raises(sf.InputError, match="has only urban women"):
        prepare_unit([urban, country.census(2018)], areas)
    assert "one-residence" in {note.code for note in prepare_unit([urban], areas).population.notes}


def test_an_area_without_women_is_named_in_a_fit_to_counts(country, areas):
    women = country.population
    women.loc[women["area"] == areas.names[2], "women"] = 0
    notes = prepare_unit([country.census(2018)], areas, population=women).population.notes
    assert any(n.code == "areas-without-women" and areas.names[2] in n.text for n in notes)


def test_counts_are_compared_only_where_both_count(country, areas):
    whole = country.register("2018-2019", 0).assign(source="whole")
    high = whole.groupby("area")[["births", "women"]].sum().eval("births / women").nlargest(2).index
    some = whole[whole["area"].isin(high)].assign(source="some")
    some["births"] = (0.95 * some["births"]).round()
    beside = prepare_unit([some, whole], areas).sources
    assert [s.name for s in np.array(beside.each)[beside.errors.incomplete]] == ["some"]
    apart = prepare_unit([some, whole[~whole["area"].isin(high)]], areas).sources
    assert not apart.errors.incomplete.any()


def test_narrow_years_report_less_but_use_every_source(country, areas, earlier, tmp_path):
    sources = [earlier, sf.read_survey(country.women)]
    wide = sf.fit_unit(sources, areas, years="2008-2023", draws=100)
    sf.fit_unit(sources, areas, years="2019-2023", draws=100).save(tmp_path)
    narrow, periods = sf.load(tmp_path), ["2019-2021", 2023]
    assert (str(narrow.years), str(narrow.observed_years)) == ("2019-2023", "2019-2021")
    pd.testing.assert_frame_equal(narrow.tfr(periods=periods), wide.tfr(periods=periods))
    assert narrow.effects()["year"].min() == 2019


def test_years_with_no_data_are_refused_at_the_start_and_named_in_between(country, areas, earlier):
    with pytest.raises(sf.InputError, match="before 2018"):
        prepare_unit([country.census(2018)], areas, years="2010-2018")
    model = prepare_unit([earlier, country.census(2020)], areas)
    assert {"years-without-data", "counts-after-surveys"} <= codes(model)


def test_interviews_in_january_do_not_make_that_year_observed(country, areas):
    women = country.women
    dates = ["v008", "v011", *women.filter(like="b3_")]
    women = women.assign(**(women[dates] + 12 * 122 + 1 - women["v008"].max())).drop(columns="v007")
    survey = sf.read_survey(women).locate(areas, gps=country.gps)
    assert prepare_unit(survey, areas, years="2013-2024").axes.ahead == 3


def test_areas_that_are_known_only_by_region_are_not_fit_to_publish(country, areas):
    table = country.register("2017-2019", 0)
    table["region"] = table["area"].map(dict(zip(areas.names, areas.regions, strict=True)))
    first = table["region"] == areas.regions[0]
    table = table.assign(area=table["area"].where(first, ""))
    table = table.groupby(["region", "area", "year", "age"], as_index=False).sum()
    fit = sf.fit_unit([table], areas, population=country.population, draws=100)
    marks = fit.tfr("area", "2017-2019", "all")["too_uncertain"]
    assert marks.tolist() == [region != areas.regions[0] for region in areas.regions]
    assert not fit.tfr(["region", "national"], "2017-2019")["too_uncertain"].any()
    assert "areas-not-told-apart" in codes(fit)
