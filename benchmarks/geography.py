"""The cost of boundaries and GPS points, and the accuracy and memory of ``saefert population``."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.transform import Affine
from rasterio.windows import Window

import saefert as sf
from benchmarks.common import DATA, madagascar_files, measure, saefert, show
from saefert.geography.areas import Areas

MAP = madagascar_files()["boundaries"]
RASTER = DATA / "boundaries/mdg_pd_2020_1km.tif"
GPS = madagascar_files()["gps"]

_PLACING = {
    "start-up: pandas and SciPy": "",
    "saefert": f"""
from saefert.geography.areas import read_areas
import numpy
from saefert.geography.placing.locate import by_gps
areas = read_areas({str(MAP)!r}, area="adm2_name", region="adm1_name")
by_gps(numpy.arange(1, 649).astype(str), areas, {str(GPS)!r})""",
    "geopandas and libpysal": f"""
import geopandas, libpysal
areas, gps = geopandas.read_file({str(MAP)!r}), pandas.read_csv({str(GPS)!r})
libpysal.graph.Graph.build_fuzzy_contiguity(areas)
points = geopandas.points_from_xy(gps.LONGNUM, gps.LATNUM)
geopandas.GeoDataFrame(geometry=points, crs=4326).sjoin(areas)""",
}


def placing() -> pd.DataFrame:
    """The best of three fresh processes, imports included."""
    rows = []
    for name, code in _PLACING.items():
        command = [sys.executable, "-c", f"import pandas, scipy.linalg, scipy.sparse{code}"]
        rows.append({"run": name, "cpu_s": min(measure(command).cpu for _ in range(3))})
    table = pd.DataFrame(rows)
    return table.assign(added_s=table["cpu_s"] - table["cpu_s"][0])


def people_in_cells() -> tuple[np.ndarray, Affine]:
    """The density times each cell's surface, by the formula for the WGS84 ellipsoid."""
    with rasterio.open(RASTER) as file:
        density, transform = file.read(1, masked=True).filled(np.nan), file.transform
    lat = np.radians(transform.f + transform.e * (np.arange(len(density)) + 0.5))
    radii = 6356.7523**2 / (1 - 0.00669438 * np.sin(lat) ** 2) ** 2
    return density * (radii * np.cos(lat) * np.radians(transform.a) ** 2)[:, None], transform


def by_overlap(areas: Areas) -> tuple[np.ndarray, np.ndarray]:
    """Each area's people by the exact overlap of each cell, and by the cell's centre."""
    people, transform = people_in_cells()
    row, column = np.nonzero(people > 0)
    people, side = people[row, column], transform.a
    x, y = transform.c + side * (column + 0.5), transform.f - side * (row + 0.5)
    exact, central = [], []
    for shape in areas.shapes:
        inside = shapely.contains_xy(shape, x, y)
        cut = shapely.contains_xy(shape.boundary.buffer(side), x, y)
        cells = shapely.buffer(shapely.points(x[cut], y[cut]), side / 2, cap_style="square")
        share = shapely.area(shapely.intersection(cells, shape)) / side**2
        exact.append(people[inside & ~cut].sum() + people[cut] @ share)
        central.append(people[inside].sum())
    return np.array(exact), np.array(central)


def accuracy() -> pd.DataFrame:
    """Errors in percent. Ours counts a coastal cell whole, so it differs most on the coast."""
    areas = sf.read_areas(MAP, area="adm2_name")
    exact, central = by_overlap(areas)
    ours = sf.population_from_rasters(RASTER, areas).table["women"].to_numpy()
    shapes = areas.shapes.to_numpy()
    coast = shapely.multilinestrings(
        shapely.get_exterior_ring(shapely.get_parts(shapely.union_all(shapes)))
    )
    inland = ~shapely.dwithin(coast, shapes, 0.02)
    rows = []
    for name, sums in {"exact overlap": exact, "saefert": ours, "cell centres": central}.items():
        error = 100 * np.abs(sums / exact - 1)
        rows.append(
            {
                "method": name,
                "millions": sums.sum() / 1e6,
                "smallest": round(sums.min()),
                "worst_inland": error[inland].max(),
                "worst_coastal": error[~inland].max(),
            }
        )
    return pd.DataFrame(rows)


def write_finer(path: Path, times: int) -> None:
    """The same people on cells that are ``times`` finer."""
    people, transform = people_in_cells()
    counts = np.nan_to_num(people / times**2, nan=-99999).astype(np.float32)
    height, width = (times * side for side in counts.shape)
    with (
        rasterio.Env(GDAL_CACHEMAX=32 << 20),
        rasterio.open(
            path, "w", "GTiff", width, height, 1, "EPSG:4326", transform * Affine.scale(1 / times),
            "float32", nodata=-99999, tiled=True, compress="lzw",
        ) as file,
    ):  # fmt: skip
        for top in range(0, len(counts), 128):
            band = counts[top : top + 128].repeat(times, axis=0).repeat(times, axis=1)
            file.write(band, 1, window=Window(0, top * times, width, len(band)))


def size() -> pd.DataFrame:
    """The whole command, with an urban map from density."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        write_finer(fine := Path(folder, "mdg_ppp_2020.tif"), 10)
        for name, raster in {"1 km": RASTER, "100 m": fine}.items():
            run = saefert(
                "population", raster, "--boundaries", MAP, "--area-column", "adm2_name",
                "--urban-shares", 0.19, "--no-report", "--out", Path(folder, name),
            )  # fmt: skip
            with rasterio.open(raster) as file:
                cells = file.height * file.width
            people = pd.read_csv(Path(folder, name, "population.csv"))["women"].sum()
            rows.append(
                {"cells": name, "million_cells": cells / 1e6, "millions": people / 1e6} | vars(run)
            )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    show("Madagascar: 119 districts read and linked, and 648 clusters placed", placing())
    show("saefert population: time and memory", size())
    show("Madagascar's people by district", accuracy())
