"""The three kinds of urban map, and the command."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.ndimage import gaussian_filter
from scipy.special import expit

import saefert as sf
from saefert.population.rasters.learnt import fit_classifier
from tests.notes import said
from tests.spatial.maps import drawn, exact_sums, squares, write_raster
from tests.survey.forms import dhs_women

MAP = squares()
AREAS = sf.read_areas(MAP, area="name", region="region")
FIELD = gaussian_filter(np.random.default_rng(1).normal(size=(40, 60)), 2)
PEOPLE = np.exp(7 + 1.2 * FIELD / FIELD.std()).astype(np.float32)
TOWNS = np.quantile(PEOPLE, 0.9) < PEOPLE
SHARES = pd.DataFrame({"region": ["region c", "Région A", "Région B"], "urban_share": [0, 0.3, 1]})


@pytest.fixture(scope="module")
def raster(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("rasters") / "zzz_ppp_2020.tif", PEOPLE)


def blocks(values):
    return values.astype(float).reshape(2, 20, 3, 20).sum(axis=(1, 3))[::-1].ravel()


def urban_and_rural(result):
    return result.table["women"].to_numpy().reshape(-1, 2).T


def assert_urban(result, share):
    expected = [blocks(PEOPLE * share), blocks(PEOPLE * (1 - share))]
    np.testing.assert_allclose(urban_and_rural(result), expected, rtol=1e-5)


@pytest.mark.parametrize("finer", [1, 2])
@pytest.mark.parametrize("nodata", [255, 0])
def test_a_mask_on_the_same_or_a_finer_grid(finer, nodata, raster, tmp_path):
    mask = np.kron(TOWNS, np.ones((finer, finer)))
    path = write_raster(tmp_path / "u.tif", mask, cell=0.05 / finer, dtype="uint8", nodata=nodata)
    result = sf.population_from_rasters(raster, AREAS, urban_map=path)
    assert_urban(result, TOWNS * 1.0)
    assert not said(result, "warning")


def test_classes_on_a_coarser_grid_need_their_urban_values(raster, tmp_path):
    classes = np.random.default_rng(2).choice([11, 21, 30], (10, 15))
    path = write_raster(tmp_path / "u.tif", classes, cell=0.2, dtype="int16", nodata=-200)
    with pytest.raises(sf.InputError, match=r"\(11, 21, 30\).*`urban_values`"):
        sf.population_from_rasters(raster, AREAS, urban_map=path)
    result = sf.population_from_rasters(raster, AREAS, urban_map=path, urban_values=[21, 30])
    assert_urban(result, np.kron(classes > 20, np.ones((4, 4))))


def test_a_projected_mask_that_ends_early_is_reported(raster, tmp_path):
    west, _, east, north = MAP[MAP.name < "B"].to_crs(3857).total_bounds
    path = write_raster(tmp_path / "u.tif", np.ones((70, 30)), west, north, (east - west) / 30,
                        crs="EPSG:3857")  # fmt: skip
    result = sf.population_from_rasters(raster, AREAS, urban_map=path)
    assert_urban(result, 1.0 * (np.arange(60) < 20))
    lacking = PEOPLE[:, 20:].sum() / PEOPLE.sum()
    assert f"no value where {lacking:.1%} of the people live" in said(result, "warning")


def test_outlines_of_towns_match_exact_overlaps(raster):
    town = shapely.Point(31, -11).buffer(0.33)
    result = sf.population_from_rasters(raster, AREAS, urban_map=drawn([town]).to_crs(32736))
    expected = exact_sums(PEOPLE, shapely.intersection(MAP.geometry.to_numpy(), town))
    np.testing.assert_allclose(urban_and_rural(result)[0], expected, rtol=0.01)


def test_a_city_that_is_a_district_is_all_urban_and_its_neighbour_not_at_all(raster):
    city = shapely.Point(30.51, -11.52).buffer(0.08)
    shapes = drawn([city, MAP.geometry[0].difference(city)], name=["City", "Around"])
    areas = sf.read_areas(shapes, area="name")
    urban, rural = urban_and_rural(sf.population_from_rasters(raster, areas, urban_map=shapes[:1]))
    assert urban[1] == rural[0] == 0
    assert urban[0] == pytest.approx(exact_sums(PEOPLE, [city]).item(), rel=0.02)


@pytest.mark.parametrize("scale", [1, 100])
def test_the_densest_cells_make_up_each_regions_share(scale, tmp_path):
    raster = write_raster(tmp_path / "pd.tif", PEOPLE)
    shares = SHARES.assign(urban_share=scale * SHARES.urban_share)
    shares.loc[3] = ["Total", 0.4 * scale]
    result = sf.population_from_rasters(raster, AREAS, urban_shares=shares)
    urban, rural = urban_and_rural(result)
    by_region = urban.reshape(2, 3).sum(axis=0) / (urban + rural).reshape(2, 3).sum(axis=0)
    np.testing.assert_allclose(by_region, [0.3, 1, 0], atol=1e-7)
    assert ("read as percentages" in said(result)) == (scale == 100)

    people = PEOPLE * np.cos(np.radians(10.025 + 0.05 * np.arange(40)))[:, None]
    order = np.argsort(-PEOPLE[:, :20], axis=None)
    running = people[:, :20].ravel()[order].cumsum()
    threshold = PEOPLE[:, :20].ravel()[order][np.searchsorted(running, 0.3 * running[-1])]
    assert result.thresholds["density"][0] == pytest.approx(threshold, rel=0.012)
    by_hand = blocks(people * (threshold <= PEOPLE)) / blocks(people)
    np.testing.assert_allclose((urban / (urban + rural))[::3], by_hand[::3], atol=0.01)


def test_cells_keep_the_class_of_the_frame_year(raster, tmp_path):
    rasters = [raster, write_raster(tmp_path / "zzz_ppp_2010.tif", np.where(TOWNS, 900, 100))]
    share = 900 * TOWNS.sum() / np.where(TOWNS, 900, 100).sum()
    table = sf.population_from_rasters(rasters, AREAS, urban_shares=share).table
    later = table.query("year == 2020 and residence == 'urban'")["women"]
    np.testing.assert_allclose(later, blocks(PEOPLE * TOWNS), rtol=1e-5, atol=0.1)
    table = sf.population_from_rasters(rasters, AREAS, urban_shares=0.2, frame_year=2020).table
    later = table.query("year == 2020").groupby("residence")["women"].sum()
    assert later["urban"] / later.sum() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"urban_shares": 19}, "For 19%, give 0.19"),
        ({"urban_shares": SHARES[1:]}, r"no urban share for 1 region \(Région C\)"),
        ({"urban_shares": pd.concat([SHARES, SHARES[:1]])}, "listed twice"),
        ({"urban_shares": SHARES.assign(urban_share=[0.2, 0.3, 15])}, "above 1, unlike most"),
        ({"urban_shares": SHARES.assign(urban_share=[2e4, 3e4, 1e5])}, "is not a share"),
        ({"urban_shares": 0.2, "urban_map": MAP}, "used as it is"),
        ({"urban_shares": 0.2, "frame_year": 2018}, "the rasters are for 2020"),
        ({"urban_values": [1]}, "Pass `urban_map`"),
    ],
)
def test_mistakes_are_refused(options, message, raster):
    with pytest.raises(sf.InputError, match=message):
        sf.population_from_rasters(raster, AREAS, **options)


def test_the_classifier_is_a_weighted_logistic_regression():
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    rng = np.random.default_rng(3)
    x, region, weight = rng.normal(5, 1, 20_000), rng.integers(0, 3, 20_000), rng.random(20_000)
    urban = rng.random(20_000) < expit(-8 + 1.5 * x + 0.5 * region)
    ours = fit_classifier(x, region, urban, weight, 3)
    peer = GLM(urban, np.c_[np.eye(3)[region], x], Binomial(), var_weights=weight).fit()
    np.testing.assert_allclose([*ours.intercepts, ours.slope], peer.params, rtol=1e-3)


CHANCE = expit(3 * np.log(PEOPLE / np.quantile(PEOPLE, 0.95)))


def sampled_clusters(count=800):
    """Half of the clusters are urban, far more than of the people. Gives women and GPS points."""
    rng = np.random.default_rng(4)
    strata = [(PEOPLE * share).ravel().astype(float) for share in (CHANCE, 1 - CHANCE)]
    cell = np.concatenate([rng.choice(s.size, count // 2, p=s / s.sum()) for s in strata])
    rural = np.arange(count) >= count // 2
    gps = pd.DataFrame({"DHSCLUST": np.arange(count) + 1, "URBAN_RURA": np.where(rural, "R", "U")})
    gps = gps.assign(LATNUM=-10.025 - 0.05 * (cell // 60), LONGNUM=30.025 + 0.05 * (cell % 60))
    weight = np.where(rural, strata[1].sum(), strata[0].sum()).round()
    women = dhs_women(count, each=1).drop(columns="v024").assign(v025=rural + 1, v005=weight)
    return women, gps


def test_a_learnt_map_recovers_the_districts_shares_in_spite_of_oversampling(raster):
    women, gps = sampled_clusters()
    true = blocks(PEOPLE * CHANCE) / blocks(PEOPLE)
    national = float((PEOPLE * CHANCE).sum() / PEOPLE.sum())
    for calibration in ({"survey": sf.read_survey(women)}, {"urban_shares": national}):
        result = sf.population_from_rasters(raster, AREAS, gps=gps, **calibration)
        urban, rural = urban_and_rural(result)
        assert urban.sum() / (urban + rural).sum() == pytest.approx(national, abs=1e-5)
        np.testing.assert_allclose(urban / (urban + rural), true, atol=0.05)
    alone = sf.population_from_rasters(raster, AREAS, gps=gps)
    assert "oversample towns" in said(alone, "warning")
    assert "poorly" not in said(alone)


def test_a_map_that_tells_little_is_reported(raster):
    gps = sampled_clusters()[1]
    gps.loc[::2, "URBAN_RURA"] = np.random.default_rng(5).choice(["U", "R"], 400, p=[0.1, 0.9])
    assert "poorly" in said(sf.population_from_rasters(raster, AREAS, gps=gps), "warning")


def test_a_learnt_map_meets_each_regions_share(raster):
    result = sf.population_from_rasters(
        raster, AREAS, gps=sampled_clusters()[1], urban_shares=SHARES
    )
    urban, rural = urban_and_rural(result).reshape(2, 2, 3).sum(axis=1)
    np.testing.assert_allclose(urban / (urban + rural), [0.3, 1, 0], atol=1e-6)


def test_clusters_that_teach_nothing_are_refused(raster):
    women, gps = sampled_clusters(100)
    elsewhere = sf.read_survey(women).locate(sf.read_areas(MAP, area="region"), gps=gps)
    for options, message in [
        ({"gps": gps.drop(columns="URBAN_RURA")}, "does not say urban or rural"),
        ({"gps": gps[47:]}, "needs 5 of each"),
        ({"gps": gps.assign(URBAN_RURA=gps.URBAN_RURA.to_numpy()[::-1])}, "no denser"),
        ({"survey": sf.read_survey(women)}, "have no coordinates.*gps="),
        ({"survey": elsewhere}, "placed in other areas"),
    ]:
        with pytest.raises(sf.InputError, match=message):
            sf.population_from_rasters(raster, AREAS, **options)


def test_the_command_writes_the_table_that_a_model_reads(cli, raster, tmp_path):
    from saefert.core.spans import AGES, Span
    from saefert.population.table import read_women

    MAP.to_file(tmp_path / "map.gpkg")
    command = ["population", raster, "--area-column", "name", "--out", tmp_path / "out"]
    assert cli(*command).exit_code == 2
    run = cli(*command, "--boundaries", tmp_path / "map.gpkg", "--urban-shares", "19,5%")
    assert "19.5% urban" in run.stdout
    assert (tmp_path / "out/report.html").is_file()

    library = sf.population_from_rasters(raster, AREAS, urban_shares=0.195)
    pd.testing.assert_frame_equal(sf.load(tmp_path / "out").table, library.table)
    file = tmp_path / "out/population.csv"
    women, _, headcount, _ = read_women(file, AREAS, Span(2020, 2020), AGES)
    np.testing.assert_allclose(women.sum(axis=(2, 3)), urban_and_rural(library))
    assert headcount.doubt == "proportions"
