"""Holds weighted samples to a known distribution, within their own sampling error."""

import numpy as np

SIGMAS = 4.5  # the tests make a few hundred such comparisons
LEVELS = np.array([0.05, 0.16, 0.5, 0.84, 0.95])


def worst_miss(values, weights, quantile):
    """The largest error of the weight below five exact quantiles, in standard errors."""
    values, weights = np.ravel(values), np.asarray(weights) / np.sum(weights)
    below = values[:, None] <= quantile(LEVELS)
    errors = np.sqrt(
        np.maximum(weights**2 @ (below - LEVELS) ** 2, LEVELS * (1 - LEVELS) * (weights @ weights))
    )
    return np.abs((weights @ below - LEVELS) / errors).max()


def by_quadrature(ln_density, low, high):
    """The quantile function of an unnormalised density."""
    x = np.geomspace(max(low, 1e-13), high, 400_001)
    ln_mass = ln_density(x) + np.log(x)
    cumulative = np.cumsum(np.exp(ln_mass - ln_mass.max()))
    return lambda levels: np.interp(levels, cumulative / cumulative[-1], x)
