"""Curves of how well cross-validated intervals did."""

import pandas as pd

from saefert.core.result import Result
from saefert.languages.wording import tr
from saefert.report.charts.model import Curves, Panel, Series
from saefert.report.charts.scales import GREY, palette


def validation_curves(result: Result) -> Curves:
    """Each model's coverage and interval score, against the probability of its intervals.

    Examples:
        >>> figure = sf.figures.validation_curves(validation)
    """
    table = result.all_tables["coverage"]
    table = table.assign(at=100 * table["interval"], percent=100 * table["coverage"])
    models = table.groupby("model", sort=False)

    def lines(value: str) -> list[Series]:
        return [
            Series.of(rows, rows["at"], model, hue, value=value)
            for (model, rows), hue in zip(models, palette(len(models)), strict=True)
        ]

    stated = pd.DataFrame({"estimate": table["at"].unique()})
    ideal = Series.of(stated, stated["estimate"], tr("As stated"), GREY, "dashed")
    return Curves(
        title=tr("Intervals for held-out TFRs")
        if result.options["target"] == "tfr"
        else tr("Intervals for held-out ASFRs"),
        unit="",
        across=tr("Probability of the interval (%)"),
        panels=[
            Panel(tr("Coverage (%)"), [*lines("percent"), ideal]),
            Panel(tr("Interval score, on the log scale"), lines("interval_score")),
        ],
        from_zero=False,
        shared=False,
        caption=tr(
            "Coverage under the dashed line means that intervals are too narrow. The score "
            "adds a penalty for each miss to an interval's width, so lower is better."
        ),
    )
