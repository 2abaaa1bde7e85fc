"""Print the coefficients used in src/occ/_core/elementary.pxd, lowest power first, with their errors."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import ndtri


def report(name, function, degree, low, high):
    fit = Chebyshev.interpolate(function, degree, domain=[low, high]).convert(kind=Polynomial)
    x = np.linspace(low, high, 10_002)[1:-1]
    print(f"{name}: relative error {abs(fit(x) / function(x) - 1).max():.1e}")
    print("   ", ", ".join(f"{value:.9g}" for value in fit.coef))


def quantile_over_distance(t):
    """Φ⁻¹(u) / (2u - 1) against t = sqrt(8 - ln 4u(1 - u)) - 4, in which it is nearly straight."""
    product = np.exp(8 - (t + 4) ** 2)
    distance = np.sqrt(1 - product)
    return -ndtri(product / (2 * (1 + distance))) / distance


report("ln(1 + x) / x", lambda x: np.log1p(x) / x, 7, np.sqrt(0.5) - 1, np.sqrt(2) - 1)
report("exp(x)", np.exp, 5, -np.log(2) / 2, np.log(2) / 2)
report("sin(πx) / x, in x²", lambda y: np.sin(np.pi * np.sqrt(y)) / np.sqrt(y), 3, 0, 0.25)
report("normal quantile", quantile_over_distance, 8, np.sqrt(8) - 4, np.sqrt(24) - 4)
