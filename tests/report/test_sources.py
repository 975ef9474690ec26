"""What is said of a fit to several sources, to counts alone, or with a projection."""

from dataclasses import replace

import pyogrio
import pytest

import saefert as sf
from saefert.report.charts.fit_sources import source_curves
from saefert.report.pages.fit_sources import sources_section
from tests.report.test_browser import ROWS, choose, one
from tests.report.test_pages import Reading, report


@pytest.fixture(scope="module")
def page(several, tmp_path_factory):
    checks = several.tables["area_checks"]
    checks = checks.assign(conflict=checks["area"] == "District 10")
    marked = replace(several, tables=several.tables | {"area_checks": checks})
    return sf.write_report(marked, tmp_path_factory.mktemp("several"))


def test_the_headline_is_of_observed_years_and_names_the_projection(several, page):
    text = Reading(page).text[:700]
    now, ahead = several.tfr("national", ["2019-2021", 2024], "all")["estimate"]
    assert "2010-2021, projected to 2024. From 2 surveys and 1 census." in text
    assert f"In 2019-2021 the total fertility rate was {now:.2f}" in text
    assert f"The national projection for 2024 is {ahead:.2f}" in text


def test_each_source_is_drawn_and_weak_points_are_rings(several):
    points = {series.label: series for series in source_curves(several).panels[0].series}
    for name, rows in several.tables["source_tfr"].groupby("source"):
        assert points[name].value == pytest.approx(rows["estimate"])
        assert points[name].hollow[rows["filled"] > 0.1].all()
        assert not points[name].hollow[(rows["filled"] == 0) & (rows["se"] < 0.4)].any()
    assert (points["Model"].at.max(), points[""].at.min(), points[""].mark) == (
        2021,
        2021,
        "dashed",
    )


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ((5, 2, 8), "It omits 5.0% (2.0 to 8.0) of recent births."),
        ((-5, -8, -2), "It has 5.0% (2.0 to 8.0) too many recent births."),
        ((5, -1, 11), "It omits no clear share of recent births."),
    ],
)
def test_an_error_is_claimed_only_if_its_interval_excludes_zero(several, values, said):
    errors = several.source_errors
    errors.loc[errors["error"] == "omitted", ["estimate", "lower", "upper"]] = values
    shown = sources_section(replace(several, tables=several.tables | {"source_errors": errors}))
    assert shown[2].rows[0][1].startswith(said)


def test_the_census_and_a_conflict_are_shown_as_text(several, page):
    read = Reading(page)
    assert "<b>census</b>, 2018" in read.text and "b" not in read.tags
    held = several.source_errors.set_index("error").loc["completeness", "estimate"]
    assert f"It holds {held:.0f}%" in read.text
    assert "District 10 \N{DAGGER}" in read.text and "births conflict with" in read.text
    assert "The survey has no cluster" not in read.text


def test_a_projected_year_is_marked_wherever_it_is_shown(several, page, browser):
    fields = pyogrio.read_info(page.parent / "estimates.gpkg", "areas")["fields"]
    assert {"tfr_2021", "tfr_projected_2022", "conflict"} <= set(
        fields
    ) and "tfr_2022" not in fields
    printed = repr(several.with_periods("2020-2022")).splitlines()
    marked = [line.split()[0] for line in printed if line.endswith("  projected")]
    assert marked == ["2020-2022", "2024"]
    assert any(line.startswith("Areas, 2020-2022 (projected): from") for line in printed)
    figure = sf.figures.intervals(several, period=2023)
    assert figure.get_suptitle().endswith("2023 (projected)")

    browser.get(page.as_uri())
    assert "projected" not in one(browser, "#explorer figure h3").text
    choose(browser, period="2023")
    for part in ("figure h3", ".grid h3", ".where"):
        assert "2023 (projected)" in one(browser, f"#explorer {part}").text
    assert browser.get_log("browser") == []


def test_counts_alone_say_nothing_of_a_survey(located, census, tmp_path, browser):
    fit = sf.fit_unit([census], located[1], draws=200)
    text = report(fit, tmp_path).text
    assert "From 1 census." in text and "taken as complete" in text
    for shown in (text, repr(fit)):
        assert not any(w in shown.lower() for w in ("cluster", "predict", "direct estimate"))
    with pytest.raises(sf.InputError, match="no sample to map"):
        sf.figures.sample_maps(fit)
    browser.get((tmp_path / "report.html").as_uri())
    assert len(browser.execute_script(ROWS)[0]) == len(
        browser.find_elements("css selector", "#explorer th")
    )
    assert "prediction" not in one(browser, ".verdict").text
    assert browser.get_log("browser") == []


def test_a_region_that_the_counts_leave_out_is_named(simulation):
    shapes, table = simulation.boundaries, simulation.census(2018)
    table = table[~table["area"].isin(shapes["district"][shapes["region"] == "Region 2"])]
    counts, areas = sf.read_counts(table), simulation.read()[1]
    fit = sf.fit_unit([counts], areas, population=simulation.population, draws=20)
    assert "No source covers the region Region 2." in repr(fit)


def test_a_survey_by_region_only_predicts_every_area(simulation, tmp_path):
    fit = sf.fit_unit([sf.read_survey(simulation.women)], simulation.read()[1], draws=200)
    assert "No source tells of single areas" in report(fit, tmp_path).text[:600]
    assert "Predicted with no data of their own: 12 areas." in repr(fit)
