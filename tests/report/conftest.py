"""Small simulated results, whose places have names that a careless report would run."""

import warnings

import pytest

import saefert as sf
from tests.browser import browser  # noqa: F401

AWKWARD = [
    "<b>x</b>",
    "</script><script>document.title='run'</script>",
    "$x$",
    "=1+1",
    "$\\nosuch{$",
    '_Côte "d\'Or" & {{ 7*7 }}',
    "<!--<script>",
    "0012",
]


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture(scope="session")
def simulation():
    return sf.simulate_survey(clusters=56, women_per_cluster=20, districts=12, regions=3, seed=4)


@pytest.fixture(scope="session")
def located(simulation):
    """The survey and its areas. The last area has no cluster."""
    shapes = simulation.boundaries.copy()
    shapes.loc[shapes.index[: len(AWKWARD)], "district"] = AWKWARD
    shapes["region"] = shapes["region"].replace({"Region 1": "<i>$r$</i>", "Region 2": "@SUM(1)"})
    areas = sf.read_areas(shapes, area="district", region="region")
    women = simulation.women[simulation.women["sdist"] != "District 12"]
    return sf.read_survey(women).locate(areas, gps=simulation.gps), areas


@pytest.fixture(scope="session")
def fit(located):
    return sf.fit_unit(*located, covariates=["education"], draws=200)


@pytest.fixture(scope="session")
def census(simulation, located):
    table = simulation.census(2018)
    names = dict(zip(simulation.boundaries["district"], located[1].names, strict=True))
    return sf.read_counts(table.assign(area=table["area"].map(names), source="<b>census</b>"))


@pytest.fixture(scope="session")
def several(simulation, located, census):
    """Two surveys and a census, projected three years."""
    earlier = sf.read_survey(simulation.earlier(5).women, columns={"region": "none"})
    return sf.fit_unit([earlier, located[0], census], located[1], years="2010-2024", draws=200)


@pytest.fixture(scope="session")
def area_fit(located):
    return sf.fit_area(*located, draws=200, interval=0.8)


@pytest.fixture(scope="session")
def folder(fit, tmp_path_factory):
    """The unit-level fit, saved with its report."""
    title = "Fertility in <u>$Utopia$</u>"
    return sf.write_report(fit, tmp_path_factory.mktemp("fit"), title=title).parent


@pytest.fixture(scope="session")
def surveys(simulation):
    """Two rounds, with a grouping whose labels are awkward too."""
    rounds = []
    for each in (simulation.earlier(10), simulation):
        women = each.women.assign(kind=[AWKWARD[n % 6] for n in range(len(each.women))])
        rounds.append(sf.read_survey(women))
    return rounds


@pytest.fixture(scope="session")
def results(simulation, located, area_fit, surveys):
    """One result of each other kind."""
    tables = sf.education.example_tables()
    benchmarks = tables["un_asfr"], tables["population"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.SaefertWarning)
        return {
            "area": area_fit,
            "check": sf.check_survey(located[0]),
            "direct": sf.direct_rates(surveys[1], by="kind"),
            "trends": sf.pooled_trends(surveys, by="residence", draws=100),
            "decompose": sf.decompose(*surveys, by=["residence", "kind"]),
            "validate": sf.cross_validate(
                *located, models="area", approximate=True, draws=100, workers=1
            ),
            "education-asfr": sf.education.fit_asfr(
                tables["survey_asfr"], *benchmarks, model="2026", draws=100
            ),
            "education-tfr": sf.education.fit_tfr(tables["survey_tfr"], *benchmarks, draws=100),
        }
