"""The planets' side of the forward model: how many each star has."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, pdtr, xlogy


def capped_share(total_rate: NDArray[np.float64], cap: int | None) -> NDArray[np.float64]:
    """The mean number of planets on a star over `total_rate`, when numbers above `cap` are redrawn."""
    if cap is None:
        return np.ones_like(total_rate)
    # P(n < cap) / P(n ≤ cap), by Erlang's recursion, which cannot underflow.
    at_cap = np.ones_like(total_rate)
    for planets in range(1, cap + 1):
        share = planets / (planets + total_rate * at_cap)
        at_cap = 1 - share
    return share


def number_distribution(total_rate: float, cap: int | None) -> NDArray[np.float64]:
    """The cumulative probabilities of 0, 1, 2, ... planets on a star, without the final 1."""
    if cap is None:
        return np.asarray(pdtr(np.arange(int(total_rate + 7 * np.sqrt(total_rate) + 12)), total_rate), float)
    planets = np.arange(cap + 1)
    ln_mass = xlogy(planets, total_rate) - gammaln(planets + 1)
    cumulative = np.cumsum(np.exp(ln_mass - ln_mass.max()))
    return cumulative[:-1] / cumulative[-1]
