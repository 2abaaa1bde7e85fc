"""The forward model as a NumPy user would write it: it draws every planet, and follows up the transits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

import occ
from occ.grid import Range

Floats = NDArray[np.float64]
EARTH_OVER_SUN_RADIUS = 6.3781e6 / 6.957e8
SUN_RADIUS_AU = 6.957e8 / 1.495978707e11
PLAIN_STARS = 150_518


@dataclass(frozen=True)
class Stars:
    """Columns for stars with one CDPP and even errors, as the bundled ones have."""

    radius: Floats
    sizes: NDArray[np.float32]  # radius and mass, then their errors, side by side to spare cache misses
    cdpp: Floats  # at 4.5 hours, as a fraction of the flux
    span_days: Floats
    duty: Floats

    @staticmethod
    def of(survey: occ.Survey, rows: NDArray[np.int64] | slice = slice(None)) -> Stars:
        stars = survey.stars.iloc[rows]
        sizes = np.ascontiguousarray(
            stars[["radius", "mass", "radius_err_upper", "mass_err_upper"]], dtype=np.float32
        )
        radius, span_days, duty = (stars[name].to_numpy(float) for name in ("radius", "span", "duty_cycle"))
        return Stars(radius, sizes, 1e-6 * survey.cdpp_ppm[rows, 0], span_days, duty)


def q1q16_efficiency(mes: Floats, _transits: Floats) -> Floats:
    return gammainc(4.65, np.maximum(0.84 * mes - 4.1, 0) / 0.98)


def dr25_efficiency() -> Callable[[Floats, Floats], Floats]:
    """The nearest entry of a fine table: quicker than the gamma function."""
    table = dr25_table()

    def efficiency(mes: Floats, transits: Floats) -> Floats:
        return table[
            np.minimum(transits + 0.5, 37).astype(int), np.minimum(100 * mes + 0.5, 3000).astype(int)
        ]

    return efficiency


def dr25_table() -> Floats:
    """A row for each number of transits, and a column for each hundredth of MES."""
    return occ.Efficiency.named("dr25")(np.arange(3001) / 100, np.arange(38)[:, None])


def count(
    stars: Stars,
    efficiency: Callable[[Floats, Floats], Floats],
    periods: Range,
    radii: Range,
    rate: float,
    rng: np.random.Generator,
) -> int:
    """The planets of one catalogue that are measured in their bin."""
    size = rng.poisson(rate * len(stars.radius))
    host = rng.integers(len(stars.radius), size=size)
    sizes = stars.sizes.take(host, axis=0).T.astype(float, order="C")
    drawn = sizes[:2] + sizes[2:] * rng.standard_normal((2, size))
    star_radius, star_mass = np.where(drawn < 0.1 * sizes[:2], sizes[:2], drawn)
    period = np.exp(rng.uniform(np.log(periods[0]), np.log(periods[1]), size))
    radius = np.exp(rng.uniform(np.log(radii[0]), np.log(radii[1]), size))
    e = rng.rayleigh(0.03, size)
    nearness = 1 + e * np.sin(
        2 * np.pi * rng.random(size, dtype=np.float32)
    )  # vectorised in single precision
    r_over_a = star_radius * SUN_RADIUS_AU / np.cbrt(star_mass * (period / 365.25) ** 2)
    b = rng.random(size) / r_over_a * (1 - e**2) / nearness

    transiting = np.flatnonzero(b < 1)
    host = host[transiting]
    star_radius, period, radius, e, nearness, r_over_a, b = (
        values[transiting] for values in (star_radius, period, radius, e, nearness, r_over_a, b)
    )
    duration = period * r_over_a / np.pi * np.sqrt((1 - b**2) * (1 - e**2)) / nearness
    k = radius * EARTH_OVER_SUN_RADIUS / star_radius
    trials, duty = stars.span_days[host] / period, stars.duty[host]
    transits = np.maximum(duty * trials, 3)
    noise = stars.cdpp[host] * (duration * 24 / 4.5) ** -0.35 / np.sqrt(transits)
    mes = np.maximum(1.0874 - 1.0187 * k, 0.1) * k**2 / noise
    gap = 1 - duty
    window = 1 - gap ** (trials - 2) * (gap**2 + trials * duty * (gap + (trials - 1) * duty / 2))
    detected = rng.random(len(host)) < efficiency(mes, transits) * window * (trials > 2)
    depth = k**2 + noise * rng.standard_normal(len(host))
    measured = np.sqrt(np.maximum(depth, 0)) * stars.radius[host] / EARTH_OVER_SUN_RADIUS
    return int(np.count_nonzero(detected & (radii[0] < measured) & (measured <= radii[1])))


def plain_catalogue(survey: occ.Survey) -> Callable[[], int]:
    """The yardstick: 150,518 stars at 40-80 days, 1.25-1.5 Earth radii and rate 0.05, by the q1q16 model."""
    rng = np.random.default_rng(0)
    stars = Stars.of(survey, rng.integers(len(survey.stars), size=PLAIN_STARS))
    return lambda: count(stars, q1q16_efficiency, (40, 80), (1.25, 1.5), 0.05, rng)
