"""Clusters placed by GPS: missing, displaced and mistaken points."""

import geopandas
import numpy as np
import pandas as pd
import pytest

import saefert as sf
from tests.notes import said
from tests.spatial.maps import squares, zipped
from tests.survey.forms import dhs_women

# Regions 1 to 4 are the columns of the map, with 4 urban clusters in row 1 and 4 rural in row 2.
MAP = squares(4, 2)
AREAS = sf.read_areas(MAP, area="name", region="region")
WOMEN = dhs_women(each=4)
SURVEY = sf.read_survey(WOMEN)
NUMBER = np.arange(32)
GPS = pd.DataFrame(
    {
        "DHSCLUST": NUMBER + 1.0,
        "DHSYEAR": 2016.0,
        "SOURCE": "GPS",
        "URBAN_RURA": np.where(NUMBER % 8 < 4, "U", "R"),
        "LATNUM": -11.8 + NUMBER % 8 // 4 + 0.2 * (NUMBER % 4),
        "LONGNUM": 30.5 + NUMBER // 8,
    }
)
TRUE = [f"{'ABCD'[number // 8]}{number % 8 // 4 + 1}" for number in NUMBER]


def moved(places):
    gps = GPS.copy()
    for cluster, place in places.items():
        gps.loc[cluster - 1, ["LONGNUM", "LATNUM"]] = place
    return gps


def as_points(gps):
    points = geopandas.points_from_xy(gps.LONGNUM, gps.LATNUM)
    return geopandas.GeoDataFrame(gps, geometry=points, crs=4326)


def place(gps, areas=AREAS, survey=SURVEY):
    """Each cluster's area by name, and the located survey."""
    located = survey.locate(areas, gps=gps)
    return list(np.array([*areas.names, None])[located.clusters["area"]]), located


@pytest.mark.parametrize(
    "gps",
    [
        GPS,
        GPS[::-1].assign(DHSCLUST=lambda gps: gps.DHSCLUST.map("{:03.0f}".format)),
        pd.concat([GPS, GPS]),
        GPS.rename(columns={"DHSCLUST": "Cluster", "LATNUM": "latitude", "LONGNUM": "Lon"}),
        as_points(GPS).to_crs(32736)[["DHSCLUST", "geometry"]],
    ],
)
def test_forms_of_the_same_points(gps):
    names, located = place(gps)
    assert names == TRUE
    assert located.notes == SURVEY.notes
    np.testing.assert_allclose(located.clusters["lat"], GPS.LATNUM)


@pytest.mark.parametrize("form", ["shp", "zip", "csv"])
def test_a_dhs_download_with_missing_and_displaced_points(form, tmp_path):
    gps = moved({1: (0, 0), 2: (1e-13, 0), 4: (29.97, -11.5), 5: (29.5, -10.5), 6: (31.02, -10.5)})
    gps.loc[2, "SOURCE"] = "MIS"
    gps.loc[6, "DHSCLUST"] = 99
    (folder := tmp_path / "ZZGE71FL").mkdir()
    as_points(gps).to_file(folder / "ZZGE71FL.shp")
    gps.to_csv(tmp_path / "gps.csv", sep=";", decimal=",", index=False)
    sources = {"shp": folder / "ZZGE71FL.shp", "csv": tmp_path / "gps.csv"}
    names, located = place(sources.get(form) or zipped(folder, tmp_path / "ZZGE71FL.ZIP"))

    assert names == [None, None, None, "A1", None, "A2", None, *TRUE[7:]]
    assert located.women["area"].isna().sum() == 5 * 4
    doubts, choices = said(located, "warning"), said(located, "choice")
    assert "3 clusters of 32, with unknown coordinates" in doubts
    assert "1 cluster of 32, more than 12 km outside the boundaries, is left out: 5." in doubts
    assert "1 cluster of 32, not listed in" in doubts
    assert "(by at most 3.3 km) went to the nearest area: 4." in choices
    assert "nearest area inside it: 6." in choices
    assert "1 cluster with no women in the survey (99)" in choices


def test_a_point_deep_in_another_region_stays_and_is_reported():
    names, located = place(moved({6: (31.5, -10.5)}))
    assert names[5] == "B2"
    assert "stayed where the coordinates say: 6." in said(located, "warning")


def test_a_point_returns_to_its_region_when_the_areas_are_regions():
    names, _ = place(moved({6: (31.02, -10.5)}), sf.read_areas(MAP, area="region"))
    assert names[5] == "Région A"


def test_regions_that_are_not_the_surveys_move_nothing():
    rows = sf.read_areas(MAP.assign(row=MAP.name.str[1]), area="name", region="row")
    names, located = place(moved({4: (30.5, -10.99)}), rows)
    assert names[3] == "A2"
    assert located.notes == SURVEY.notes


