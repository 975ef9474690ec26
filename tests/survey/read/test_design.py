"""Clusters, strata, all-women factors, and placing clusters by a column."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import box

import saefert as sf
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import assert_holds

WOMEN = forms.dhs_women()


@pytest.mark.parametrize(
    ("v022", "reason"),
    [
        (np.nan, "it has no stratum column"),
        (0, "v022 is constant"),
        ((WOMEN["v021"] + 1) // 2, "v022 holds pairs of clusters"),
        (WOMEN["v021"], "v022 holds single clusters"),
        (WOMEN["v022"].where(WOMEN["v021"] > 1), "v022 is empty for 15 women"),
    ],
)
def test_old_surveys_get_strata_of_region_by_residence(v022, reason):
    old = WOMEN.assign(v022=v022, v023=0).rename(columns={"v024": "v101", "v025": "v102"})
    survey = sf.read_survey(old)
    assert_holds(survey, WOMEN)
    assert f"8 strata made of v101 by v102, as {reason}" in said(survey, "choice")


def test_a_stratum_column_that_is_named_is_taken_as_it_is():
    pairs = WOMEN.assign(v022=(WOMEN["v021"] + 1) // 2)
    assert sf.read_survey(pairs, columns={"stratum": "v022"}).clusters["stratum"].nunique() == 16
    assert sf.read_survey(pairs, columns={"stratum": None}).clusters["stratum"].nunique() == 1


@pytest.mark.parametrize("v021", [np.nan, 0, WOMEN["v021"].where(WOMEN["v021"] > 2)])
def test_v001_stands_in_for_an_unusable_v021(v021):
    survey = sf.read_survey(WOMEN.assign(v021=v021))
    assert_holds(survey, WOMEN)
    assert "32 clusters from v001" in said(survey)


def test_v021_is_the_cluster_where_it_differs_from_v001():
    segments = WOMEN.assign(v001=2 * WOMEN["v001"] - WOMEN["v002"] % 2)
    assert_holds(sf.read_survey(segments), WOMEN)


def test_clusters_numbered_within_strata_are_told_apart():
    women, births = forms.as_own(WOMEN)
    within = women.assign(cluster=(women["cluster"] - 1) % 4 + 1)
    survey = sf.read_survey(within, births=births)
    assert len(survey.clusters) == 32
    assert "recur across strata" in said(survey, "choice")
    expected = forms.rates(sf.read_survey(women, births=births), ())
    pd.testing.assert_frame_equal(forms.rates(survey, ()), expected)
    unstratified = sf.read_survey(within.drop(columns="stratum"), births=births)
    assert "only 4 clusters" in said(unstratified, "warning")


def test_a_slip_in_a_programmes_stratum_does_not_split_the_cluster():
    survey = sf.read_survey(WOMEN.assign(v022=WOMEN["v022"].mask(WOMEN.index == 3, 7)))
    assert_holds(survey, WOMEN)
    assert "kept whole" in said(survey, "warning")


def test_a_spoilt_cell_does_not_become_a_cluster():
    def with_first(cell):
        return WOMEN.drop(columns="v021").assign(v001=[cell, *WOMEN["v001"][1:].astype(str)])

    for spelling in ("001", "1.0", "\uff11"):
        assert_holds(sf.read_survey(with_first(spelling)), WOMEN)
    assert "1 woman with no cluster" in said(sf.read_survey(with_first("#REF!")), "warning")
    with pytest.raises(sf.InputError, match='"about 1" in column "v001"'):
        sf.read_survey(with_first("about 1"))


def test_a_sample_with_no_weights_or_clusters_must_say_so():
    women, births = forms.as_own(WOMEN)
    bare = women.drop(columns=["weight", "cluster"])
    with pytest.raises(sf.InputError, match='"weight": "none"'):
        sf.read_survey(bare, births=births)
    survey = sf.read_survey(bare, births=births, columns={"weight": None, "cluster": "none"})
    assert len(survey.clusters) == len(women)
    assert set(survey.women["weight"]) == {1}


EVER = WOMEN.assign(v020=1, awfactt=110, awfactu=120, awfactr=130, awfacte=140, awfactw=150, v190=1)
EVER["v149"] = 1


@pytest.mark.parametrize(
    ("by", "factor", "exact"),
    [
        ([], 1.1, True),
        (["residence"], 1.2, True),
        (["V024"], 1.3, True),
        (["education"], 1.4, True),
        (["v149"], 1.4, True),
        (["wealth"], 1.5, True),
        (["v002"], 1.1, False),
        (["area"], 1.1, False),
        (["region", "residence"], 1.3, False),
    ],
)
def test_each_domain_has_its_own_all_women_factor(by, factor, exact):
    found, [note] = sf.read_survey(EVER).all_women_factor(by)
    np.testing.assert_allclose(found, factor)
    assert note.kind == ("choice" if exact else "warning")


def test_a_domains_factor_that_was_never_worked_out_gives_way_to_the_total():
    for unused in (np.nan, 0):
        found, [note] = sf.read_survey(EVER.assign(awfactr=unused)).all_women_factor(["region"])
        np.testing.assert_allclose(found, 1.1)
        assert note.kind == "warning"


def test_gaps_in_a_domains_factor_are_filled_from_the_total():
    gaps = EVER.assign(awfacte=EVER["awfacte"].mask(EVER.index == 0))
    found, [note] = sf.read_survey(gaps).all_women_factor(["education"])
    np.testing.assert_allclose(found[:2], [1.1, 1.4])
    assert "by awfactt for 1 woman" in note.text


def test_a_factor_that_adds_no_one_is_doubted():
    _, [note] = sf.read_survey(EVER.assign(awfactt=100)).all_women_factor()
    assert note.kind == "warning"


def test_ipums_gives_the_factor_as_a_ratio_and_no_v020():
    survey = sf.read_survey(forms.as_ipums(WOMEN).assign(AWFACTT=1.25))
    np.testing.assert_allclose(survey.all_women_factor()[0], 1.25)
    assert not sf.read_survey(WOMEN.assign(v020=0, awfactt=100)).ever_married


@pytest.mark.parametrize("factors", [{}, {"awfactt": np.nan}, {"awfactt": 0}])
def test_an_ever_married_sample_has_no_rates_without_its_factor(factors):
    with pytest.raises(sf.InputError, match="awfactt"):
        sf.direct_rates(sf.read_survey(WOMEN.assign(v020=1, **factors)))


def chain(names):
    return sf.read_areas(neighbours=pd.DataFrame({"area": names[:-1], "neighbour": names[1:]}))


def test_clusters_are_placed_by_a_columns_labels_or_by_its_codes(tmp_path):
    survey = sf.read_survey(forms.write_dta(WOMEN, tmp_path / "w.dta"))
    names = ["equateur", "NORTH", "South", "West"]
    named = survey.locate(chain(names), column="v024")
    assert list(named.women["area"]) == [names[code - 1] for code in WOMEN["v024"]]
    numbered = named.locate(chain([1, 2, 3, 4]), column="region")
    assert list(numbered.women["area"]) == list(WOMEN["v024"].astype(str))
    assert "matched to its codes" in said(numbered)
    with pytest.raises(sf.InputError, match=r'"West" .did you mean "Wesst"'):
        survey.locate(chain([*names[:3], "Wesst"]), column="v024")


def test_the_gps_file_joins_v001_and_not_v021():
    shapes = [box(30, 10, 31, 11), box(31, 10, 32, 11)]
    drawn = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=shapes, crs=4326)
    areas = sf.read_areas(drawn, area="name")
    # Two segments a cluster, numbered backwards; those of the first ten clusters are in the east.
    segment = 2 * (32 - WOMEN["v021"]) + WOMEN["v002"] % 2 + 1
    number = np.arange(1, 65)
    gps = pd.DataFrame({"DHSCLUST": number, "LATNUM": 10.5, "LONGNUM": 30.5 + (number > 44)})
    located = sf.read_survey(WOMEN.assign(v001=segment)).locate(areas, gps=gps)
    np.testing.assert_array_equal(located.women["area"] == "East", WOMEN["v021"] <= 10)
    np.testing.assert_array_equal(located.clusters["lon"], [31.5] * 10 + [30.5] * 22)

    within = WOMEN.assign(v001=WOMEN["v001"] % 4 + 1, v021=WOMEN["v021"] % 4 + 1)
    with pytest.raises(sf.InputError, match="cluster numbers repeat across strata"):
        sf.read_survey(within).locate(areas, gps=gps)


def test_a_cluster_goes_whole_to_one_area():
    areas = chain([1, 2, 3, 4])
    stray = sf.read_survey(WOMEN.assign(sdist=WOMEN["v024"].mask(WOMEN.index == 0, 4)))
    located = stray.locate(areas, column="sdist")
    assert list(located.women["area"]) == list(WOMEN["v024"].astype(str))
    assert "moves 1 woman" in said(located, "warning")
    with pytest.raises(sf.InputError, match="same for a whole cluster"):
        sf.read_survey(WOMEN.assign(sdist=WOMEN["v106"] + 1)).locate(areas, column="sdist")


def test_messages_name_the_stratum_where_cluster_numbers_recur():
    women, births = forms.as_own(WOMEN)
    within = women.assign(
        cluster=(women["cluster"] - 1) % 4 + 1,
        stratum=10 * women["stratum"],
        district=WOMEN["v024"].mask(women["cluster"].isin([1, 5])).mask(WOMEN.index[::-1] == 0, 1),
    )
    located = sf.read_survey(within, births=births).locate(chain([1, 2, 3, 4]), column="district")
    assert "left out: 1 in stratum 10, 1 in stratum 20." in said(located, "warning")
    assert "(4 in stratum 80) are not all in one area" in said(located, "warning")
