"""The figures: that they draw the result's numbers, and leave names and matplotlib alone."""

import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import saefert as sf
from saefert import figures
from saefert.report.charts.scales import MISSING


def texts(figure):
    figure.draw_without_rendering()
    return [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]


def words(figure):
    return [text.get_text().replace("\N{EN DASH}", "-") for text in texts(figure)]


def faces(plot):
    return [to_hex(colour) for colour in plot.collections[0].get_facecolor()]


def labelled(artists, label):
    return next(artist for artist in artists if artist.get_label() == label)


def test_every_figure_draws_with_its_unit(fit, several, folder, results):
    both, per_woman, per_thousand = {"_Unit": fit, "$Area$": results["area"]}, "per woman", "1,000"
    calls = {
        "sample_maps": [((folder,), {}, "count")],
        "rate_maps": [((fit,), {"age": "15-19", "level": "region"}, per_thousand)],
        "method_maps": [((both,), {}, per_woman)],
        "covariate_maps": [((fit,), {"level": "region"}, "Percent of women")],
        "uncertainty_maps": [((fit,), {}, "Percent of the estimate")],
        "exceedance_maps": [((fit, 5), {}, "Probability (%)")],
        "source_curves": [((several,), {}, "Projected")],
        "completeness_maps": [((several,), {}, "Percent of births recorded")],
        "gap_maps": [((fit,), {}, "Probability (%)")],
        "change_maps": [((fit,), {}, per_woman)],
        "tfr_curves": [((results[k],), {}, per_woman) for k in ("area", "trends", "education-tfr")],
        "asfr_curves": [
            ((fit,), {}, per_thousand),
            ((results["direct"],), {}, per_thousand),
            ((results["trends"],), {}, per_thousand),
            ((results["education-asfr"],), {"places": "all countries"}, per_thousand),
        ],
        "stacked_asfr": [((fit,), {"order_by": "education"}, per_woman)],
        "intervals": [((both,), {}, per_woman)],
        "effects": [((both,), {}, "(%)"), ((fit,), {"term": "time"}, "Rate ratio")],
        "validation_curves": [((results["validate"],), {}, "Coverage (%)")],
        "survey_curves": [((results["trends"],), {}, per_woman)],
        "share_bars": [((results["trends"],), {}, "Percent of women")],
        "decomposition_bars": [((results["decompose"],), {}, per_woman)],
    }
    assert sorted(calls) == figures.__all__
    settings = dict(matplotlib.rcParams)
    for name, cases in calls.items():
        for arguments, keywords, unit in cases:
            figure = getattr(figures, name)(*arguments, **keywords)
            assert isinstance(figure, Figure)
            assert any(unit in text.get_text() for text in figure.findobj(Text)), name
    assert dict(matplotlib.rcParams) == settings


def test_names_are_drawn_as_they_are_spelt(fit, results, awkward):
    for figure, names in [
        (figures.intervals({"_a": fit, "$b$": fit}, level="area"), [*awkward, "_a", "$b$"]),
        (figures.asfr_curves(results["direct"]), awkward[:6]),
    ]:
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            figure.savefig(picture := io.StringIO(), format="svg")
        assert set(names) <= set(words(figure))
        assert ">$x$<" in picture.getvalue() and "&lt;b&gt;x&lt;/b&gt;" in picture.getvalue()


