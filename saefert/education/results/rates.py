"""Joint draws of fertility by country, period and education, and the tables made from them."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from saefert.core.draws import Draws
from saefert.core.errors import InputError
from saefert.core.limits import check_choice, check_interval
from saefert.core.names import match_names
from saefert.core.summary import summarise
from saefert.core.text import counted
from saefert.education.inputs.grid import Grid, product
from saefert.education.inputs.levels import ALL
from saefert.education.results.fitted import Fitted
from saefert.education.results.measures import Parts, measured, members, paired, parts_of
from saefert.storage.results import Saveable

Level = Literal["country", "region"]
Measure = Literal["tfr", "asfr"]


class EducationRates(Saveable):
    """The result of an education model. Every table is formed draw by draw.

    A model of total rates has no ``ages``, and its arrays no age axis.

    Its questions take ``level``, which is "country" or "region", and ``interval``, the probability
    of the intervals if not the result's own.

    Examples:
        >>> by_education.levels[0], by_education.periods[-1]
        ('No Education', '2015-2020')
    """

    @property
    def model(self) -> str:
        """The model's name."""
        return self.meta["model"]

    @property
    def countries(self) -> tuple[str, ...]:
        """The countries that were estimated."""
        return self.arrays["rates"].labels["country"]

    @property
    def regions(self) -> tuple[str, ...]:
        """The region of each country, or ""."""
        return tuple(self.meta["regions"])

    @property
    def periods(self) -> tuple[str, ...]:
        """The periods, such as "2010-2015"."""
        return self.arrays["rates"].labels["period"]

    @property
    def levels(self) -> tuple[str, ...]:
        """From the least education to the most."""
        return self.arrays["rates"].labels["education"]

    @property
    def ages(self) -> tuple[str, ...]:
        """The age groups."""
        return self.arrays["rates"].labels.get("age", ())

    @property
    def draws(self) -> np.ndarray:
        """(country, period, education, [age], draw), per woman; NaN in a period left out."""
        return self.arrays["rates"].factors[0]

    @property
    def women(self) -> np.ndarray:
        """(country, period, education, [age])"""
        return self.arrays["women"]

    @property
    def left_out(self) -> pd.DataFrame:
        """The ``country`` and ``period`` of what could not be estimated, and the ``reason``."""
        return self.tables["left_out"].copy()

    def __repr__(self) -> str:
        estimated = _by_period(~np.isnan(self.arrays["rates"].women))
        filled = estimated & ~_by_period(self.arrays["reported"])
        lines = [
            f"{'Age-specific' if self.ages else 'Total'} fertility by education, "
            f"model {self.model}",
            f"{counted(len(self.countries), 'country', 'countries')}, "
            f"{self.periods[0]} to {self.periods[-1]}, {counted(self.draws.shape[-1], 'draw')}",
            f"Levels: {', '.join(self.levels)}",
            f"{filled.sum():,} of {counted(estimated.sum(), 'country-period')} filled by the model",
        ]
        return "\n".join(lines + [f"{note.kind.title()}: {note.text}" for note in self.notes])

    def tfr(self, *, level: Level = "country", interval: float | None = None) -> pd.DataFrame:
        """Children per woman, by country (or region), period and education.

        Returns:
            The ``estimate`` of each, with ``se``, ``lower`` and ``upper``.

        Raises:
            InputError: For an unknown ``level``.

        Examples:
            >>> regional = by_education.tfr(level="region", interval=0.95)
        """
        return self._rates("tfr", level, interval)

    def asfr(self, *, level: Level = "country", interval: float | None = None) -> pd.DataFrame:
        """Births per 1,000 woman-years, by country (or region), period, education and age.

        Returns:
            The table of ``tfr``, with a row for each ``age`` too.

        Raises:
            InputError: For an unknown ``level``, or a result of ``fit_tfr``, which has no ages.

        Examples:
            >>> teenagers = by_education.asfr().query("age == '15-19'")
        """
        return self._rates("asfr", level, interval)

    def differences(
        self,
        between: Literal["education", "period"],
        *,
        measure: Measure = "tfr",
        reference: str | None = None,
        level: Level = "country",
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Each level of education (or period) minus ``reference``, by default the first.

        ``probability`` is the posterior probability that the difference is above zero. A
        region's change between two periods is over the countries that are estimated in both.

        Args:
            between: "education" or "period".
            measure: "tfr" or "asfr".
            reference: The level of education, or the period, that is subtracted.
            level: "country" or "region".
            interval: The probability of the intervals, if not the result's own.

        Returns:
            The ``estimate`` of each difference, with its interval and its ``probability``.

        Raises:
            InputError: If the result has no such ``reference``.

        Examples:
            >>> set(by_education.differences("period")["reference"])
            {'1980-1985'}
        """
        check_choice("comparison", between, ("education", "period"))
        labels = self.periods if between == "period" else (*self.levels, ALL)
        base = 0
        if reference is not None:
            base = match_names(
                [reference], labels, what=between, source="reference", against="the result"
            )[0]
        return self._rates(measure, level, interval, (between, labels[base]))

    def _rates(
        self,
        measure: Measure,
        level: Level,
        interval: float | None = None,
        contrast: tuple[str, str] | None = None,
    ) -> pd.DataFrame:
        """The rates, or with a ``contrast`` their differences along that axis from that label."""
        check_choice("measure", measure, ("tfr", "asfr"))
        check_choice("level", level, ("country", "region"))
        if measure == "asfr" and not self.ages:
            raise InputError("This result holds total rates only. Use tfr(), or fit_asfr().")
        interval = self.options["interval"] if interval is None else interval
        check_interval(interval)
        alone = {name: np.array([c]) for c, name in enumerate(self.countries)}
        places = alone if level == "country" else members(self.regions)
        axes = {level: tuple(places), "period": self.periods, "education": (*self.levels, ALL)}
        table = product(axes | ({"age": self.ages} if measure == "asfr" else {}))
        now: Parts = {name: part for name, part in self.arrays.items() if isinstance(part, Draws)}
        reported, (between, reference) = self._reported(measure), contrast or ("", "")
        if contrast:
            base, table["reference"] = axes[between].index(reference), reference
            reported = reported & reported.take([base], list(axes).index(between))
        if between == "period":
            now, then = paired(now, base)
        found = []
        for countries in places.values():
            draws = measured(now, measure, countries)
            if contrast:
                draws -= (
                    measured(then, measure, countries) if between == "period" else draws[:, [base]]
                )
            above = {"probability": (draws > 0).mean(-1)} if contrast else {}
            found.append(summarise(draws, interval) | above)
        table = table.assign(**{key: np.ravel([own[key] for own in found]) for key in found[0]})
        if level == "country":
            table["basis"] = np.where(reported.ravel(), self.meta["basis"], "filled")
        else:
            estimated = _by_period(~np.isnan(now["rates"].women))
            counts = np.ravel([estimated[countries].sum(0) for countries in places.values()])
            table["countries"] = counts.repeat(len(table) // len(counts))
        table = table[table[between] != reference] if contrast else table
        return table.dropna(subset="estimate", ignore_index=True)

    def _reported(self, measure: Measure) -> np.ndarray:
        """(country, period, the levels and all, [age]): whether the inputs had a part of a rate."""
        own = self.arrays["reported"]
        own = own.any(3) if self.ages and measure == "tfr" else own
        return np.concatenate([own, own.any(2, keepdims=True)], axis=2)

    def _derived_tables(self) -> dict[str, pd.DataFrame]:
        tables: dict[str, pd.DataFrame] = {}
        measures: tuple[Measure, ...] = ("tfr", "asfr") if self.ages else ("tfr",)
        for measure in (measure for measure in measures if measure not in self.tables):
            tables[measure] = self._rates(measure, "country")
            tables[f"regional_{measure}"] = self._rates(measure, "region")
            tables[f"{measure}_level_differences"] = self.differences("education", measure=measure)
            tables[f"{measure}_period_differences"] = self.differences("period", measure=measure)
        return tables


def education_rates(
    grid: Grid,
    fitted: Fitted,
    reported: np.ndarray,
    *,
    model: str,
    options: dict[str, Any],
    basis: str = "survey",
) -> EducationRates:
    """A model's result. ``reported`` marks the rates that the inputs, its ``basis``, have."""
    meta = {"model": model, "basis": basis, "description": fitted.description}
    labels = {"periods": grid.labels["period"], "levels": grid.labels["education"]}
    return EducationRates(
        kind="education-asfr" if "age" in grid.labels else "education-tfr",
        tables={"left_out": grid.left_out} | fitted.tables,
        options=options,
        diagnostics=fitted.diagnostics,
        notes=(*grid.notes, *fitted.notes),
        sources=grid.sources,
        arrays={**parts_of(grid, fitted), "women": grid.women, "reported": reported},
        meta={**meta, **labels, "regions": grid.regions},
    )


def _by_period(marked: np.ndarray) -> np.ndarray:
    """(country, period): whether any of its cells is marked."""
    return np.any(marked, axis=tuple(range(2, marked.ndim)))
