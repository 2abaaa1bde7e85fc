"""Print the coefficients used in src/occ/_core/elementary.pxd, lowest power first, with their errors."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.polynomial import polyval, polyvander
from numpy.typing import NDArray
from scipy.special import ndtri

Floats = NDArray[np.float64]
Function = Callable[[Floats], Floats]


def report(name: str, relative_error: Floats, *polynomials: Floats) -> None:
    print(f"{name}: relative error {abs(relative_error).max():.1e}")
    for coefficients in polynomials:
        print("   ", ", ".join(f"{value:.9g}" for value in coefficients))


def fit_polynomial(name: str, function: Function, degree: int, low: float, high: float) -> None:
    fit = Chebyshev.interpolate(function, degree, domain=[low, high]).convert(kind=Polynomial)
    x = np.linspace(low, high, 10_002)[1:-1]
    report(name, fit(x) / function(x) - 1, fit.coef.astype(float))


def fit_ratio(name: str, function: Function, degree: int, high: float) -> None:
    """Linear least squares, reweighted by the last denominator until the error is a relative one."""
    x = high * (1 - np.cos(np.linspace(0.001, np.pi, 2000))) / 2
    y, powers, below = function(x), polyvander(x, degree), np.ones(1)
    for _ in range(20):
        weight = 1 / polyval(x, below)
        terms = np.hstack([powers / y[:, None], -powers[:, 1:]]) * weight[:, None]
        solution = np.linalg.lstsq(terms, weight, rcond=None)[0]
        above, below = solution[: degree + 1], np.r_[1, solution[degree + 1 :]]
    report(name, polyval(x, above) / polyval(x, below) / y - 1, above, below)


def quantile_over_distance(w: Floats) -> Floats:
    """Φ⁻¹(u) / (2u - 1) against w = -ln 4u(1 - u), in which it is smooth."""
    distance = np.sqrt(-np.expm1(-w))
    return -ndtri(np.exp(-w) / (2 * (1 + distance))) / distance


fit_polynomial("ln(1 + x) / x", lambda x: np.log1p(x) / x, 5, np.sqrt(0.5) - 1, np.sqrt(2) - 1)
fit_polynomial("exp(x)", np.exp, 5, -np.log(2) / 2, np.log(2) / 2)
fit_polynomial("sin(πx) / x, in x²", lambda y: np.sin(np.pi * np.sqrt(y)) / np.sqrt(y), 3, 0, 0.25)
fit_ratio("normal quantile", quantile_over_distance, 3, 16)
