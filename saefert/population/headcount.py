"""What the women of a fit are. Rates need only their ratios, but births need persons."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Headcount:
    """Plain values, which a fit saves as ``meta["women"]``."""

    #: "table", "counts" (a census or a register), "weights" or "samples".
    origin: str
    name: str = ""
    #: The first and the last year that were given, if any was.
    years: tuple[int, int] | None = None
    by_age: bool = True
    #: Why a table may not count the fitted women: "proportions", "separator" or "residence".
    doubt: str = ""
    #: The most women in one source of the fit, and the name of that source.
    witnessed: float = 0.0
    witness: str = ""
    #: For a table without ages: each age's share of "all", "urban" and "rural" women, and whose.
    age_shares: dict[str, list[float]] | None = None
    ages_from: str = ""
