"""The report in a real browser, checked against the CSV files beside it."""

import base64

import pandas as pd
import pytest

import saefert as sf
from saefert.storage.results import Saveable
from tests.browser import resize

ROWS = """return [...document.querySelectorAll("#explorer tbody tr")].filter(row => !row.hidden)
    .map(row => [...row.cells].map(cell => cell.textContent))"""


@pytest.fixture
def page(browser, folder):
    resize(browser, 1200)
    browser.get((folder / "report.html").as_uri())
    yield browser
    assert browser.get_log("browser") == []


def one(page, selector):
    return page.find_element("css selector", selector)


def every(page, selector):
    return page.find_elements("css selector", selector)


def choose(page, **menus):
    for name, value in menus.items():
        one(page, f'select[name="{name}"] option[value="{value}"]').click()


def saved(folder, name, **keys):
    table = sf.load(folder).all_tables[name]
    return table[(table[list(keys)] == pd.Series(keys)).all(axis=1)]


def expected_rows(table, digits):
    rows = []
    for row in table.itertuples():
        estimate = f"{row.estimate:.{digits}f}"
        interval = f"{row.lower:.{digits}f} to {row.upper:.{digits}f}"
        shown = f"({estimate})" if row.too_uncertain else estimate
        rows.append([row.area, shown, interval, f"{row.cv:.1%}", str(row.clusters)])
    return rows


def test_names_stay_text(page, awkward):
    assert page.title == one(page, "h1").text == "Fertility in <u>$Utopia$</u>"
    assert [row[0] for row in page.execute_script(ROWS)][: len(awkward)] == awkward
    assert every(page, "b, u, td i, span i") == []
    assert len(every(page, "script")) == 2
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_every_choice_of_the_menus_shows_the_saved_numbers(page, folder):
    for menus, name, keys, digits in [
        ({}, "tfr", {}, 2),
        ({"period": "2014"}, "tfr", {}, 2),
        ({"measure": 7, "period": "2016-2018"}, "asfr", {"age": "45-49"}, 1),
        ({"residence": "urban"}, "asfr", {"age": "45-49"}, 1),
        ({"level": "region", "measure": 1}, "asfr", {"age": "15-19"}, 1),
    ]:
        choose(page, **menus)
        for key in ("period", "level", "residence"):
            keys[key] = one(page, f'select[name="{key}"]').get_property("value")
        table = saved(folder, name, **keys)
        assert [row[:5] for row in page.execute_script(ROWS)] == expected_rows(table, digits)
        assert len(every(page, "#explorer .hatches use")) == table["too_uncertain"].sum()


def test_each_shape_has_the_colour_that_the_key_gives_its_rate(page, folder):
    choose(page, measure=2)
    colours, edges, fills = page.execute_script(
        """const all = (s) => [...document.querySelectorAll("#explorer " + s)];
        return [all(".classes i").map(i => getComputedStyle(i).backgroundColor),
                all(".breaks span").map(s => s.textContent),
                all(".fills use").map(u => getComputedStyle(u).fill)]"""
    )
    low, step = float(edges[0]), (float(edges[2]) - float(edges[0])) / 2
    rates = saved(folder, "asfr", level="area", residence="all", period="2019-2021", age="20-24")
    assert fills == [colours[int((round(rate, 1) - low) // step)] for rate in rates["estimate"]]
    assert len(set(fills)) > 1


def test_a_click_on_the_map_reads_that_area(page, folder):
    row = saved(folder, "tfr", level="area", residence="all", period="2019-2021").iloc[1]
    one(page, '#explorer .fills [data-place="1"]').click()
    assert one(page, ".reading h3").text == row["area"]
    assert one(page, ".range").text == f"90% interval {row['lower']:.2f} to {row['upper']:.2f}"
    assert one(page, "tr.chosen td").text == row["area"]

    whole = one(page, "#explorer .map").get_dom_attribute("viewBox").split()
    one(page, ".zoom button").click()
    near = one(page, "#explorer .map").get_dom_attribute("viewBox").split()
    assert float(near[2]) == pytest.approx(float(whole[2]) / 3)


def test_an_area_with_no_cluster_is_called_a_prediction(page):
    every(page, "#explorer tbody tr")[-1].click()
    assert "No cluster sampled" in one(page, ".verdict").text


def test_the_table_sorts_by_number_and_stays_sorted(page):
    def estimates():
        return [float(row[1].strip("()")) for row in page.execute_script(ROWS)]

    choose(page, measure=5)
    heading = every(page, "#explorer th")[1]
    heading.click()
    assert estimates() == sorted(estimates())
    heading.click()
    choose(page, measure=7)
    assert estimates() == sorted(estimates(), reverse=True)


def test_search_ignores_accents_and_negative_numbers_sort(browser, tmp_path):
    values = [-1200.5, 3.0, float("nan"), -2.0, 1500.0, *range(10, 25)]
    table = pd.DataFrame({"name": ["Côte", *map(str, range(19))], "estimate": values})
    record = Saveable("other", {"values": table}, {}, {}, (), ())
    browser.get(sf.write_report(record, tmp_path).as_uri())
    every(browser, "th")[1].click()
    order = [cell.get_property("textContent") for cell in every(browser, "td:first-child")]
    assert order == list(table.sort_values("estimate")["name"])
    one(browser, "input").send_keys("cote")
    assert [cell.text for cell in every(browser, "tr:not([hidden]) td:first-child")] == ["Côte"]


def test_no_page_is_wider_than_a_phone_or_raises_an_error(browser, folder, results, tmp_path):
    resize(browser, 340)
    pages = [sf.write_report(result, tmp_path / name) for name, result in results.items()]
    for path in [folder / "report.html", *pages]:
        browser.get(path.as_uri())
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 340, path
        assert browser.get_log("browser") == [], path
        assert every(browser, "b") == [], path


def test_print_shows_every_row_and_no_control(page):
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert not one(page, ".controls").is_displayed()
        assert {e.value_of_css_property("overflow") for e in every(page, ".scroll")} == {"visible"}
        assert base64.b64decode(page.print_page()).startswith(b"%PDF")
    finally:
        page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