def test_a_map_colours_each_area_by_its_rate(fit):
    figure = figures.rate_maps(fit, periods="2015-2020")
    plot, key = figure.axes
    colours = [to_hex(colour) for colour in key._colorbar.cmap.colors]
    edges = [label.get_text() for label in key.get_xticklabels()]
    low, step = float(edges[0]), (float(edges[2]) - float(edges[0])) / 2
    rates = fit.tfr("area", "2015-2020", "all")["estimate"]
    assert faces(plot) == [colours[int((rate - low) // step)] for rate in rates]
    assert plot.yaxis_inverted()


def test_an_area_with_no_cluster_is_marked(folder):
    figure = figures.sample_maps(folder)
    assert [face == MISSING for face in faces(figure.axes[0])] == [False] * 11 + [True]
    assert "No cluster sampled" in words(figure)


def test_curves_are_the_model_and_points_the_direct_estimates(fit):
    plot = figures.asfr_curves(fit).axes[1]
    model = fit.asfr("national", range(2013, 2022), "rural").query("age == '20-24'")
    line = labelled(plot.lines, "Rural")
    assert list(line.get_xdata()) == list(range(2013, 2022))
    np.testing.assert_allclose(line.get_ydata(), model["estimate"], rtol=1e-5)
    direct = fit.all_tables["direct_asfr"].query("residence == 'rural' and age == '20-24'")
    points = labelled(plot.collections, "Rural, direct").get_offsets()
    np.testing.assert_allclose(points[:, 1], direct["estimate"][:9])


def test_each_interval_stands_beside_its_name(fit):
    plot = figures.intervals(fit, level="area").axes[0]
    table = fit.tfr("area", "2019-2021", "all").set_index("area")
    table = table.loc[[label.get_text() for label in plot.get_yticklabels()]]
    ends = np.array(plot.collections[0].get_segments())
    np.testing.assert_allclose(ends[:, :, 0], table[["lower", "upper"]])
    assert list(ends[:, 0, 1].round()) == list(range(12))
    assert table["estimate"].is_monotonic_decreasing


def test_stacked_ages_end_at_five_times_the_sum_of_the_rates(fit):
    plot = figures.stacked_asfr(fit).axes[0]
    sums = fit.asfr("region", "2019-2021", "all").groupby("area")["estimate"].sum() / 200
    ends = [bar.get_x() + bar.get_width() for bar in plot.containers[-1]]
    np.testing.assert_allclose(ends, sums[[label.get_text() for label in plot.get_yticklabels()]])


@pytest.mark.parametrize("model", [1, 2, 3])
def test_the_bars_of_all_women_add_up_to_the_change(results, model):
    plot = figures.decomposition_bars(results["decompose"], model=model).axes[0]
    ((change, row),) = labelled(plot.collections, "Whole change").get_offsets()
    bars = [bar for bar in plot.patches if round(bar.get_center()[1]) == row]
    assert sum(bar.get_width() for bar in bars) == pytest.approx(change)
    for bar in bars:
        assert bar.get_x() * bar.get_width() >= 0


def test_mistakes_are_named(fit, results):
    for message, call in {
        'kind "estimate", not "direct"': lambda: figures.rate_maps(results["direct"]),
        "not within the fitted years": lambda: figures.intervals(fit, period="1990"),
        "one period": lambda: figures.intervals(fit, period=[2019, 2020]),
        '"area" or "region"': lambda: figures.rate_maps(fit, level="national"),
        "no covariates": lambda: figures.covariate_maps(results["area"]),
        "Its covariates are: education": lambda: figures.stacked_asfr(fit, order_by="wealth"),
        '"age", "time" and "space"': lambda: figures.effects(fit, term="cohort"),
        "no use for places": lambda: figures.tfr_curves(fit, places="Coast"),
        "calendar years": lambda: figures.tfr_curves(results["direct"]),
        "total rates only": lambda: figures.asfr_curves(results["education-tfr"]),
        "Atlantis": lambda: figures.tfr_curves(results["education-tfr"], places="Atlantis"),
        "no model 4": lambda: figures.decomposition_bars(results["decompose"], model=4),
    }.items():
        with pytest.raises(sf.InputError, match=message):
            call()


def test_the_report_needs_no_matplotlib_and_figures_no_pyplot(folder, tmp_path):
    script = """import sys, saefert as sf
sf.write_report(sys.argv[1], sys.argv[2])
assert "matplotlib" not in sys.modules and "saefert.models" not in sys.modules
assert sf.figures.tfr_curves(sys.argv[1])._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script, folder, tmp_path], check=True)
