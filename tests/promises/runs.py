"""A small run of every kind on simulated inputs, and the columns of the files that it writes."""

from contextlib import chdir

import numpy as np
import pandas as pd
import pyogrio
import rasterio
from click.testing import CliRunner

import saefert as sf
from saefert.__main__ import main

_MAP = "--boundaries districts.gpkg --area-column district --region-column region"
_PLACED = f"women.dta {_MAP} --gps gps.csv"
_FIT = f"{_PLACED} --population population.csv --years 2016-2021 --draws 20"
_UN = "--benchmark un_asfr.csv --population women_by_education.csv --draws 20"

# Fay-Herriot has no command: see ``run``.
RUNS = {
    "check": f"check {_PLACED}",
    "direct": "direct women.dta --by residence --period 2016-2018 --period 2019-2021",
    "population": f"population density.tif {_MAP} --unit density --urban-shares 0.25",
    "unit": f"estimate {_FIT} --covariate education",
    "area": f"estimate {_FIT} --model area",
    "benchmarked": f"estimate {_FIT} --paper --benchmark national --period 2017-2021",
    "fay-herriot": None,
    "validate": f"validate {_FIT} --model area --jobs 1",
    "trends": "trends women-2011.dta women.dta --by residence --draws 20",
    "decompose": "decompose women-2011.dta women.dta --draws 20",
    "education-tables": "education tables women-2011.dta women.dta --country Simulated",
    "education-asfr": f"education asfr --surveys survey_asfr.csv {_UN}",
    "education-tfr": f"education tfr --surveys survey_tfr.csv {_UN}",
    "education-check": f"education check --surveys survey_asfr.csv {_UN} --check surveys "
    "--model smooth --jobs 1",
}


def write_inputs(folder):
    country = sf.simulate_survey(districts=6, regions=3, clusters=60, women_per_cluster=25)
    country.write(folder)
    country.earlier(10).write_sample(folder, "-2011")

    west, south, east, north = country.boundaries.total_bounds
    grid = rasterio.Affine((east - west) / 40, 0, west, 0, (south - north) / 40, north)
    with rasterio.open(
        folder / "density.tif", "w", "GTiff", 40, 40, 1, "EPSG:4326", grid, "float32"
    ) as file:
        file.write(np.random.default_rng(1).lognormal(3, 1, (40, 40)), 1)

    tables = sf.education.example_tables()
    tables["women_by_education"] = tables.pop("population")
    for name in ("survey_asfr", "survey_tfr", "un_asfr", "women_by_education"):
        rows = tables[name].query("country in ['Northland', 'Southshore'] and period >= '1995'")
        rows.to_csv(folder / f"{name}.csv", index=False)


def run(name, inputs, out):
    """Save the result of the run ``name`` in ``out``, with no report."""
    with chdir(inputs):
        if RUNS[name] is None:
            areas = sf.read_areas("districts.gpkg", area="district", region="region")
            survey = sf.read_survey("women.dta").locate(areas, gps="gps.csv")
            direct = sf.direct_rates(survey, by="area").gfr()
            sf.fay_herriot(direct, areas, scale="log", draws=20).save(out)
        else:
            command(*RUNS[name].split(), "--no-report", "--out", out)


def command(*arguments):
    done = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
    assert done.exit_code == 0, done.output


def csv_files(folder):
    return {path.name: pd.read_csv(path) for path in sorted(folder.glob("*.csv"))}


def report_columns(folder):
    """The columns of each layer of the GeoPackage, and of each table in the workbook."""
    sheets = pd.read_excel(folder / "results.xlsx", sheet_name=None, nrows=0, engine="openpyxl")
    del sheets["About"]
    found = {f"results.xlsx {name}": list(sheet) for name, sheet in sheets.items()}
    if (path := folder / "estimates.gpkg").exists():
        for layer, _ in pyogrio.list_layers(path):
            found[f"{path.name} {layer}"] = list(pyogrio.read_info(path, layer)["fields"])
    return found


def lost_columns(then, now):
    lost = {
        name: [c for c in columns if c not in now.get(name, ())] for name, columns in then.items()
    }
    return {name: columns for name, columns in lost.items() if columns}
