"""Several surveys, counts and projections, against the simulator's truth and real births."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import AGES
from saefert.sources.schedule import log_schedule

LATEST = ["2019-2021"]


def codes(fit, kind=None):
    return {note.code for note in fit.notes if kind in (None, note.kind)}


def errors_of(fit, country, periods=LATEST):
    rows = fit.tfr("area", periods, "all").merge(country.true_tfr(periods))
    rows["covered"] = rows["truth"].between(rows["lower"], rows["upper"])
    return rows.assign(error=np.log(rows["estimate"] / rows["truth"]))


@pytest.fixture(scope="module")
def country():
    return sf.simulate_survey(districts=24, clusters=240, omitted=0.1, seed=5)


@pytest.fixture(scope="module")
def placed(country):
    survey, areas = country.read()
    earlier = [country.earlier(years) for years in (10, 5)]
    return [*(sf.read_survey(e.women).locate(areas, gps=e.gps) for e in earlier), survey], areas


@pytest.fixture(scope="module")
def alone(country, placed):
    return sf.fit_unit(placed[0][-1], placed[1], population=country.population, draws=400)


@pytest.fixture(scope="module")
def together(country, placed):
    """The first survey enters by region."""
    census = sf.read_counts(country.census(2018, missed=0.25), kind="census", name="census")
    sources = [sf.read_survey(country.earlier(10).women), *placed[0][1:], census]
    options = {"population": country.population, "years": "2004-2024", "draws": 400}
    return sf.fit_unit(sources, placed[1], **options)


def test_overlapping_surveys_show_omitted_births_and_correct_the_rates(country, alone, together):
    omitted = together.source_errors.query("error == 'omitted'").iloc[-1]
    assert 3 < omitted["lower"] < 10 < omitted["upper"] < 17
    one, all_four = errors_of(alone, country)["error"], errors_of(together, country)["error"]
    assert one.mean() < -0.06
    assert abs(all_four.mean()) < 0.04
    assert np.sqrt((all_four**2).mean()) < 0.75 * np.sqrt((one**2).mean())
    assert {"omission", "completeness", "projected"} <= codes(together)
    assert "source-conflict" not in codes(together)


def test_the_completeness_of_a_census_is_found_by_area(country, together):
    found = together.completeness.merge(country.census_completeness(2018, 0.25), on="area")
    assert np.corrcoef(found["estimate"], found["truth"])[0, 1] > 0.8
    assert (100 * found["truth"]).between(found["lower"], found["upper"]).mean() > 0.75
    whole = together.source_errors.query("error == 'completeness'").iloc[0]
    assert 66 < whole["lower"] < 75 < whole["upper"] < 84


def test_the_direct_trend_of_a_survey_is_its_weighted_tfr(placed, together):
    rows = together.tables["source_tfr"].query("year == 2020").iloc[-1]
    direct = sf.direct_rates(placed[0][-1], periods=[2020]).tfr().iloc[0]
    assert rows["estimate"] == pytest.approx(direct["estimate"], rel=0.005)


def test_a_saved_fit_keeps_its_sources_and_its_projection(together, tmp_path):
    together.save(tmp_path)
    loaded = sf.load(tmp_path)
    pd.testing.assert_frame_equal(loaded.source_errors, together.source_errors)
    pd.testing.assert_frame_equal(loaded.tfr("national"), together.tfr("national"))
    assert str(loaded.observed_years) == "2004-2021"


def test_future_years_change_no_observed_estimate(country, placed, alone):
    options = {"population": country.population, "draws": 400}
    longer = sf.fit_unit(placed[0][-1], placed[1], years="2013-2031", **options)
    table = longer.tfr()
    observed = table[~table["projected"]].reset_index(drop=True)
    before = alone.tfr()
    assert observed["period"].tolist() == before["period"].tolist()
    # With 400 draws, Monte Carlo error is under 0.06 sd in a median, and 5% in an sd.
    assert ((observed["estimate"] - before["estimate"]) / before["se"]).abs().mean() < 0.06
    assert (observed["se"] / before["se"]).mean() == pytest.approx(1, abs=0.025)
    assert "in 2019-2021" in longer.headline
    ahead = longer.tfr("national", list(range(2022, 2032)), "all")
    assert ahead["projected"].all()
    assert (np.diff(ahead["cv"][::3]) > 0).all()
    assert longer.change(2013, 2025, level="national")["projected"].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": "2013-2032"}, "10 years at most"),
        ({"years": "2023-2025"}, "Start --years in 2021|Start `years` in 2021"),
        ({"years": "2013-2023", "paper": True}, "Only the default"),
    ],
)
def test_years_that_cannot_be_projected(placed, options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.fit_unit(placed[0][-1], placed[1], **options)


def test_the_published_model_takes_one_survey(placed):
    with pytest.raises(sf.InputError, match="takes one survey"):
        sf.fit_unit(*placed, paper=True)


def exact_counts(areas, level, years, **columns):
    """Counts with no noise, of areas whose TFRs are ``level``."""
    index = pd.MultiIndex.from_product([areas.names, years, map(str, AGES)])
    rates = np.outer(np.repeat(level, len(years)), np.exp(log_schedule(AGES)))
    rates /= 5 * np.exp(log_schedule(AGES)).sum()
    table = pd.DataFrame({"births": 20_000 * rates.ravel(), "women": 20_000}, index)
    return table.rename_axis(["area", "year", "age"]).reset_index().assign(**columns)


def test_a_register_alone_is_taken_as_complete_and_followed(placed):
    areas, level = placed[1], np.linspace(2, 6, 24)
    fit = sf.fit_unit([exact_counts(areas, level, range(2015, 2020))], areas, draws=200)
    np.testing.assert_allclose(fit.tfr("area", "2017-2019")["estimate"], level, rtol=0.01)
    assert "taken-as-complete" in codes(fit, "warning")
    assert "not-surveyed" not in codes(fit)


def test_a_region_is_the_mean_of_its_areas_rates_and_not_of_their_logs(placed):
    areas, level = placed[1], np.tile([2.0, 7.0], 12)
    by_area = exact_counts(areas, level, [2017], source="register of areas")
    regions = exact_counts(areas, level, [2018, 2019], source="register of regions")
    regions["region"] = regions.pop("area").map(dict(zip(areas.names, areas.regions, strict=True)))
    regions = regions.groupby(["source", "region", "year", "age"], as_index=False).sum()
    fit = sf.fit_unit([by_area, regions], areas, draws=400)
    # The geometric mean is 17% lower than the arithmetic one.
    assert fit.tfr("national", 2019)["estimate"].iloc[0] == pytest.approx(4.5, rel=0.015)


def test_a_census_of_age_at_the_count_gives_rates_by_age_at_the_birth(country, placed):
    census = sf.read_counts(country.census(2018, missed=0), kind="census")
    found = sf.fit_unit(census, placed[1], draws=200).asfr("national", 2018)
    both = found.merge(country.true_asfr([2018], level="national"))
    counted = census[0].cells.groupby("age")[["births", "exposure"]].sum()
    assert 1000 * counted["births"][15] / counted["exposure"][15] < 0.9 * both["truth"][0]
    np.testing.assert_allclose(both["estimate"][:6], both["truth"][:6], rtol=0.07)


def test_tallies_that_disagree_are_named(placed):
    areas, level, years = placed[1], np.full(24, 5.0), range(2016, 2020)
    tallies = [
        exact_counts(areas, level * factor, years, source=name).assign(
            years_before=lambda table: 2019 - table["year"]
        )
        for name, factor in {"sound": 1, "short": 0.7}.items()
    ]
    fit = sf.fit_unit(tallies, areas, draws=100)
    (note,) = (note for note in fit.notes if note.code == "source-conflict")
    assert (note.values["low"], note.values["gap"]) == ("short", pytest.approx(30, abs=1))


def test_an_area_far_from_its_neighbours_is_flagged(country, placed, alone):
    survey, areas = placed[0][-1], placed[1]
    assert "area-conflict" not in codes(alone)
    odd = survey.women["area"].value_counts().index[12]
    kept = (survey.women["area"].to_numpy()[survey.mother] != odd) | (survey.birth % 4 == 0)
    thinned = type(survey)(
        **vars(survey) | {"mother": survey.mother[kept], "birth": survey.birth[kept]}
    )
    table = sf.fit_unit(thinned, areas, draws=200).tfr("area", LATEST, "all")
    assert table.loc[table["conflict"], "area"].tolist() == [odd]


def test_urban_shares_from_the_weights_widen_only_the_rates_of_all_women(placed, alone):
    guessed = sf.fit_unit(placed[0][-1], placed[1], draws=400)
    ratio = (guessed.tfr("area", LATEST).set_index(["residence", "area"])["se"]
             / alone.tfr("area", LATEST).set_index(["residence", "area"])["se"])  # fmt: skip
    assert ratio["rural"].dropna().to_numpy() == pytest.approx(1, abs=0.02)
    assert 1.005 < ratio["all"].mean() < 1.3


def test_earlier_surveys_of_malawi_predict_the_districts_of_the_next(shared):
    from benchmarks.sources.real import next_survey

    found = next_survey("malawi").set_index(["years", "from"])
    assert found.loc[("five years before", "all surveys"), "district_sd"] < 0.09
    ahead = found.loc[("fifth after", "all surveys")]
    assert ahead["lower"] < 1 < ahead["upper"] < 1.3 * ahead["predicted"]
