"""The result of a cross-validation."""

import pandas as pd

from saefert.core.spans import at_ages
from saefert.storage.results import Saveable

KIND = "validate"
_PRINTED = {
    "bias": "{:.3f}",
    "abs_bias": "{:.3f}",
    "rmse": "{:.3f}",
    "coverage": "{:.0%}",
    "interval_score": "{:.3f}",
}


class Validation(Saveable):
    """How well models predicted held-out direct estimates. Made by ``cross_validate``.

    Examples:
        >>> scores = validation.scores[["model", "rmse", "coverage"]]
    """

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each model. Scores are of log rates."""
        return self._table("scores")

    @property
    def coverage(self) -> pd.DataFrame:
        """A row for each model and probability of interval."""
        return self._table("coverage")

    @property
    def folds(self) -> pd.DataFrame:
        """A row for each model and held-out estimate."""
        return self._table("folds")

    @property
    def source_scores(self) -> pd.DataFrame | None:
        """Where sources were left out: a row for each model, source and level."""
        return self._optional("source_scores")

    def __repr__(self) -> str:
        counts = ["model", "folds", *["failed"] * bool(self.scores["failed"].any())]
        table = self.scores[[*counts, *_PRINTED]].to_string(
            index=False, na_rep="", formatters={k: form.format for k, form in _PRINTED.items()}
        )
        if (each := self.source_scores) is not None:
            shown = each.drop(columns=["interval_score", "width"])
            formatters = {"coverage": _PRINTED["coverage"].format}
            table += "\n\n" + shown.to_string(
                index=False, na_rep="", formatters=formatters, float_format="{:.3f}".format
            )
        kind = "Approximate cross-validation" if self.options["approximate"] else "Cross-validation"
        closing = self.meta["headline"]
        target = self.options["target"].upper() + at_ages(self.tfr_ages)
        return f"{kind} of log {target}\n{table}\n{closing}"
