"""The choices of an age-specific fit, checked once."""

from dataclasses import dataclass

from saefert.core.errors import InputError
from saefert.core.limits import check_choice
from saefert.education.by_age.published.precisions import ALTERNATIVES
from saefert.education.results.fitted import Sampling

MODELS = ("smooth", "2023", "2026")
#: When a woman's education is taken: at a survey's interview, or at the time of each rate.
READINGS = ("interview", "time")
#: The other priors of ``smooth``: the value that each sd exceeds with probability 0.01.
SMOOTH_PRIORS = {"tight": 0.25, "wide": 4.0}


@dataclass(frozen=True, kw_only=True)
class AgeSettings(Sampling):
    """See ``fit_asfr``. ``None`` leaves a value to the model."""

    model: str = "smooth"
    spread: float | None = None
    tfr_noise: bool = False
    education_at: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("model", self.model, MODELS)
        if self.prior is not None:
            check_choice(f"{self.model} model's prior", self.prior, self.priors)
        check_choice("--education-at", self.reading, READINGS)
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
    def name(self) -> str:
        """What results call the model."""
        return self.model

    @property
    def reading(self) -> str:
        """``education_at``, or else the model's own: the papers weight by education at the time."""
        return self.education_at or ("interview" if self.model == "smooth" else "time")

    @property
    def priors(self) -> tuple[str, ...]:
        """The alternatives to the model's own prior."""
        return tuple(SMOOTH_PRIORS) if self.model == "smooth" else ALTERNATIVES
