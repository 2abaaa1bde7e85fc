"""How the sampler spends its simulations."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

from occ._options import whole_number
from occ.errors import OccError

NAMES = ("default", "paper")
_RANGES = {"quantile": (0.01, 0.99), "tau": (0.1, 100.0), "min_acceptance": (1e-6, 1.0)}


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """The sampler's settings. `Sampler.paper()` gives those of Hsu et al. (2018).

    With `max_tries`, every generation has `particles` particles and the paper's five rules end the run.
    Without it, the last generation grows until it has the effective samples asked for.
    """

    particles: int = 200
    first_draws: int = 2000  # the first generation is the best of these
    quantile: float = 0.2  # of the last distances: the next tolerance
    tau: float = 2.0  # the kernels' covariance over the particles'
    truncate: bool = False
    max_tries: int | None = None
    max_generations: int = 200
    max_simulations: int = 2_000_000
    min_acceptance: float = 0.02  # where the tolerance stops shrinking, if no final one is given

    def __post_init__(self) -> None:
        least = {"particles": 2, "first_draws": self.particles, "max_generations": 1}
        least |= {"max_simulations": self.particles} | ({} if self.max_tries is None else {"max_tries": 1})
        for name, low in least.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), low, 10**15))
        for name, (lowest, highest) in _RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and lowest <= float(value) <= highest):
                raise OccError(f"{name} is {value!r}. Give a number from {lowest:g} to {highest:g}.")
            object.__setattr__(self, name, float(value))
        object.__setattr__(self, "truncate", bool(self.truncate))

    @staticmethod
    def paper(**changes: Any) -> Sampler:
        """40 particles, 50 tries each, at most 200 generations, and truncated kernels."""
        settings: dict[str, Any] = {"particles": 40, "max_tries": 50, "quantile": 0.9, "truncate": True}
        return Sampler(**settings | changes)


def as_sampler(value: Sampler | str) -> Sampler:
    if isinstance(value, Sampler):
        return value
    if value not in NAMES:
        raise OccError(f"There is no sampler named {value!r}. Choose from {', '.join(NAMES)}.")
    return Sampler.paper() if value == "paper" else Sampler()
