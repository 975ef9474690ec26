"""Round-numbered axes, classes of colour, and palettes that suit colour-blind readers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from saefert.report.words import number

INK, GREY, MISSING = "#1c2733", "#7b8794", "#d4d4d4"

#: The palette of Okabe and Ito, without its yellow, which is lost on white.
DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b4c1e")

# Each ramp darkens steadily, so that its order survives any colour vision and a grey printer.
RATES = ("#fbf7cf", "#bfe3b4", "#62bdb9", "#2b8cb8", "#25539b", "#14235c")
DOUBT = ("#fff4d6", "#fdd08a", "#f59a4a", "#d65f1e", "#8f3209")
COUNTS = ("#f3eff9", "#cfc4e6", "#a08fcb", "#7054a8", "#3f1f73")
ORDERED = ("#f0b429", "#6fb35c", "#1f958b", "#31629b", "#46186a")
#: Blue below the centre and brown above it.
TWO_SIDED = ("#1c4f8f", "#7fb0d5", "#f6f4ee", "#eeab62", "#99400d")

_SAME = 1e-9


def ramp(anchors: Sequence[str], count: int) -> tuple[str, ...]:
    """``count`` colours, evenly along the path through ``anchors``."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in anchors])
    along = np.linspace(0, len(anchors) - 1, count) if count > 1 else [(len(anchors) - 1) / 2]
    mixed = np.array([np.interp(along, range(len(anchors)), channel) for channel in rgb.T])
    return tuple("#" + bytes(colour).hex() for colour in mixed.T.round().astype(int).tolist())


def palette(count: int, *, ordered: bool = False) -> tuple[str, ...]:
    """A colour for each of ``count`` groups."""
    return ramp(ORDERED, count) if ordered or count > len(DISTINCT) else DISTINCT[:count]


def round_numbers(values: ArrayLike, most: int, *, least_step: float = 0) -> NDArray[np.float64]:
    """Multiples of 1, 2 or 5 that enclose the finite ``values`` in ``most`` steps or fewer."""
    finite = np.asarray(values, dtype=float).ravel()
    finite = finite[np.isfinite(finite)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    width = high - low if high - low > _SAME * max(abs(high), _SAME) else abs(high) or 1.0
    unit = 10.0 ** math.floor(math.log10(max(width / most, least_step)))
    for step in unit * np.array([1, 2, 5, 10, 20]):
        first, last = math.floor(low / step + _SAME), math.ceil(high / step - _SAME)
        if last - first <= most:
            break
    return np.array([float(f"{k * step:.12g}") for k in range(first, max(last, first + 1) + 1)])


def tick_labels(ticks: ArrayLike) -> tuple[str, ...]:
    """The numbers, all with the fewest decimals that show each one."""
    values = np.asarray(ticks, dtype=float)
    digits = next((d for d in range(12) if np.allclose(values.round(d), values, 1e-12, 0)), 12)
    return tuple(number(value, digits) for value in values)


@dataclass(frozen=True)
class Axis:
    """A range with its labelled ticks."""

    low: float
    high: float
    ticks: tuple[float, ...]
    labels: tuple[str, ...]

    @classmethod
    def around(cls, values: ArrayLike, most: int = 5) -> "Axis":
        """From the round number below the values to the one above."""
        ticks = round_numbers(values, most)
        return cls(ticks[0], ticks[-1], tuple(ticks), tick_labels(ticks))

    @classmethod
    def along(cls, values: ArrayLike, most: int) -> "Axis":
        """Just wide enough for years, ages or percentages, with whole numbers as ticks."""
        values = np.asarray(values, dtype=float)
        low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
        margin = max(0.04 * (high - low), 0.5)
        ticks = round_numbers([low, high], most, least_step=1)
        ticks = ticks[(ticks >= low - margin) & (ticks <= high + margin)]
        return cls(low - margin, high + margin, tuple(ticks), tuple(f"{t:.0f}" for t in ticks))

    def at(self, value: float) -> float:
        """How far along ``value`` lies, from 0 to 100. What is off the axis stops at its end."""
        return round(min(max(100 * float((value - self.low) / (self.high - self.low)), 0), 100), 2)


@dataclass(frozen=True)
class Scale:
    """Classes of values. A class holds its lower break, and the last one its upper too."""

    unit: str
    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    #: One for each break; every second one is blank where they would collide.
    labels: tuple[str, ...]

    @classmethod
    def over(cls, values: ArrayLike, unit: str, anchors: Sequence[str] = RATES) -> "Scale":
        """Up to twelve equal classes. Whole numbers are not split."""
        values = np.asarray(values, dtype=float)
        whole = np.array_equal(values, values.round(), equal_nan=True)
        return cls.cut(round_numbers(values, 12, least_step=int(whole)).tolist(), unit, anchors)

    @classmethod
    def cut(cls, breaks: Sequence[float], unit: str, anchors: Sequence[str]) -> "Scale":
        """The classes between ``breaks``."""
        labels = tick_labels(breaks)
        crowded = len(labels) * max(map(len, labels)) > 33
        labels = tuple("" if crowded and n % 2 else text for n, text in enumerate(labels))
        return cls(unit, tuple(breaks), ramp(anchors, len(breaks) - 1), labels)

    @classmethod
    def centred(cls, values: ArrayLike, unit: str) -> "Scale":
        """As many classes below zero as above it."""
        upper = round_numbers(np.append(np.abs(np.asarray(values, dtype=float)), 0), 4)
        return cls.cut([*-upper[:0:-1], *upper], unit, TWO_SIDED)

    def colours_of(self, values: ArrayLike) -> list[str]:
        """Each value's colour; grey for a missing one."""
        values = np.asarray(values, dtype=float)
        classes = np.searchsorted(self.breaks[1:-1], values, side="right")
        choices = np.array([*self.colours, MISSING])
        return choices[np.where(np.isnan(values), -1, classes)].tolist()
