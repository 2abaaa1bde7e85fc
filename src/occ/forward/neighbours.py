"""How far beyond a bin's edges planets still reach it, measured on a small probabilistic catalogue."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from occ.forward.observer import Observer
from occ.forward.runtime import kernels
from occ.forward.sums import core_limits, lattice
from occ.grid import Range

# Each cut may lose this share of the counts. A simulator makes at most three, within the 0.2% allowed.
_LOSS = 4e-4
_NODES = 2**13


@dataclass(frozen=True)
class Reach:
    true_radii: Range
    apparent_radii: Range  # k times the catalogue's stellar radius: the measured radius before depth errors
    depth_error: float  # larger fractional errors carry a negligible share of planets into the bin


def find_reach(observer: Observer, periods: Range, radii: Range, *, precision: int = 1) -> Reach:
    """The reach of a density that is flat through the bin and beyond it."""
    low, high = radii
    noisy = observer.model.noise == "price_rogers"
    pieces = [radii]
    if noisy:
        pieces += [(low / 3, low / 1.3), (low / 1.3, low), (high, high * 1.3), (high * 1.3, high * 6)]
    nodes = lattice(observer, _NODES * precision)
    samples = []
    for piece in pieces:
        sample = kernels.list_nodes(observer.scene, core_limits(periods, piece)[0], **nodes)
        sample[0] *= np.log(piece[1] / piece[0])
        if noisy:
            squared, error = sample[1] ** 2, np.maximum(sample[2], 1e-9)
            sample = sample[:, (sample[0] > 0) & _within_five_sigma(squared, error, radii)]
            squared, error = sample[1] ** 2, np.maximum(sample[2], 1e-9)
            sample[0] *= ndtr((high**2 / squared - 1) / error) - ndtr((low**2 / squared - 1) / error)
        samples.append(sample)
    weight, apparent, error, true = np.hstack(samples)
    allowance = _LOSS * weight.sum(dtype=float)
    if allowance == 0:
        return Reach(radii, radii, 0.0)

    def spread(values: NDArray[np.float32]) -> Range:
        return -_upper_cut(-values, weight, -low, allowance), _upper_cut(values, weight, high, allowance)

    outside = weight * ((apparent < low) | (apparent > high))
    return Reach(spread(true), spread(apparent), _upper_cut(error, outside, 0.0, allowance))


def _within_five_sigma(
    squared: NDArray[np.float32], error: NDArray[np.float32], radii: Range
) -> NDArray[np.bool_]:
    return (squared * (1 + 5 * error) > radii[0] ** 2) & (squared * (1 - 5 * error) < radii[1] ** 2)


def _upper_cut(values: NDArray[np.float32], weight: NDArray[np.float32], least: float, allowance: float) -> float:
    """The lowest value, from `least` up, with no more than `allowance` of the weight above it."""
    beyond = (values > least) & (weight > 0)
    values, weight = values[beyond], weight[beyond]
    order = np.argsort(-values)
    dropped = np.searchsorted(np.cumsum(weight[order], dtype=float), allowance)
    return float(values[order[dropped]]) if dropped < len(order) else least


def outer_radii(observer: Observer, periods: Range, radii: tuple[float, ...]) -> Range:
    """The true radii to which a row's first and last bins continue."""
    if not observer.model.neighbours:
        return radii[0], radii[-1]
    first = find_reach(observer, periods, (radii[0], radii[1]), precision=4)
    last = first if len(radii) == 2 else find_reach(observer, periods, (radii[-2], radii[-1]), precision=4)
    return first.true_radii[0], last.true_radii[1]
