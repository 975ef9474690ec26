"""Rounds in one file, which use the same numbers for different clusters."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import box

import saefert as sf
from tests.notes import said
from tests.survey import forms

WOMEN = forms.dhs_women()


def rounds(*months_back, first_cluster=1):
    parts = [
        forms.shifted(forms.dhs_women(seed=seed), -back).assign(v007=2016 - back // 12)
        for seed, back in enumerate(months_back, 2)
    ]
    moved = {column: WOMEN[column] + first_cluster - 1 for column in ("v001", "v021")}
    return pd.concat([*parts, WOMEN.assign(**moved)], ignore_index=True)


def renumbered(women):
    """The same women, with numbers that no two rounds share."""
    return women.assign(**{c: women[c] + 1000 * women["v007"] for c in ("v001", "v021", "v022")})


@pytest.mark.parametrize(
    "women",
    [
        rounds(12),
        rounds(12).drop(columns=["v002", "v003"]),
        rounds(36, 24, 12).drop(columns=["v002", "v003"]),
        rounds(12, first_cluster=29),
        rounds(12).eval("v021 = v021 + 100 * v007"),
        rounds(12).eval("v021 = v021 % 4 + 1"),
    ],
)
def test_each_round_has_its_own_clusters_and_strata(women):
    survey = sf.read_survey(women)
    count = women["v007"].nunique()
    assert (len(survey.clusters), survey.clusters["stratum"].nunique()) == (32 * count, 8 * count)
    assert survey.clusters["name"].is_unique
    assert f"holds {count} rounds" in said(survey, "warning")
    assert "Remove" not in said(survey)
    expected = forms.rates(sf.read_survey(renumbered(women)), ())
    pd.testing.assert_frame_equal(forms.rates(survey, ()), expected)


def test_fieldwork_that_never_stops_has_years_for_rounds():
    women = rounds(12)
    months = np.random.default_rng(1).integers(0, 12, len(women)) + 1 - (women["v008"] - 1) % 12
    assert len(sf.read_survey(forms.shifted(women, months - 1)).clusters) == 64


def test_late_visits_and_copies_make_no_rounds():
    late = np.where((WOMEN["v002"] == 1) | ((WOMEN["v001"] <= 3) & (WOMEN["v002"] > 7)), 10, 0)
    assert len(sf.read_survey(forms.shifted(WOMEN, late)).clusters) == 32
    twice = sf.read_survey(pd.concat([WOMEN, WOMEN]))
    assert len(twice.clusters) == 32
    assert "same women twice" in said(twice, "warning")


def test_strata_visited_in_turn_make_no_rounds():
    within = WOMEN.assign(v001=WOMEN["v001"] % 4 + 1, v021=WOMEN["v021"] % 4 + 1)
    survey = sf.read_survey(forms.shifted(within, 12 * (WOMEN["v022"] > 4)))
    assert "rounds" not in said(survey)


def test_the_user_may_name_the_rounds_or_deny_them():
    at_once = pd.concat([WOMEN.assign(wave="a"), WOMEN.assign(wave="b")])
    survey = sf.read_survey(at_once, columns={"round": "wave"})
    assert len(survey.clusters) == 64
    assert not said(survey, "warning")
    assert len(sf.read_survey(rounds(12), columns={"round": None}).clusters) == 32


def test_a_births_file_joins_within_rounds():
    women = rounds(12)
    births = forms.long_births(women, {c: c for c in ("v001", "v002", "v003", "v007")}, "b3")
    bare = women.drop(columns=forms.BIRTHS)
    joined = sf.read_survey(bare, births=births)
    np.testing.assert_array_equal(joined.birth, sf.read_survey(women).birth)
    one = sf.read_survey(bare, births=births, columns={"sample": "v007"}, sample=2016)
    forms.assert_holds(one, WOMEN)


def test_a_gps_file_is_not_joined_on_numbers_that_rounds_share():
    shapes = [box(30, 10, 31, 11), box(31, 10, 32, 11)]
    drawn = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=shapes, crs=4326)
    areas = sf.read_areas(drawn, area="name")
    number = np.arange(1, 65)
    gps = pd.DataFrame({"DHSCLUST": number, "LATNUM": 10.5, "LONGNUM": 30.5 + (number > 32)})
    with pytest.raises(sf.InputError, match='"site": "NAME"'):
        sf.read_survey(rounds(12, first_cluster=29)).locate(areas, gps=gps)
    women = rounds(12).eval("point = v001 + 32 * (v007 - 2015)")
    located = sf.read_survey(women, columns={"site": "point"}).locate(areas, gps=gps)
    np.testing.assert_array_equal(located.women["area"] == "East", women["v007"] == 2016)


def test_rounds_that_share_only_the_numbers_of_the_gps_file_are_not_joined_to_it():
    drawn = geopandas.GeoDataFrame({"name": ["All"]}, geometry=[box(30, 10, 31, 11)], crs=4326)
    gps = pd.DataFrame({"DHSCLUST": np.arange(1, 65), "LATNUM": 10.5, "LONGNUM": 30.5})
    survey = sf.read_survey(rounds(12).eval("v021 = v001 + 32 * (v007 - 2015)"))
    assert len(survey.clusters) == 64
    with pytest.raises(sf.InputError, match=r"rounds use the same numbers.*GPS"):
        survey.locate(sf.read_areas(drawn, area="name"), gps=gps)
