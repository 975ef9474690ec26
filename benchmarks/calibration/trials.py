"""The surveys of the study's four parts. The seed decides the country, the year and the sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import saefert as sf
from benchmarks.calibration.africa import smoothed_tallies
from benchmarks.common import DATA

#: Those of the survey that Wu and Wakefield analyse, roughly.
DISTRICTS, CLUSTERS = 119, 648
#: Each has nine years of the register up to it.
COLOMBIA_YEARS = (2021, 2015, 2009, 2018, 2012, 2006)
AFRICA = ("malawi", "uganda", "zambia")


@dataclass(frozen=True)
class Trial:
    """One simulated survey, read as a model takes it."""

    country: str
    simulation: sf.Simulation
    survey: sf.Survey
    areas: sf.Areas

    def fit(self, model: Callable[..., sf.Fit], **options: object) -> sf.Fit:
        """``fit_unit`` or ``fit_area``, with the true population."""
        return model(self.survey, self.areas, population=self.simulation.population, **options)


Setting = tuple[str, dict[str, object]]


@cache
def _map(file: str, area: str = "area", region: str = "region") -> sf.Areas:
    return sf.read_areas(DATA / file, area=area, region=region)


def colombia(seed: int) -> Setting:
    """Registered births, in 132 areas."""
    year = COLOMBIA_YEARS[(seed - 1) % len(COLOMBIA_YEARS)]
    areas, rates = _map("colombia-register/areas.geojson"), DATA / "colombia-register/truth.csv"
    return f"colombia {year}", {"areas": areas, "rates": rates, "year": year, "clusters": 650}


def africa(seed: int) -> Setting:
    """Rates fitted to the tallies of real surveys."""
    country = AFRICA[(seed - 1) % len(AFRICA)]
    areas = _map(f"africa-tallies/{country}.geojson")
    rates = smoothed_tallies(DATA / f"africa-tallies/{country}.csv", areas)
    return country, {"areas": areas, "rates": rates, "clusters": 650}


def invented(seed: int) -> Setting:
    """A new island for each seed."""
    return "invented", {"districts": DISTRICTS, "clusters": CLUSTERS}


def small_areas(seed: int) -> Setting:
    """Invented rates in 774 areas: Nigeria's if their map is there, or else an island's."""
    file = "boundaries/nga_adm2.geojson"
    if (DATA / file).exists():
        return "map of nigeria", {"areas": _map(file, "adm2_pcode", "adm1_name"), "clusters": 1400}
    return "island", {"districts": 774, "regions": 37, "clusters": 1400}


PARTS = {"colombia": colombia, "africa": africa, "invented": invented, "small-areas": small_areas}


def make_trial(seed: int, part: str = "invented", **design: float) -> Trial:
    """Survey number ``seed`` of a part. ``design`` holds arguments of ``simulate_survey``."""
    country, setting = PARTS[part](seed)
    simulation = sf.simulate_survey(seed=seed, **setting | design)
    return Trial(country, simulation, *simulation.read())
