"""The choices of an age-specific fit, checked once."""

from dataclasses import dataclass
from numbers import Integral

from saefert.core.errors import InputError
from saefert.core.limits import check_interval, check_limit
from saefert.education.published.precisions import ALTERNATIVES

MODELS = ("smooth", "2023", "2026")
#: When a woman's education is taken: at a survey's interview, or at the time of each rate.
READINGS = ("interview", "time")
#: The other priors of ``smooth``: the value that each sd exceeds with probability 0.01.
SMOOTH_PRIORS = {"tight": 0.25, "wide": 4.0}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """See ``fit_asfr``. ``None`` leaves a value to the model."""

    model: str = "smooth"
    spread: float | None = None
    prior: str | None = None
    benchmark_sd: float | None = None
    tfr_noise: bool = False
    education_at: str | None = None
    draws: int = 1000
    seed: int = 1
    interval: float = 0.9

    def __post_init__(self) -> None:
        check_interval(self.interval)
        check_limit("draws", self.draws)
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"The seed must be a whole number from 0 up, not {self.seed!r}.")
        if self.model not in MODELS:
            raise InputError(f'The model "{self.model}" is not known. Use {", ".join(MODELS)}.')
        if self.prior not in (None, *self.priors):
            raise InputError(
                f'The model {self.model} has no prior "{self.prior}". Use {", ".join(self.priors)}.'
            )
        if self.education_at not in (None, *READINGS):
            raise InputError(
                f'--education-at "{self.education_at}" is not known. Use {" or ".join(READINGS)}.'
            )
        for flag, value in (("--spread", self.spread), ("--benchmark-sd", self.benchmark_sd)):
            if value is not None and not 1e-6 <= value < 1:
                raise InputError(
                    f"{flag} must be between 0.000001 and 1, not {value:g}. "
                    "It is neither per 1,000 nor a percentage."
                )
        if self.model == "smooth" and self.tfr_noise:
            raise InputError(
                "--tfr-noise belongs to the published models. Add --model 2026 or --model 2023, "
                "or leave it out."
            )

    @property
    def reading(self) -> str:
        """``education_at``, or else the model's own: the papers weight by education at the time."""
        return self.education_at or ("interview" if self.model == "smooth" else "time")

    @property
    def priors(self) -> tuple[str, ...]:
        """The alternatives to the model's own prior."""
        return tuple(SMOOTH_PRIORS) if self.model == "smooth" else ALTERNATIVES
