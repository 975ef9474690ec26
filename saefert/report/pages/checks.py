"""The reports that judge something: a survey's data, or a model's predictions."""

import numpy as np
import pandas as pd

from saefert.core.result import Result
from saefert.report import words
from saefert.report.charts.model import Curves, Panel, Series
from saefert.report.charts.scales import DISTINCT
from saefert.report.charts.validation import validation_curves
from saefert.report.grid import grid
from saefert.report.page import Card, Page

_SCORES = ["bias", "abs_bias", "rmse", "coverage", "interval_score"]
_READING = (
    "Bias near zero, a low root mean squared error (RMSE) and a low interval score are better. "
    "Coverage is the share of values that fell inside their intervals, and should be near the "
    "intervals' probability."
)
_HEAPED = "Peaks at ages that end in 0 or 5 suggest that ages were guessed."
_DISPLACED = (
    "Each year's births over those expected at the average rates. A peak six years before the "
    "survey, and a dip after it, suggest that births were moved back."
)


def survey_check_page(result: Result) -> Page:
    """The findings, what was recognised, and the counts in which heaping would show."""
    tables, options = result.all_tables, result.options
    findings = tables["findings"].sort_values("flagged", ascending=False, kind="stable")
    shown = findings.rename(columns={"flagged": "needs a look"})
    shown["value"] = [words.number(v, words.digits_of([v])) for v in findings["value"]]
    ages = _curve(tables["ages"], "age", "women", "Women by age", _HEAPED)
    years = _curve(tables["years"], "year", "relative_rate", "Fertility by year", _DISPLACED)
    areas = [grid("Sample by area", tables["areas"], options)] if "areas" in tables else []
    return Page(
        title="The quality of a survey's data",
        sections={
            "Findings": [grid("Checks", shown, options, flagged=findings["flagged"])],
            "What was recognised": [grid("Columns", tables["recognised"], options)],
            "Ages and dates": [ages, years],
            "Areas": areas,
        },
        shown=("findings", "recognised", "areas"),
    )


def validation_page(result: Result) -> Page:
    """The scores of each model, and each held-out estimate."""
    scores, options = result.all_tables["scores"], result.options
    interval, target = words.interval_name(options), options["target"].upper()
    counts = ["model", "folds", *["failed"] * bool(scores["failed"].any())]
    folds = result.all_tables["folds"]
    keys = [name for name in ("model", "area", "period", "age") if name in folds]
    # The folds hold the logarithms of rates per woman.
    per = 1000 if target == "ASFR" else 1
    rates = per * np.exp(folds[["direct", "estimate", "lower", "upper"]].astype(float))
    unit = words.PER_WOMAN if per == 1 else words.PER_THOUSAND
    predictions = pd.concat([folds[keys], rates, folds[["covered", "status"]]], axis="columns")
    summary = grid(f"Scores of log {target}", scores[counts + _SCORES], options, caption=_READING)
    inside = f"inside their {interval}s; RMSE "
    return Page(
        title="Cross-validation of small-area models",
        subtitle=f"How well each model predicts direct {target}s that it has not seen.",
        cards=[
            Card(str(row.model), words.percent(row.coverage), inside + words.number(row.rmse, 3))
            for row in scores.itertuples()
        ],
        sections={
            "Scores": [summary, validation_curves(result)],
            "Predictions": [grid(f"Held-out rates ({unit.lower()})", predictions, options)],
        },
        shown=("folds",),
    )


def education_check_page(result: Result) -> Page:
    """The scores of each check of an education model."""
    scores = result.all_tables["scores"]
    shown = scores[["check", "model", "case", "target", "held_out", "values", *_SCORES]]
    surveys = scores[(scores["check"] == "surveys") & (scores["target"] == "survey")]
    held = [f"{words.percent(row.coverage)} for model {row.model}" for row in surveys.itertuples()]
    interval = words.interval_name(result.options)
    return Page(
        title="Checks of the education models",
        headline=f"Of the rates of surveys that were left out, the share inside their {interval}s "
        f"was {words.listed(held)}." if held else "",
        sections={"Scores": [grid("Each check", shown, result.options, caption=_READING)]},
        shown=(),
    )  # fmt: skip


def _curve(table: pd.DataFrame, along: str, value: str, title: str, caption: str) -> Curves:
    line = Series.of(table, table[along], "", DISTINCT[0], value=value)
    unit, panels = f"{words.heading(value)}, unweighted", [Panel("", [line])]
    return Curves(title=title, unit=unit, across=along.title(), panels=panels, caption=caption)
