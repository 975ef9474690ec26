"""The default model where weights are related to fertility: in Peru, and in simulated surveys."""

import argparse
from pathlib import Path

import pandas as pd

import saefert as sf
from benchmarks.calibration import METHODS, pooled, study
from benchmarks.common import DATA, show

DESIGNS = {
    "none": {},
    "fertile clusters, 3 times": {"oversample_clusters": 3},
    "mothers of young children, 3 times": {"oversample_mothers": 3},
}


def peru(data: Path = DATA) -> pd.DataFrame:
    """The TFR of 2022-2024 in the nation and each department, beside the weighted estimate."""
    folder, period = data / "peru-endes-2024", ["2022-2024"]
    areas = sf.read_areas(folder / "departments.geojson", area="code")
    survey = sf.read_survey(folder / "women.csv", births=folder / "births.csv")
    survey = survey.locate(areas, column="V101")
    nation = sf.direct_rates(survey, periods=period).tfr().assign(area="national")
    direct = pd.concat([nation, sf.direct_rates(survey, by="area", periods=period).tfr()])
    kept = ["area", "estimate", "se", "lower", "upper"]
    ours = sf.fit_unit(survey, areas).tfr(["national", "area"], period, "all")[kept]
    both = ours.merge(direct[kept[:3]], on="area", suffixes=("", "_direct"))
    off = (both["estimate"] - both["estimate_direct"]) / both["se_direct"]
    return both.assign(standard_errors_off=off)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=10)
    seeds = range(1, parser.parse_args().surveys + 1)
    show("Peru, 2022-2024", peru())
    methods = {name: METHODS[name] for name in ("paper", "default")}
    rows = pd.concat(
        study(methods, seeds, jobs=None, districts=60, clusters=330, **design).assign(
            oversampled=name
        )
        for name, design in DESIGNS.items()
    )
    districts = rows.query("level == 'area' and residence == 'all' and measure == 'TFR'")
    show("District TFR, three-year periods, 90% intervals", pooled(districts, "oversampled"))


if __name__ == "__main__":
    main()
