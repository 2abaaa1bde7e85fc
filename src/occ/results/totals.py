"""Rates over boxes of period and radius, from the bins' samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from occ import _weighted
from occ._options import generator
from occ._weighted import Floats
from occ.errors import OccError
from occ.grid import Grid, Range, checked_edges, describe
from occ.results.commands import fit_command
from occ.results.estimate import LEVELS, Draws, list_bins
from occ.results.wording import two_figures, with_errors

if TYPE_CHECKING:
    from occ.results.rates import Rates

_DRAWS = 20_000
_WIDE = {"period": 3.0, "radius": 1.7}  # upper over lower edge; the default bins are all narrower


@dataclass(frozen=True, kw_only=True)
class Total:
    """Planets per star in a box. `lower` and `upper` bound the central 68.3% interval."""

    method: str
    periods: Range
    radii: Range
    observed: int  # candidates measured inside the box
    mean: float
    median: float
    lower: float
    upper: float
    upper_limit: float  # the 95% quantile
    density: float  # the mean over Δlog2 P · Δlog2 R
    from_prior: float  # the part of the mean that the prior adds
    prior_dominated: bool  # whether any of its bins is
    extrapolated: float  # the part of the mean that lies beyond the grid
    warnings: tuple[str, ...]

    @property
    def sigma(self) -> float:
        return (self.upper - self.lower) / 2

    def __str__(self) -> str:
        value = with_errors(self.mean, self.lower, self.upper)
        box, prior = describe(self.periods, self.radii), f"{self.from_prior:.2g} is from the prior"
        if self.observed == 0 and self.method != "idem":
            limit = f"under {two_figures(self.upper_limit)} planets per star (95%) by {self.method}"
            return f"{box}: {limit}; of the mean of {self.mean:.2g}, {prior}"
        return f"{box}: {value} planets per star by {self.method}, of which {prior}"


def checked_range(
    axis: str, asked: Sequence[float] | None, edges: Sequence[float], extrapolate: bool
) -> Range:
    if asked is None:
        return edges[0], edges[-1]
    try:
        limits = checked_edges(axis, asked)
    except OccError as error:
        raise OccError(f"{error} The grid's {axis} run from {edges[0]:g} to {edges[-1]:g}.") from None
    if len(limits) != 2:
        raise OccError(f"The box's {axis} have {len(limits)} edges. Give the lower and the upper.")
    if not extrapolate and (limits[0] < edges[0] * (1 - 1e-9) or limits[1] > edges[-1] * (1 + 1e-9)):
        raise OccError(
            f"The box's {axis}, {limits[0]:g}-{limits[1]:g}, leave the grid's {edges[0]:g}-{edges[-1]:g}. "
            "Fit a wider grid, or add --extrapolate to continue the outermost bins at constant density."
        )
    return limits[0], limits[1]


def bin_shares(grid: Grid, periods: Range, radii: Range, *, extrapolate: bool = False) -> Floats:
    """How many times each bin counts: the share of its log area in the box, and of what continues it."""
    along = []
    for edges, limits in ((grid.periods, periods), (grid.radii, radii)):
        ln_edges = np.log(edges)
        reach = np.r_[-np.inf, ln_edges[1:-1], np.inf] if extrapolate else ln_edges
        share = np.diff(np.clip(reach, *np.log(limits))) / np.diff(ln_edges)
        along.append(np.where(share < 1e-9, 0, share))
    return np.outer(*along).ravel()


def summed_draws(draws: Draws, shares: Floats) -> Floats:
    """Blocks are independent, so each is resampled on its own, always in the same way."""
    total = np.zeros(_DRAWS)
    for number, block_shares in enumerate(shares.reshape(-1, draws.together)):
        if block_shares.any():
            samples, weights = draws.block(number)
            total += (samples * block_shares).sum(axis=1)[
                _weighted.resample(weights, _DRAWS, generator(number))
            ]
    return total


def total_over(rates: Rates, method: str, periods: Range, radii: Range) -> Total:
    shares = bin_shares(rates.grid, periods, radii, extrapolate=True)
    table = rates._rows(method)
    used, means = table[shares > 0], table["mean"].fillna(0).to_numpy()
    mean = float((shares * means).sum())
    if method == "idem":
        if (used["mean"].isna() & (used["observed"] > 0)).any() or used["mean"].isna().all():
            mean = np.nan
        sigma = np.sqrt(np.nansum(np.square(shares * (table["upper"] - table["mean"]).to_numpy())))
        median, lower, upper, limit = mean + sigma * np.array([0, -1, 1, 1.645])
    else:
        median, lower, upper, limit = np.quantile(summed_draws(rates._draws[method], shares), LEVELS)
    from_prior = float((shares * table["from_prior"].to_numpy()).sum())
    inside = bin_shares(rates.grid, periods, radii)
    beyond = float((np.where(shares - inside > 1e-6, shares - inside, 0) * means).sum())
    leaning = abs(from_prior) > (upper - lower) / 4
    box = Grid(periods=periods, radii=radii)
    return Total(
        method=method,
        periods=periods,
        radii=radii,
        observed=int(box.count(rates.candidates["period"], rates.candidates["radius"])[0]),
        mean=mean,
        median=float(median),
        lower=float(lower),
        upper=float(upper),
        upper_limit=float(limit),
        density=mean / float(box.areas()[0]),
        from_prior=from_prior,
        prior_dominated=bool(used["prior_dominated"].any()),
        extrapolated=beyond,
        warnings=tuple(_warnings(rates, method, box, used, from_prior if leaning else None, beyond)),
    )


def _cuts_wide_bin(rows: pd.DataFrame, axis: str, limits: Sequence[float]) -> pd.Series:
    low, high = rows[f"{axis}_min"], rows[f"{axis}_max"]
    return (high > _WIDE[axis] * low) & ((limits[0] > 1.05 * low) | (high > 1.05 * limits[1]))


def _warnings(
    rates: Rates, method: str, box: Grid, used: pd.DataFrame, large_prior_part: float | None, beyond: float
) -> list[str]:
    causes, warnings = [], []
    if large_prior_part is not None:
        causes.append(f"The prior contributes {large_prior_part:.2g} of this total, more than half its σ.")
    if used["prior_dominated"].any():
        causes.append(f"The box is prior-dominated in {list_bins(used[used['prior_dominated']])}.")
    if causes:
        already_one = len(used) == 1 and np.allclose(used.iloc[0, 1:5].to_numpy(float), np.ravel(box.bins()))
        command = fit_command(rates.info, box=box, method=method)
        remedy = (
            "Only a larger box has more data."
            if already_one
            else "Fewer, larger bins collect less. "
            f"If the density is about flat, fit the box as one bin: {command}"
        )
        warnings.append(" ".join([*causes, remedy]))
    if used["split_ratio"].notna().any():
        uneven = list_bins(used.dropna(subset="split_ratio"))
        warnings.append(
            f"The density is far from flat within {uneven}, which biases this total. Use smaller bins."
        )
    if len(
        cut := used[_cuts_wide_bin(used, "period", box.periods) | _cuts_wide_bin(used, "radius", box.radii)]
    ):
        warnings.append(
            f"The box cuts through {list_bins(cut)}, too wide to divide by area. "
            "Fit with the box's own edges."
        )
    if not used["complete"].all():
        warnings.append(f"The sampler stopped short in {list_bins(used[~used['complete']])} of this box.")
    if used["mean"].isna().any():
        warnings.append(
            f"idem has no estimate in {list_bins(used[used['mean'].isna()])}. "
            "An empty bin counts as zero, so "
            "the total is too low. Use another method."
        )
    if beyond:
        warnings.append(
            f"{beyond:.2g} of this total lies beyond the grid, and assumes a constant density there."
        )
    return warnings
