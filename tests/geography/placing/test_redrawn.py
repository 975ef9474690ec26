"""Regions that were redrawn, or not surveyed, as against points that were displaced."""

import numpy as np
import pyreadstat

import saefert as sf
from tests.geography.placing.test_locate import AREAS, GPS, MAP, SURVEY, TRUE, WOMEN, moved, place
from tests.notes import said

# The town B1 was in region B when the survey was made.
REDRAWN = sf.read_areas(
    MAP.assign(region=MAP.region.mask(MAP.name == "B1", "Région A")), area="name", region="region"
)


def test_the_clusters_of_a_town_that_changed_region_stay():
    # Each is about 1 km from its old region, so only their number tells.
    gps = moved({number: (31.1 + 0.1 * (number - 9), -11.01) for number in range(9, 13)})
    survey = sf.read_survey(WOMEN.assign(v024=[f"Région {'ABCD'[n - 1]}" for n in WOMEN.v024]))
    names, located = place(gps, REDRAWN, survey)
    assert names == TRUE
    assert "B1 is in Région B in the survey and in Région A on the map" in said(located, "warning")


def test_a_column_of_areas_shows_that_the_regions_differ():
    district = np.array(TRUE)[WOMEN.v001 - 1]
    survey = sf.read_survey(WOMEN.assign(sdist=district, v024=[f"Région {d[0]}" for d in district]))
    assert "and of the map differ: B1" in said(survey.locate(REDRAWN, column="sdist"), "warning")
    assert survey.locate(AREAS, column="sdist").notes == survey.notes


def test_towns_further_over_a_border_than_displacement_goes_stay():
    names, located = place(moved({1: (31.08, -11.5), 2: (31.09, -11.4)}))
    assert names[:2] == ["B1", "B1"]
    assert "regions of the survey and of the map differ" in said(located, "warning")


def test_a_stray_point_does_not_make_a_region_surveyed():
    survey = sf.read_survey(WOMEN[WOMEN.v024 != 4])
    names, _ = place(moved({21: (33.02, -10.5)}), survey=survey)
    assert names == TRUE[:24]


def test_a_region_that_was_split_keeps_its_clusters():
    split = MAP.assign(region=MAP.region.mask(MAP.name == "B1", "New"))
    assert place(GPS, sf.read_areas(split, area="name", region="region"), SURVEY)[0] == TRUE


def test_the_labels_name_a_missing_region_on_a_map_without_regions(tmp_path):
    labels = {"v024": dict(enumerate(["West", "Hills", "Lakes", "East"], start=1))}
    pyreadstat.write_dta(WOMEN[WOMEN.v024 != 4], tmp_path / "w.dta", variable_value_labels=labels)
    _, located = place(GPS, sf.read_areas(MAP, area="name"), sf.read_survey(tmp_path / "w.dta"))
    assert "no women, for 1 region: East." in said(located, "warning")
