"""Tables of neighbours."""

import io

import pandas as pd
import pytest

import saefert as sf
from tests.notes import said
from tests.spatial.maps import squares


def table(text):
    return pd.read_csv(io.StringIO(text.replace("/", "\n")), dtype=str, keep_default_na=False)


def pairs(areas):
    return {"-".join(sorted(areas.names[i] for i in edge)) for edge in areas.graph.edges}


@pytest.mark.parametrize(
    "text",
    [
        "area,neighbour/Nord Est,Sud/Sud,07/Île,",
        "Area,Neighbor/Nord Est,sud/Sud,NORDEST/Sud,7/07,Sud/Île,NA",
        "focal,neighbor,weight/Nord Est,Sud,0.5/Sud,07,1/Nord Est,07,0/Île,Île,0",
    ],
)
def test_forms_of_one_graph(text):
    areas = sf.read_areas(neighbours=table(text))
    assert set(areas.names) == {"Nord Est", "Sud", "07", "Île"}
    assert pairs(areas) == {"Nord Est-Sud", "07-Sud"}
    assert "no neighbour for 1 area (Île)" in said(areas, "choice")
    assert not said(areas, "warning")


def test_a_table_replaces_the_contiguity_of_the_boundaries():
    given = table("area,neighbour/a1,C2/B1,B2/C1,")
    areas = sf.read_areas(squares(), area="name", neighbours=given)
    assert pairs(areas) == {"A1-C2", "B1-B2"}
    assert "2 areas (C1, A2)" in said(areas, "warning")
    assert "2 unconnected groups" in said(areas)


def test_a_name_that_the_boundaries_lack_is_refused():
    with pytest.raises(sf.InputError, match=r'"A11" \(did you mean "A1"'):
        sf.read_areas(squares(), area="name", neighbours=table("area,neighbour/A11,B1"))


def test_a_slip_that_makes_a_new_area_is_pointed_out():
    areas = sf.read_areas(neighbours=table("area,neighbour/A,B/B,A/B,North/North,B/A,Nrth/North,A"))
    assert "A to Nrth" in said(areas, "warning")


@pytest.mark.parametrize("cell", ['"B, C"', "B;C", "B C"])
def test_a_list_in_a_cell_is_not_an_area(cell):
    with pytest.raises(sf.InputError, match="lists several areas"):
        sf.read_areas(neighbours=table(f"area,neighbour/A,{cell}/B,A/C,A"))


def test_regions_come_from_the_table():
    text = "area,neighbour,state/A,B,West/B,A,West/B,C,West"
    areas = sf.read_areas(neighbours=table(f"{text}/C,B,East"), region="state")
    assert areas.regions == ("West", "West", "East")
    with pytest.raises(sf.InputError, match=r"no region, or more than one, for 1 area \(C\)"):
        sf.read_areas(neighbours=table(text), region="state")


def test_areas_are_needed():
    with pytest.raises(sf.InputError, match="`boundaries`, `neighbours` or both"):
        sf.read_areas()
