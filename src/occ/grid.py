"""Bins of period (days) and radius (Earth radii). A bin includes its upper edges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from occ.errors import OccError
from occ.limits import MAX_BINS

Range = tuple[float, float]
EDGE_COLUMNS = ["period_min", "period_max", "radius_min", "radius_max"]
_ALLOWED = {"periods": (0.01, 1e5, "days"), "radii": (0.01, 100.0, "Earth radii")}
# Single precision in the core must resolve a bin a thousand times over.
_NARROWEST = 1.001


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Bin edges: `periods` in days and `radii` in Earth radii. The default is the paper's 9 × 13 grid."""

    periods: Sequence[float] = (0.5, 1.25, 2.5, 5, 10, 20, 40, 80, 160, 320)
    radii: Sequence[float] = (0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 6, 8, 12, 16)

    def __post_init__(self) -> None:
        for axis in _ALLOWED:
            object.__setattr__(self, axis, checked_edges(axis, getattr(self, axis)))
        if self.size > MAX_BINS:
            raise OccError(
                f"The grid has {self.size:,} bins, and the limit is {MAX_BINS:,}. Use fewer edges."
            )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.periods) - 1, len(self.radii) - 1

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def bins(self) -> list[tuple[Range, Range]]:
        """Each bin's periods and radii, with radius running fastest."""
        return [(periods, radii) for periods in pairwise(self.periods) for radii in pairwise(self.radii)]

    def areas(self) -> NDArray[np.float64]:
        """Δlog2 P · Δlog2 R of each bin, in the order of `bins`."""
        return np.outer(np.diff(np.log2(self.periods)), np.diff(np.log2(self.radii))).ravel()

    def locate(self, period: ArrayLike, radius: ArrayLike) -> NDArray[np.intp]:
        """The position in `bins` of each planet, or -1 outside the grid."""
        row = np.searchsorted(self.periods, np.asarray(period, dtype=float)) - 1
        column = np.searchsorted(self.radii, np.asarray(radius, dtype=float)) - 1
        inside = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        return np.where(inside, row * self.shape[1] + column, -1)

    def count(self, period: ArrayLike, radius: ArrayLike) -> NDArray[np.intp]:
        """The number of planets in each bin, in the order of `bins`."""
        return np.bincount(self.locate(period, radius) + 1, minlength=self.size + 1)[1:]


def checked_edges(axis: str, values: Sequence[float]) -> tuple[float, ...]:
    low, high, unit = _ALLOWED[axis]
    try:
        edges = tuple(float(value) for value in values)
    except (TypeError, ValueError):
        raise OccError(f"The {axis} must be a list of numbers in {unit}, not {values!r}.") from None
    if len(edges) < 2 or isinstance(values, str):
        raise OccError(f"The {axis} need at least two edges, such as 1,2.")
    for edge in edges:
        if not low <= edge <= high:
            raise OccError(f"The {axis} must lie between {low:g} and {high:g} {unit}, but one is {edge:g}.")
    for lower, upper in pairwise(edges):
        if upper < lower * _NARROWEST:
            raise OccError(f"The {axis} must rise by at least 0.1% each, but {upper:g} follows {lower:g}.")
    return edges


def describe(periods: Sequence[float], radii: Sequence[float]) -> str:
    return f"{periods[0]:g}-{periods[-1]:g} d, {radii[0]:g}-{radii[-1]:g} R⊕"
