"""The reports that judge something: a survey's data, or a model's predictions."""

import numpy as np
import pandas as pd

from saefert.report import words
from saefert.report.charts.model import Curves, Panel, Series
from saefert.report.charts.scales import DISTINCT
from saefert.report.charts.validation import validation_curves
from saefert.report.grid import grid
from saefert.report.page import Card, Page, Section
from saefert.report.pages.generic import other_tables
from saefert.storage.results import Saveable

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


def survey_check_page(record: Saveable) -> Page:
    """The findings, what was recognised, and the counts in which heaping would show."""
    tables, options = record.all_tables, record.options
    findings = tables["findings"].sort_values("flagged", ascending=False, kind="stable")
    shown = findings.rename(columns={"flagged": "needs a look"})
    shown["value"] = [words.number(v, words.digits_of([v])) for v in findings["value"]]
    ages = _curve(tables["ages"], "age", "women", "Women by age", _HEAPED)
    years = _curve(tables["years"], "year", "relative_rate", "Fertility by year", _DISPLACED)
    areas = [grid("Sample by area", tables["areas"], options)] if "areas" in tables else []
    return Page(
        title="The quality of a survey's data",
        headline=record.meta["headline"],
        sections=[
            Section("Findings", [grid("Checks", shown, options, flagged=findings["flagged"])]),
            Section("What was recognised", [grid("Columns", tables["recognised"], options)]),
            Section("Ages and dates", [ages, years]),
            Section("Areas", areas),
            other_tables(record, ("findings", "recognised", "areas")),
        ],
    )


def validation_page(record: Saveable) -> Page:
    """The scores of each model, and each held-out estimate."""
    scores, options = record.all_tables["scores"], record.options
    interval, target = words.interval_name(options), options["target"].upper()
    counts = ["model", "folds", *["failed"] * bool(scores["failed"].any())]
    folds = record.all_tables["folds"]
    keys = [name for name in ("model", "area", "period", "age") if name in folds]
    # The folds hold the logarithms of rates per woman.
    per = 1000 if target == "ASFR" else 1
    rates = per * np.exp(folds[["direct", "estimate", "lower", "upper"]].astype(float))
    unit = words.PER_WOMAN if per == 1 else words.PER_THOUSAND
    predictions = pd.concat([folds[keys], rates, folds[["covered", "status"]]], axis="columns")
    return Page(
        title="Cross-validation of small-area models",
        subtitle=f"How well each model predicts direct {target}s that it has not seen.",
        headline=record.meta.get("headline", ""),
        cards=[
            Card(
                str(row.model),
                words.percent(row.coverage),
                f"inside their {interval}s; RMSE {words.number(row.rmse, 3)}",
            )
            for row in scores.itertuples()
        ],
        sections=[
            Section(
                "Scores",
                [
                    grid(
                        f"Scores of log {target}",
                        scores[counts + _SCORES],
                        options,
                        caption=_READING,
                    ),
                    validation_curves(record),
                ],
            ),
            Section(
                "Predictions", [grid(f"Held-out rates ({unit.lower()})", predictions, options)]
            ),
            other_tables(record, ("folds",)),
        ],
    )


def education_check_page(record: Saveable) -> Page:
    """The scores of each check of an education model."""
    scores = record.all_tables["scores"]
    shown = scores[["check", "model", "case", "target", "held_out", "values", *_SCORES]]
    surveys = scores[(scores["check"] == "surveys") & (scores["target"] == "survey")]
    held = [f"{words.percent(row.coverage)} for model {row.model}" for row in surveys.itertuples()]
    interval = words.interval_name(record.options)
    return Page(
        title="Checks of the education models",
        headline=f"Of the rates of surveys that were left out, the share inside their {interval}s "
        f"was {words.listed(held)}." if held else "",
        sections=[
            Section("Scores", [grid("Each check", shown, record.options, caption=_READING)]),
            other_tables(record, ()),
        ],
    )  # fmt: skip


def _curve(table: pd.DataFrame, along: str, value: str, title: str, caption: str) -> Curves:
    line = Series.of(table, table[along], "", DISTINCT[0], value=value)
    return Curves(
        title=title,
        unit=f"{words.heading(value)}, unweighted",
        across=along.title(),
        panels=[Panel("", [line])],
        caption=caption,
    )
