"""Boundary files as offices have them."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import box

import saefert as sf
from tests.notes import said
from tests.spatial.maps import drawn, squares, zipped

MAP = squares()
CLEAN = sf.read_areas(MAP, area="name", region="region")


def read(source, **options):
    return sf.read_areas(source, **{"area": "name", "region": "region"} | options)


def assert_clean(areas):
    assert (areas.names, areas.regions) == (CLEAN.names, CLEAN.regions)
    np.testing.assert_array_equal(areas.graph.edges, CLEAN.graph.edges)
    different = shapely.symmetric_difference(areas.shapes.to_numpy(), MAP.geometry.to_numpy())
    assert shapely.area(different).max() < 1e-5


def test_a_tidy_map_needs_no_note():
    assert repr(CLEAN) == "<Areas: 6 areas in 3 regions, 11 pairs of neighbours>"
    assert CLEAN.notes == ()


@pytest.mark.parametrize("folder", ["maps", "Données #2 (final)"])
@pytest.mark.parametrize("file", ["m.shp", "m.gpkg", "m.geojson", "m.gdb"])
def test_each_format_in_any_folder(file, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "made").mkdir()
    MAP.to_crs(32736).to_file(f"made/{file}")
    (tmp_path / "made").rename(folder)
    assert_clean(read(f"{folder}/{file}", area=" NAME"))


def test_a_zip_and_its_unpacked_folder(tmp_path):
    (tmp_path / "maps").mkdir()
    MAP.to_file(tmp_path / "maps/adm2.shp")
    MAP.dissolve("region")[["geometry"]].to_file(tmp_path / "maps/adm1.shp")
    MAP.set_geometry(MAP.boundary).to_file(tmp_path / "maps/lines.shp")
    for source in (tmp_path / "maps", zipped(tmp_path / "maps", tmp_path / "maps.ZIP")):
        assert_clean(areas := read(source))
        assert '"adm2" was used' in said(areas)
        with pytest.raises(sf.InputError, match="Choose one with `layer`"):
            read(source, area="region")
        assert len(read(source, area="region", layer="ADM1")) == 3
    with pytest.raises(sf.InputError, match=r'no layer "adm3".*adm1, adm2'):
        read(source, layer="adm3")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_without_its_encoding_or_projection(encoding, tmp_path):
    MAP.to_file(tmp_path / "m.shp", encoding=encoding)
    for end in ("cpg", "prj"):
        (tmp_path / f"m.{end}").unlink()
    assert_clean(areas := read(tmp_path / "m.shp"))
    assert "read as degrees" in said(areas)
    assert [source.name for source in areas.sources] == ["m.shp", "m.dbf"]


def test_metres_with_no_projection_need_one(tmp_path):
    content = json.loads(MAP.to_crs(32736).to_json())
    del content["crs"]
    (path := tmp_path / "m.json").write_text(json.dumps(content))
    with pytest.raises(sf.InputError, match=r"not degrees.*`crs`"):
        read(path)
    with pytest.raises(sf.InputError, match="not a known coordinate system"):
        read(path, crs="UTM south")
    assert_clean(read(path, crs="EPSG:32736"))


def test_degrees_that_claim_to_be_metres_are_caught():
    with pytest.raises(sf.InputError, match=r"seem to be degrees.*crs=.EPSG:4326"):
        read(MAP.set_crs(32736, allow_override=True))
    assert_clean(read(MAP.set_crs(32736, allow_override=True), crs="EPSG:4326"))


def test_a_projected_area_across_longitude_180_stays_whole():
    fiji = squares(2, 1, west=178.5, south=-17)
    areas = read(fiji.to_crs(3460))
    np.testing.assert_allclose(areas.shapes.bounds, fiji.bounds, atol=1e-6)
    assert areas.notes == ()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.with_suffix(".dbf").unlink(), r"m\.dbf is not beside"),
        (lambda path: path.write_bytes(b""), "cannot be read"),
        (lambda path: path.unlink(), "no such file"),
        (lambda path: path.write_bytes(path.read_bytes()[:400]), "no polygon for|cannot be read"),
        (lambda path: MAP.set_geometry(MAP.boundary).to_file(path), "has no polygons"),
        (lambda path: MAP[:0].to_file(path), "has no areas"),
        (lambda path: MAP.drop(columns="name").to_file(path), "`area` one of: region"),
        (lambda path: MAP.replace("B1", None).to_file(path), 'row 2: the empty cell in column "n'),
    ],
)
def test_unusable_files_are_named(spoil, message, tmp_path):
    MAP.to_file(path := tmp_path / "m.shp")
    spoil(path)
    with pytest.raises(sf.InputError, match=rf"m\.shp.*({message})"):
        read(path)


def test_a_bow_tie_is_repaired_and_an_empty_row_is_counted():
    bow_tie = shapely.Polygon([(30, 0), (31, 1), (31, 0), (30, 1)])
    areas = sf.read_areas(drawn([bow_tie, box(31, 0, 32, 1), None], name=list("ABB")), area="name")
    np.testing.assert_allclose(shapely.area(areas.shapes.to_numpy()), [0.5, 1])
    assert "1 invalid shape had to be repaired (A)" in said(areas)
    assert "1 row with no polygon (B)" in said(areas, "warning")


def test_a_region_spelt_in_two_ways_is_one_region():
    areas = read(MAP.assign(region=[*MAP.region[:3], "REGION A", "région  b", "Région C"]))
    assert_clean(areas)
    assert '"REGION A" as "Région A"' in said(areas)


def test_two_levels_in_one_file_are_reported():
    both = pd.concat([MAP, drawn([box(30, -12, 31, -10)], name=["A"], region=["Région A"])])
    assert "A1 on A, A2 on A" in said(read(both), "warning")


def test_an_area_in_several_rows_is_joined():
    pieces = drawn([box(29.5, -12, 29.6, -11.9)], name=["a1"], region=["Région A"])
    areas = sf.read_areas(pd.concat([MAP, pieces]).assign(size=np.arange(7) / 3), area="name")
    assert areas.names == CLEAN.names
    assert areas.shapes[0].area == pytest.approx(1.01)
    assert "joined, for 1 area (A1)" in said(areas)


@pytest.mark.parametrize("twin", ["B1", "C2"])
def test_namesakes_are_refused_or_told_apart_by_region(twin):
    repeated = MAP.assign(name=MAP.name.replace(twin, "A1"), code=list("uvwxyz"))
    with pytest.raises(sf.InputError, match=r'more than one area \(A1\).*such as "code"'):
        sf.read_areas(repeated, area="name")
    areas = read(repeated)
    assert len(areas) == 6
    assert {"A1 (Région A)", f"A1 (Région {twin[0]})"} < set(areas.names)


def test_namesakes_with_no_other_column_are_caught_by_their_distance():
    with pytest.raises(sf.InputError, match=r"more than one area \(Obi\)"):
        sf.read_areas(drawn(MAP.geometry, name=["Obi", *"abcd", "Obi"]), area="name")


def test_numbers_that_start_again_in_each_region_are_not_joined():
    numbered = squares(2, 4).assign(
        name=[1, 1, 2, 2, 1, 1, 2, 2], region=list("NSNS") + list("OTOT")
    )
    with pytest.raises(sf.InputError, match=r"more than one area \(1, 2\)"):
        sf.read_areas(numbered, area="name")
    assert len(read(numbered)) == 8


def test_a_path_that_gdal_would_misread_is_refused(tmp_path):
    MAP.to_file(tmp_path / "m.gpkg")
    with pytest.raises(sf.InputError, match="Move or rename it"):
        read((tmp_path / "m.gpkg").rename(tmp_path / "new!m.gpkg"))


def test_smaller_units_are_gathered_whatever_else_is_said_of_them():
    wards = squares(8, 2).assign(kind=["town"] + ["district"] * 15, country="Z")
    assert len(sf.read_areas(wards, area="region")) == 8


def test_adjacent_namesakes_are_caught_among_gathered_units():
    wards = squares(8, 2)
    wards["province"] = np.where(wards.bounds.minx < 34, "West", "East")
    wards["region"] = wards["region"].replace("Région E", "Région D")
    with pytest.raises(sf.InputError, match=r"more than one area \(Région D\)"):
        sf.read_areas(wards, area="region")
    assert len(sf.read_areas(wards, area="region", region="province")) == 8


def test_nigerias_six_repeated_names(shared):
    nigeria = geopandas.read_file(shared / "data/boundaries/nga_adm2.geojson")
    six = r"6 names .*\(Bassa, Ifelodun, Irepodun, Nasarawa, Obi, Surulere\)"
    with pytest.raises(sf.InputError, match=rf'{six}.*"adm2_pcode"'):
        sf.read_areas(nigeria, area="adm2_name")
    with pytest.raises(sf.InputError, match=six):
        sf.read_areas(nigeria[["adm2_name", "geometry"]], area="adm2_name")
    by_region = sf.read_areas(nigeria, area="adm2_name", region="adm1_name")
    assert (len(set(by_region.names)), len(by_region.graph.components)) == (774, 1)
    assert "Obi (Benue)" in by_region.names
    assert len(sf.read_areas(nigeria, area="adm1_name")) == 37


def test_madagascar_with_a_row_for_each_islet(shared):
    pieces = geopandas.read_file(shared / "data/boundaries/mdg_adm2.geojson").explode()
    assert len(sf.read_areas(pieces[["adm2_name", "geometry"]], area="adm2_name")) == 119


def test_madagascars_neighbours_are_the_reference(shared):
    path = shared / "data/boundaries/mdg_adm2.geojson"
    table = pd.read_csv(shared / "data/simulated-madagascar/neighbours.csv")
    areas = sf.read_areas(path, area="adm2_name", region="adm1_name")
    ours = set(map(frozenset, np.array(areas.names)[areas.graph.edges]))
    assert ours == set(map(frozenset, table.to_numpy()))
