"""Fits of less than a whole survey: a region left out, a map of one region, and some ages."""

import warnings
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import AGES, Span
from saefert.estimates.unsurveyed import unsurveyed_areas
from tests.notes import said
from tests.spatial.maps import squares
from tests.survey.forms import dhs_women


def without(survey, areas):
    """The survey with no place for the clusters of some areas, as if they had not been drawn."""
    area = survey.clusters["area"]
    return replace(survey, clusters=survey.clusters.assign(area=area.mask(area.isin(areas), -1)))


@pytest.fixture(scope="module")
def holed(build, fit, placed):
    survey, areas = placed
    last = [n for n, region in enumerate(areas.regions) if region == areas.regions[-1]]
    women = fit.surface.women.copy()
    women[:, last] /= 10
    return build(fit.surface.asfr.values, women, survey=without(survey, last))


def test_a_region_that_was_not_surveyed_is_named_and_never_publishable(holed, fit, tmp_path):
    areas, region = holed.areas, holed.areas.regions[-1]
    inside = {region, *(a for a, r in zip(areas.names, areas.regions, strict=True) if r == region)}
    assert f"no cluster in the region {region}." in said(holed, "warning")
    page = sf.write_report(holed, tmp_path).read_text(encoding="utf-8")
    assert page.count(">not surveyed<") == len(inside) - 1
    saved = sf.load(tmp_path)
    for table in (saved.tfr(), saved.asfr(), saved.change(), saved.ranks(), saved.gap()):
        assert table["not_surveyed"].equals(table["area"].isin(inside))
    rows = saved.tfr().query("not_surveyed")
    assert rows["too_uncertain"].all()
    assert (rows["cv"] < 0.2).all()
    layer = geopandas.read_file(tmp_path / "estimates.gpkg", layer="areas")
    assert set(layer["area"][layer["not_surveyed"]]) == inside - {region}
    assert "not_surveyed" not in fit.tfr()


def test_without_regions_a_large_patch_is_unsurveyed_and_chance_gaps_are_not():
    areas, rng = sf.read_areas(squares(8, 8), area="name"), np.random.default_rng(1)
    patch = np.array([name[0] == "A" for name in areas.names])
    for mean in (1.5, 3, 6):
        alarms = [unsurveyed_areas(areas, rng.poisson(mean, 64)).any() for _ in range(50)]
        assert np.mean(alarms) < 0.15
    assert unsurveyed_areas(areas, rng.poisson(5, 64) * ~patch)[patch].all()


def test_a_map_of_one_region_is_benchmarked_to_its_own_women(build, fit, placed, tmp_path):
    survey, areas = placed
    region = areas.regions[0]
    shapes = geopandas.GeoDataFrame({"name": areas.names}, geometry=areas.shapes.values)
    part = sf.read_areas(shapes[np.array(areas.regions) == region], area="name")
    located = survey.locate(
        part, gps=survey.clusters[["label", "lon", "lat"]].rename(columns={"label": "cluster"})
    )
    rates = fit.surface.asfr.values[:, : len(part)]
    own = build(rates, fit.surface.women[:, : len(part)], areas=part, survey=located, effects={})
    assert "of the mapped women only" in said(own, "warning")
    own.save(tmp_path)
    direct = sf.direct_rates(survey, by="region", periods="2019-2021").tfr().set_index("region")
    for each in (own, sf.load(tmp_path)):
        scaled = each.benchmark("national", periods="2019-2021").tfr("national", "2019-2021", "all")
        assert scaled["estimate"].item() == pytest.approx(direct["estimate"][region], rel=1e-5)


def test_a_few_clusters_with_no_coordinates_stay_in_the_national_figure(build, fit, placed):
    survey, _ = placed
    clusters = survey.clusters.copy()
    clusters.loc[:2, ["area", "lon", "lat"]] = [-1, np.nan, np.nan]
    lacking = build(
        fit.surface.asfr.values, fit.surface.women, survey=replace(survey, clusters=clusters)
    )
    assert lacking.benchmark().calibration.equals(fit.benchmark().calibration)


def test_a_fit_of_some_ages_says_which_and_counts_only_their_women(build, fit, placed, tmp_path):
    survey = replace(placed[0], ages=AGES[:2])
    rates = fit.surface.asfr.values[:, :, :, :2]
    young = build(rates, fit.surface.women[..., :2], survey=survey)
    page = sf.write_report(young, tmp_path).read_text(encoding="utf-8")
    assert "the total fertility rate at ages 15\N{EN DASH}24 was" in page
    assert "otal fertility rate by" not in page
    assert "National TFR at ages 15-24" in repr(young)
    for table in (young.tfr(), young.change(), young.exceedance(2), young.mean_age()):
        assert set(table["ages"]) == {"15-24"}
    born, january_2013 = survey.women["born"], 12 * 113 + 1
    counts = (born + 12 * 25 > january_2013) & (born + 12 * 15 < survey.women["interview"])
    assert pd.read_csv(tmp_path / "sample.csv")["women"].sum() == counts.sum() < len(born)
    assert "ages" not in fit.tfr()


def test_the_note_on_the_cutoff_is_dated_from_the_survey(build, fit, tmp_path):
    rates = fit.surface.asfr.values[:, :, :6]
    early = build(rates, fit.surface.women[:, :, :6], years=Span(2013, 2018))
    early.save(tmp_path)
    for each in (early, sf.load(tmp_path)):
        assert "cutoff" in said(each.benchmark(periods="2016-2018"), "choice")
        assert "cutoff" not in said(each.benchmark(periods=2018), "choice")


def test_some_ages_are_warned_of_and_named_in_every_kind_of_result(tmp_path):
    first, last = (sf.read_survey(dhs_women(each=20), ages="15-24") for _ in range(2))
    rates = sf.direct_rates(first)
    assert "Only ages 15-24 are counted" in said(rates, "warning")
    age = first.women["interview"] - first.women["born"]
    assert f"({((age > 180) & (age < 300 + 36)).sum():,} women at ages 15-24" in rates.description
    change = sf.decompose(first, last, by="residence")
    assert set(rates.gfr()["ages"]) == set(change.components()["ages"]) == {"15-24"}
    trends = sf.pooled_trends(first, smooth=False)
    for number, result in enumerate((rates, trends, change)):
        page = sf.write_report(result, tmp_path / str(number)).read_text(encoding="utf-8")
        assert "total fertility rate at ages 15\N{EN DASH}24" in page
        assert " at ages 15-24" in repr(result)
        assert " at ages 15-24" in repr(sf.load(tmp_path / str(number)))


def test_a_pair_of_years_is_two_years_with_a_warning_and_a_span_in_change(fit, placed):
    for ask in (fit.tfr, lambda periods: sf.direct_rates(placed[0], periods=periods).tfr()):
        with pytest.warns(sf.SaefertWarning, match="ambiguous"):
            assert set(ask(periods=(2019, 2021))["period"]) == {"2019", "2021"}
    with warnings.catch_warnings(action="error"):
        assert set(fit.change((2013, 2015), (2019, 2021))["later"]) == {"2019-2021"}
        for plain in ([2019, 2021], ("2019", "2021"), [(2019, 2021)]):
            fit.tfr("national", plain)
