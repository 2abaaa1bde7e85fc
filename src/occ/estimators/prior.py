"""The prior on each bin's rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from occ._weighted import Floats
from occ.errors import OccError

# Each is a power law: its exponent, and its default bounds in planets per star.
_NAMED = {"uniform": (0.0, (0.0, 5.0)), "jeffreys": (-0.5, (0.0, 5.0)), "log-uniform": (-1.0, (1e-6, 5.0))}
NAMES = tuple(_NAMED)
_HIGHEST_BOUND = 1e4


class Prior:
    """uniform, jeffreys, log-uniform or a continuous scipy distribution, within `bounds` planets per star.

    A scipy distribution is cut at zero.
    """

    def __init__(self, kind: Any = "uniform", bounds: Sequence[float] | None = None) -> None:
        self._distribution = None if isinstance(kind, str) else kind
        if isinstance(kind, str):
            if kind not in _NAMED:
                raise OccError(f"There is no prior named {kind!r}. Choose from {', '.join(NAMES)}.")
            self.name = kind
            self._power, default = _NAMED[kind]
            self.bounds = default if bounds is None else _checked_bounds(bounds)
            if kind == "log-uniform" and self.bounds[0] == 0:
                raise OccError(
                    "A log-uniform prior needs a lower bound above 0, such as --prior-bounds 1e-6,5."
                )
            return
        low, high = _support(kind)
        asked = _checked_bounds((0, math.inf) if bounds is None else bounds, may_be_open=True)
        self.name, self.bounds = _name_of(kind), (max(low, asked[0]), min(high, asked[1]))
        self._levels = kind.cdf(self.bounds)
        if not self._levels[1] - self._levels[0] > 1e-9:
            raise OccError(
                f"The prior {self.name} has no weight between {asked[0]:g} and {asked[1]:g} planets per star."
            )

    def _ln_shape(self, rates: Floats) -> Floats:
        """The log density, up to a constant."""
        inside = (rates > self.bounds[0]) & (rates <= self.bounds[1])
        with np.errstate(divide="ignore", invalid="ignore"):
            if self._distribution is not None:
                return np.where(inside, self._distribution.logpdf(rates), -np.inf)
            return np.where(inside, self._power * np.log(rates) if self._power else 0.0, -np.inf)

    def _quantile(self, levels: Floats) -> Floats:
        low, high = self.bounds
        if self._distribution is not None:
            inverse = getattr(self._distribution, "ppf", None) or self._distribution.icdf
            return np.clip(inverse(self._levels[0] + levels * (self._levels[1] - self._levels[0])), low, high)
        if self._power == -1:
            return low * (high / low) ** levels
        rise = self._power + 1
        return (low**rise + levels * (high**rise - low**rise)) ** (1 / rise)

    def _to_json(self) -> dict[str, Any]:
        described: dict[str, Any] = {
            "name": self.name,
            "bounds": [b if b < math.inf else None for b in self.bounds],
        }
        if self._distribution is not None:
            described["deciles"] = self._quantile(np.arange(1, 10) / 10).tolist()
        return described

    def __repr__(self) -> str:
        return f"<Prior {self.name} from {self.bounds[0]:g} to {self.bounds[1]:g}>"


class IndependentRates:
    """One prior on each of several rates, as `occ.abc` wants a density."""

    def __init__(self, prior: Prior, size: int) -> None:
        self._prior, self._size = prior, size

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self._prior._quantile(rng.random((size, self._size)))

    def ln_density(self, points: Floats) -> Floats:
        return self._prior._ln_shape(points).sum(axis=1)


def _checked_bounds(bounds: Sequence[float], *, may_be_open: bool = False) -> tuple[float, float]:
    try:
        low, high = (float(bound) for bound in bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if not (0 <= low < high and (high <= _HIGHEST_BOUND or may_be_open)):
        raise OccError(
            f"The prior's bounds are {bounds!r}. Give two rising rates from 0 to {_HIGHEST_BOUND:g} planets "
            "per star, such as 0,5."
        )
    return low, high


def _support(distribution: Any) -> tuple[float, float]:
    try:
        low, high = (float(bound) for bound in distribution.support())
        if not np.isnan(distribution.logpdf(1.0)):
            return low, high
    except (AttributeError, TypeError, ValueError):
        pass
    raise OccError(
        f"The prior {distribution!r} is not a continuous scipy distribution of one variable, with valid "
        f"parameters. Give one such as scipy.stats.expon(scale=0.1), or choose from {', '.join(NAMES)}."
    )


def _name_of(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return str(distribution).split(" at 0x")[0].strip("<")
    given = [*map(str, distribution.args), *(f"{name}={value}" for name, value in distribution.kwds.items())]
    return f"{distribution.dist.name}({', '.join(given)})"
