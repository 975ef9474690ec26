"""The choices of a total-rate fit, refused before any table is read if they are wrong."""

from dataclasses import dataclass

from saefert.core.errors import InputError
from saefert.core.limits import check_choice
from saefert.education.results.fitted import Sampling
from saefert.education.total.published.benchmark import CONSISTENCIES, LOOSE, BenchmarkError
from saefert.education.total.published.priors import ALTERNATIVES

MODELS = ("smooth", "2026")
#: The other priors of ``smooth``: what they multiply the prior median of each learnt sd by.
SMOOTH_PRIORS = {"tight": 0.5, "wide": 2.0}
#: The other priors of the paper's model.
PAPER_PRIORS = (*ALTERNATIVES, "loose-benchmark")
# Eight bytes each, and the draws are copied once.
MOST_VALUES = 250_000_000


class _Unstated(str):
    """A default that, unlike the same word from the caller, does not ask for the paper's model."""


#: The default ``consistency``.
UN = _Unstated("un")


@dataclass(frozen=True, kw_only=True)
class TotalSettings(Sampling):
    """See ``fit_tfr``. A ``consistency`` is set exactly when the model is the paper's."""

    model: str | None = None
    consistency: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.consistency is UN:
            object.__setattr__(self, "consistency", None)
        for name, value, known in (
            ("model", None if self.model is None else str(self.model), MODELS),
            ("consistency", self.consistency, tuple(CONSISTENCIES)),
            ("prior", self.prior, (*SMOOTH_PRIORS, *PAPER_PRIORS)),
        ):
            if value is not None:
                check_choice(name, value, known)
        if self.benchmark_sd is not None and not 1e-4 <= self.benchmark_sd < 1:
            raise InputError(
                f"--benchmark-sd must be between 0.0001 and 1, not {self.benchmark_sd:g}. "
                "For 5%, write 0.05."
            )
        object.__setattr__(self, "model", self._model())
        if self.model == "2026" and not self.consistency:
            object.__setattr__(self, "consistency", "un")
        if self.prior == "loose-benchmark" and self.consistency != "un":
            raise InputError("--prior loose-benchmark needs --consistency un.")

    def _model(self) -> str:
        """The model that every choice belongs to."""
        owners = {
            f"--model {self.model}": self.model and str(self.model),
            f"--consistency {self.consistency}": self.consistency and "2026",
            f"--prior {self.prior}": self.prior
            and ("smooth" if self.prior in SMOOTH_PRIORS else "2026"),
            "--benchmark-sd": "smooth" if self.benchmark_sd else None,
        }
        asked = {model: flag for flag, model in owners.items() if model}
        if len(asked) > 1:
            raise InputError(
                f"{asked['smooth']} is for the model smooth, and {asked['2026']} is for the "
                "paper's model, 2026. Leave out one of the two."
            )
        return next(iter(asked), "smooth")

    @property
    def benchmark_error(self) -> BenchmarkError | None:
        """The benchmark's error in the paper's model."""
        return LOOSE if self.prior == "loose-benchmark" else CONSISTENCIES[self.name]

    @property
    def name(self) -> str:
        """What results call the model: "smooth", or the paper's variant."""
        return self.consistency or "smooth"

    @property
    def priors(self) -> tuple[str, ...]:
        """The alternatives that the check of priors compares with the model's own."""
        return tuple(ALTERNATIVES if self.consistency else SMOOTH_PRIORS)
