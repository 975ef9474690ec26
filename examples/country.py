"""The manual's worked analysis: three surveys and a census of the demo's simulated country.

It prints the tables of docs/country.md, and draws its figures into the current folder.
"""

import subprocess
import sys
from pathlib import Path

import pandas as pd

import saefert as sf

if not Path("demo/sources.toml").exists():
    demo = [sys.executable, "-m", "saefert", "demo", "--no-report"]
    subprocess.run(demo, check=True)


def show(table, *columns, digits=2):
    print(table[list(columns)].to_string(index=False, float_format=f"{{:.{digits}f}}".format), "\n")


# 1. Read and check the sources
areas = sf.read_areas("demo/districts.gpkg", area="district", region="region")
surveys = [
    sf.read_survey("demo/women-2011.dta").locate(areas, gps="demo/gps-2011.csv"),
    sf.read_survey("demo/women-2016.dta"),  # no coordinates, so it enters by its regions
    sf.read_survey("demo/women.dta").locate(areas, gps="demo/gps.csv"),
]
census = sf.read_counts("demo/census-2018.csv")

for survey in surveys:
    findings = sf.check_survey(survey).findings
    for row in findings[findings["flagged"]].itertuples():
        print(f"{survey.name}: {row.check}: {row.value:.3g}")

# 2. Fit
sources = [*surveys, census]
women = "demo/population.csv"
fit = sf.fit_unit(sources, areas, population=women, years="2007-2026")
print(fit)

# 3. Read each source's errors
sf.figures.source_curves(fit).savefig("country-sources.png", dpi=90)
sf.figures.completeness_maps(fit).savefig("country-census.png", dpi=90)

# 4. Leave out each source
check = sf.cross_validate(
    sources, areas, population=women, leave_out="source", approximate=True, workers=1
)
places = check.source_scores.query("level != 'national'")
show(places, "source", "level", "predictions", "bias", "pattern_error", "coverage")

# 5. Project to this year
nation = fit.tfr("national", ["2019-2021", 2022, 2024, 2026], "all")
show(nation, "period", "estimate", "lower", "upper", "projected")
sf.figures.rate_maps(fit, periods=["2019-2021", 2026]).savefig("country-maps.png", dpi=90)

# 6. Ask for births
births = fit.births(level="region", periods=[2026], age="all")
show(births.head(3), "area", "estimate", "lower", "upper", "women_held_level", digits=0)

# 7. Look at education
located = [surveys[0], surveys[2]]
by_level = sf.fit_unit(located, areas, population=women, years="2009-2021", by="education")
show(by_level.tfr("national", "2019-2021", "all"), "education", "estimate", "lower", "upper")
parts = by_level.decompose("2009-2011", "2019-2021", level="national")
show(parts, "component", "estimate", "lower", "upper")

# 8. Publish
table = fit.tfr("area", ["2019-2021", 2026], "all")
print(table["too_uncertain"].sum(), "rows are too uncertain")
table["tfr"] = [f"{r.estimate:.1f} ({r.lower:.1f}-{r.upper:.1f})" for r in table.itertuples()]
table = table.pivot(index="area", columns="period", values="tfr")
table = table.rename(columns={"2026": "2026 (projection)"})
table.to_csv("districts.csv")
print(table.head(4))
sf.write_report(fit, "rapport", title="La fécondité par district (pays simulé)", language="fr")

# 9. Compare with the truth
country = sf.simulate_survey()  # the demo's country
estimates = {
    "Direct, 2021 survey": sf.direct_rates(surveys[2], by="area", periods="2019-2021").tfr(),
    "Model, 2021 survey": sf.load("demo/results").tfr("area", ["2013-2015", "2019-2021"], "all"),
    "Model, all sources": fit.tfr("area", ["2013-2015", "2019-2021"], "all"),
}
truth = country.true_tfr(["2013-2015", "2019-2021"]).query("residence == 'all'")
scores = []
for method, rates in estimates.items():
    for period, both in rates.merge(truth, on=["area", "period"]).groupby("period"):
        error = both["estimate"] - both["truth"]
        held = both["truth"].between(both["lower"], both["upper"]).sum()
        scores.append((period, method, error.mean(), (error**2).mean() ** 0.5, held))
columns = ["period", "method", "bias", "rmse", "held"]
show(pd.DataFrame(sorted(scores), columns=columns), *columns)

nation = country.true_tfr(["2009-2011", "2019-2021"], level="national", by="education")
show(nation.query("residence == 'all'"), "education", "period", "truth")
caught = fit.completeness.merge(country.census_completeness(2018), on="area")
held = (100 * caught["truth"]).between(caught["lower"], caught["upper"]).sum()
print(f"The intervals hold the census's true completeness in {held} districts")
