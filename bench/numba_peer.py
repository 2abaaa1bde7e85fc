"""The simulator of numpy_peer as one Numba loop, for the dr25 model."""

from __future__ import annotations

import math
from collections.abc import Callable

import numba
import numpy as np

from bench.numpy_peer import EARTH_OVER_SUN_RADIUS, SUN_RADIUS_AU, Floats, Stars, dr25_table
from occ.grid import Range


@numba.njit(fastmath=True)
def _count(
    stars: np.ndarray, efficiency: Floats, periods: Range, radii: Range, rate: float, rng: np.random.Generator
) -> int:
    ln_periods, ln_radii = math.log(periods[1] / periods[0]), math.log(radii[1] / radii[0])
    found = 0
    for _ in range(rng.poisson(rate * len(stars))):
        host = int(rng.random() * len(stars))
        listed_radius, listed_mass = stars[host, 0], stars[host, 1]
        star_radius = listed_radius + stars[host, 2] * rng.standard_normal()
        star_mass = listed_mass + stars[host, 3] * rng.standard_normal()
        star_radius = listed_radius if star_radius < 0.1 * listed_radius else star_radius
        star_mass = listed_mass if star_mass < 0.1 * listed_mass else star_mass
        period = periods[0] * math.exp(ln_periods * rng.random())
        e = 0.03 * math.sqrt(2 * rng.standard_exponential())
        nearness = 1 + e * math.sin(2 * math.pi * rng.random())
        r_over_a = star_radius * SUN_RADIUS_AU / np.cbrt(star_mass * (period / 365.25) ** 2)
        b = rng.random() / r_over_a * (1 - e**2) / nearness
        if b >= 1:
            continue
        duration = period * r_over_a / math.pi * math.sqrt((1 - b**2) * (1 - e**2)) / nearness
        k = radii[0] * math.exp(ln_radii * rng.random()) * EARTH_OVER_SUN_RADIUS / star_radius
        trials, duty = stars[host, 5] / period, stars[host, 6]
        transits = max(duty * trials, 3)
        noise = stars[host, 4] * (duration * 24 / 4.5) ** -0.35 / math.sqrt(transits)
        mes = max(1.0874 - 1.0187 * k, 0.1) * k**2 / noise
        gap = 1 - duty
        window = 1 - gap ** (trials - 2) * (gap**2 + trials * duty * (gap + (trials - 1) * duty / 2))
        chance = efficiency[int(min(transits + 0.5, 37)), int(min(100 * mes + 0.5, 3000))] * window
        if trials > 2 and rng.random() < chance:
            depth = k**2 + noise * rng.standard_normal()
            found += radii[0] < math.sqrt(max(depth, 0)) * listed_radius / EARTH_OVER_SUN_RADIUS <= radii[1]
    return found


def simulator(stars: Stars, periods: Range, radii: Range, rate: float) -> Callable[[], int]:
    rows = np.column_stack([stars.sizes, stars.cdpp, stars.span_days, stars.duty]).astype(np.float32)
    efficiency, rng = dr25_table(), np.random.default_rng(1)
    return lambda: _count(rows, efficiency, periods, radii, rate, rng)
