"""Zonal sums against exact overlaps and geodesic surfaces."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import saefert as sf
from spatial.rasters import Raster
from tests.notes import said
from tests.spatial.maps import drawn, exact_sums, km2, squares, write_raster

MAP = squares()
AREAS = sf.read_areas(MAP, area="name", region="region")
PEOPLE = np.random.default_rng(1).lognormal(4, 1, (40, 60)).astype(np.float32)
TILED = {"tiled": True, "blockxsize": 16, "blockysize": 16}


def sums(raster, areas=AREAS, **options):
    return sf.population_from_rasters(raster, areas, **options).table["women"].to_numpy()


def blocks(values):
    """The sums of the six squares of 20 x 20 cells."""
    return values.astype(float).reshape(2, 20, 3, 20).sum(axis=(1, 3))[::-1].ravel()


@settings(max_examples=10)
@given(seed=st.integers(0, 10_000))
def test_crooked_areas_match_exact_overlaps_and_nobody_counts_twice(seed, tmp_path_factory):
    path = write_raster(tmp_path_factory.mktemp("raster") / "ppp.tif", PEOPLE)
    seats = shapely.multipoints(np.random.default_rng(seed).uniform((30, -12), (33, -10), (8, 2)))
    frame = shapely.box(30, -12, 33, -10)
    cells = shapely.get_parts(shapely.voronoi_polygons(seats, extend_to=frame))
    cells = shapely.intersection(cells, frame)
    found = sums(path, sf.read_areas(drawn(cells, name=list("ABCDEFGH")), area="name"))
    np.testing.assert_allclose(found, exact_sums(PEOPLE, cells), rtol=0.01)
    assert found.sum() == pytest.approx(PEOPLE.sum(dtype=float), abs=0.05)


@pytest.mark.parametrize("layout", [{}, TILED])
def test_windows_are_small_and_change_nothing(layout, tmp_path, monkeypatch):
    people = np.random.default_rng(2).integers(0, 50, (600, 900))
    path = write_raster(tmp_path / "ppp.tif", people, cell=1 / 300, **layout)
    sizes, read = [], Raster.read

    def watched(raster, window, margin=0):
        sizes.append(window.height * window.width)
        return read(raster, window, margin)

    monkeypatch.setattr(Raster, "read", watched)
    expected = people.reshape(2, 300, 3, 300).sum(axis=(1, 3))[::-1].ravel()
    np.testing.assert_array_equal(sums(path), expected)
    assert max(sizes) <= 512**2


@pytest.mark.parametrize("south", [-12, 58])
def test_a_density_is_multiplied_by_true_surfaces(south, tmp_path):
    frame = squares(south=south)
    path = write_raster(tmp_path / "zzz_pd_2020.tif", np.full((40, 60), 7), north=south + 2)
    expected = [7 * km2(shape) for shape in frame.geometry]
    np.testing.assert_allclose(sums(path, sf.read_areas(frame, area="name")), expected, rtol=1e-5)


@pytest.mark.parametrize("crs", ["EPSG:32736", "EPSG:3857", "ESRI:54009"])
def test_projected_rasters(crs, tmp_path):
    west, south, east, north = MAP.to_crs(crs).total_bounds + np.array([-1, -1, 1, 1]) * 20_000
    density = np.full((int(north - south) // 1000, int(east - west) // 1000), 7)
    path = write_raster(tmp_path / "a.tif", density, west, north, 1000, crs=crs)
    expected = [7 * km2(shape) for shape in MAP.geometry]
    np.testing.assert_allclose(sums(path, unit="density"), expected, rtol=3e-3)


@pytest.mark.parametrize(("west", "columns"), [(-180, 1440), (0, 1440), (178, 16), (-182, 16)])
def test_an_area_across_longitude_180(west, columns, tmp_path):
    path = write_raster(tmp_path / "ppp.tif", np.ones((4, columns)), west, -16, 0.25)
    fiji = sf.read_areas(squares(3, 1, west=178.5, south=-17), area="name")
    np.testing.assert_array_equal(sums(path, fiji), [16, 16, 16])


def test_the_edge_of_a_world_map(tmp_path):
    path = write_raster(
        tmp_path / "pd.tif", np.ones((200, 400)), 14e6, -1e6, 10_000, crs="ESRI:54009"
    )
    fiji = squares(1, 1, west=176, south=-19, side=3.9)
    assert sums(path, sf.read_areas(fiji, area="name")) == pytest.approx(
        km2(fiji.geometry[0]), 0.01
    )


@pytest.mark.parametrize(
    ("mark", "declared"),
    [(-99999, -99999), (-99999, None), (3.4e38, None), (np.nan, None), (9999, 9999)],
)
def test_no_data_is_nobody(mark, declared, tmp_path):
    holes = np.random.default_rng(3).random(PEOPLE.shape) < 0.3
    path = write_raster(tmp_path / "ppp.tif", np.where(holes, mark, PEOPLE), nodata=declared)
    result = sf.population_from_rasters(path, AREAS)
    np.testing.assert_allclose(result.table["women"], blocks(PEOPLE * ~holes), atol=0.01)
    assert ("are no data" in said(result)) == (declared is None and not np.isnan(mark))


def test_a_coastal_cell_counts_whole_and_one_on_a_land_border_in_part(tmp_path):
    people = np.full((4, 6), 100.0)
    people[:, 0] = -99999
    coast = drawn([shapely.box(30.075, -10.2, 30.225, -10)], name=["A"])
    result = sf.population_from_rasters(
        write_raster(tmp_path / "ppp.tif", people), sf.read_areas(coast, area="name")
    )
    assert result.table["women"].item() == 4 * 350
    assert "live outside the boundaries" in said(result)


def test_areas_that_the_raster_misses_are_reported(tmp_path):
    result = sf.population_from_rasters(write_raster(tmp_path / "ppp.tif", PEOPLE[:, :30]), AREAS)
    assert "do not cover all of 4 areas: B1, C1, B2, C2" in said(result, "warning")
    assert "have nobody in 2 areas: C1, C2" in said(result, "warning")
    with pytest.raises(sf.InputError, match="no people inside the boundaries"):
        sums(write_raster(tmp_path / "ppp.tif", PEOPLE, west=100))


def test_a_worldpop_folder_by_age_and_year(tmp_path):
    for year in (2015, 2020):
        for age in range(10, 55, 5):
            write_raster(tmp_path / f"zzz_f_{age}_{year}.tif", PEOPLE * (age + year - 2015))
    for other in ("zzz_m_15_2020", "zzz_m_15_49_2020", "zzz_T_F_2020_CN_100m", "zzz_ppp_2020"):
        write_raster(tmp_path / f"{other}.tif", PEOPLE)
    result = sf.population_from_rasters(tmp_path, AREAS)
    table = result.table
    assert list(table) == ["area", "residence", "year", "age", "women"]
    assert len(table.drop_duplicates(["area", "year", "age"])) == len(table) == 6 * 2 * 7
    factor = table["age"].str[:2].astype(int) + table["year"] - 2015
    total = table["area"].map(dict(zip(AREAS.names, blocks(PEOPLE), strict=True)))
    np.testing.assert_allclose(table["women"], factor * total, rtol=1e-6)
    assert "Passed over 8 rasters" in said(result)


def test_a_table_lists_rasters_with_other_names(tmp_path):
    write_raster(tmp_path / "young.tif", PEOPLE)
    write_raster(tmp_path / "older.tif", 2 * PEOPLE)
    listed = pd.DataFrame({"File": ["older.tif", "young.tif"], "Age": ["20 to 24", "15-19"]})
    listed.to_csv(tmp_path / "list.csv", index=False)
    result = sf.population_from_rasters(tmp_path / "list.csv", AREAS, unit="counts")
    expected = np.outer(blocks(PEOPLE), [1, 2]).ravel()
    np.testing.assert_allclose(result.table["women"], expected, atol=0.01)
    assert "no raster for ages 25-29" in said(result, "warning")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["people"], 'unit="counts" or unit="density"'),
        (["z_pd_2015", "z_ppp_2020"], 'unit="counts" or unit="density"'),
        (["z_ppp_2020", "z_ppp_2020_UNadj"], "same ages and year"),
        (["z_ppp_2020", "z_ppp"], "no year in the name"),
        (["z_f_15_2015", "z_f_20_2015", "z_f_15_2020"], "no raster for ages 20-24 in 2020"),
        (["z_m_15_49_2020", "z_f_0_14_2020", "z_men_2020"], "no population raster"),
    ],
)
def test_unclear_sets_of_rasters_are_refused(names, message, tmp_path):
    with pytest.raises(sf.InputError, match=message):
        sums([write_raster(tmp_path / f"{name}.tif", PEOPLE) for name in names])


def test_unusable_rasters_are_named(tmp_path):
    first = write_raster(tmp_path / "ppp_2015.tif", PEOPLE)
    with pytest.raises(sf.InputError, match="have different cells"):
        sums([first, write_raster(tmp_path / "ppp_2020.tif", PEOPLE, west=30.02)])
    with pytest.raises(sf.InputError, match="where on Earth"):
        sums(write_raster(tmp_path / "ppp.tif", PEOPLE, 5e5, 8e6, 100, crs=None))
    first.write_bytes(first.read_bytes()[:3000])
    with pytest.raises(sf.InputError, match=r"ppp_2015\.tif: it cannot be read"):
        sums(first)


def test_madagascar_has_28_million(shared):
    folder = shared / "data/boundaries"
    areas = sf.read_areas(folder / "mdg_adm2.geojson", area="adm2_name")
    people = sums(folder / "mdg_pd_2020_1km.tif", areas)
    assert people.sum() == pytest.approx(28.2e6, rel=0.02)
    assert people.min() > 0


def test_a_model_takes_the_result_itself_with_its_sources(tmp_path):
    raster = write_raster(tmp_path / "people.tif", PEOPLE)
    women = sf.population_from_rasters(raster, AREAS, unit="counts")
    survey, areas = sf.simulate_survey(AREAS, clusters=30).read()
    fit = sf.fit_area(survey, areas, population=women, years="2019-2021", draws=100)
    shares = fit.surface.women[0, :, 0, 0]
    np.testing.assert_allclose(shares / shares.sum(), blocks(PEOPLE) / PEOPLE.sum(), rtol=1e-5)
    assert "people.tif" in [source.name for source in fit.sources]