def test_a_map_of_part_of_the_country_takes_no_clusters_from_next_door():
    west = sf.read_areas(MAP[MAP.name < "C"], area="name", region="region")
    names, located = place(moved({17: (32.03, -11.5), 9: (32.03, -11.5)}), west)
    assert names == TRUE[:16] + [None] * 16
    assert "in regions that the boundaries lack, is left out: 17." in said(located, "warning")


@pytest.mark.parametrize(
    ("gps", "sign"),
    [
        (GPS.assign(DHSYEAR=2009), "it is of 2009 and the survey of 2016"),
        (GPS.assign(DHSCLUST=np.roll(GPS.DHSCLUST, 1)), "urban or rural in 8 of 32 clusters"),
    ],
)
def test_the_file_of_another_survey_is_noticed(gps, sign):
    assert sign in said(place(gps)[1], "warning")


@pytest.mark.parametrize(
    ("gps", "message"),
    [
        (GPS.rename(columns={"LATNUM": "LONGNUM", "LONGNUM": "LATNUM"}), "seem to be swapped"),
        (GPS.assign(LATNUM=-GPS.LATNUM), "no cluster lies in the boundaries.*signs"),
        (GPS.assign(LATNUM=0, LONGNUM=0), "no coordinates for any cluster"),
        (GPS.assign(LATNUM=8_700_000), "Give decimal degrees"),
        (GPS.assign(DHSCLUST=GPS.DHSCLUST + 100), "lists none of the survey's clusters"),
        (GPS.assign(DHSCLUST=GPS.DHSCLUST.replace(2, 1)), r"more than one place .*\(1\)"),
        (GPS.drop(columns="LATNUM"), "LATNUM"),
        (as_points(GPS).drop(columns="DHSCLUST"), "no column of cluster numbers"),
        (MAP, "not a map of points"),
    ],
)
def test_mistakes_are_refused(gps, message):
    with pytest.raises(sf.InputError, match=message):
        place(gps)


def test_a_cluster_with_no_area_in_the_column_is_counted():
    district = pd.Series(np.array(TRUE)[WOMEN.v001 - 1]).str.lower().mask(WOMEN.v001 <= 4)
    located = sf.read_survey(WOMEN.assign(sdist=district)).locate(AREAS, column="sdist")
    assert list(located.women["area"][16::4]) == TRUE[4:]
    assert "4 clusters of 32, with no area" in said(located, "warning")
    assert "No cluster lies in 1 of the 8 areas: A1." in said(located)


def test_the_surveys_region_tells_namesakes_apart():
    twins = {"A1": "Obi", "C2": "Obi"}
    areas = sf.read_areas(MAP.replace(twins), area="name", region="region")
    district = pd.Series(np.array(TRUE)[WOMEN.v001 - 1])
    women = WOMEN.assign(sdist=district.replace(twins), v024="region " + district.str[0])
    located = sf.read_survey(women).locate(areas, column="sdist")
    assert list(np.array(AREAS.names)[located.clusters["area"]]) == TRUE


def test_an_area_that_only_a_slip_made_is_pointed_out():
    pairs = pd.DataFrame({"area": [1, 2, 3, 4], "neighbour": [2, 3, 4, 11]})
    located = SURVEY.locate(sf.read_areas(neighbours=pairs), column="v024")
    assert "areas: 11. Check that the neighbour table" in said(located, "warning")


def test_the_command_line_prints_the_count_and_wants_one_way_to_place(cli, tmp_path):
    WOMEN.to_csv(tmp_path / "women.csv", index=False)
    MAP.to_file(tmp_path / "map.gpkg")
    moved({1: (0, 0)}).to_csv(tmp_path / "gps.csv", index=False)
    command = ["check", tmp_path / "women.csv", "--boundaries", tmp_path / "map.gpkg"]
    command += ["--area-column", "name"]
    assert "Warning: 1 cluster of 32" in cli(*command, "--gps", tmp_path / "gps.csv").stderr
    assert (refused := cli(*command)).exit_code == 2
    assert "either --gps or --survey-area" in refused.stderr


def test_madagascars_clusters_are_where_a_spatial_join_puts_them(shared):
    data, path = shared / "data/simulated-madagascar", shared / "data/boundaries/mdg_adm2.geojson"
    areas = sf.read_areas(path, area="adm2_name", region="adm1_name")
    names, _ = place(data / "gps.csv", areas, sf.read_survey(data / "women.dta"))
    joined = as_points(pd.read_csv(data / "gps.csv")).sjoin(geopandas.read_file(path))
    assert names == list(joined.sort_values("DHSCLUST")["adm2_name"])
