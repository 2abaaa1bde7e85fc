"""What the sampler returns."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from occ import _weighted
from occ._options import chosen_seed, generator, whole_number
from occ._weighted import Floats
from occ.abc._distributions import Density, GaussianMixture, spread_factor
from occ.abc._population import Generation
from occ.abc._regression import adjust, kernel_weights
from occ.errors import OccError
from occ.limits import MAX_TOTAL_SAMPLES

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Posterior:
    """Weighted samples, with a row a sample and a column a parameter. Every summary uses the weights."""

    samples: Floats
    weights: Floats  # they sum to 1
    distances: Floats
    summaries: Floats
    stopped_by: str
    complete: bool  # False if the run stopped short of the tolerance or the samples asked for
    simulations: int
    failures: int  # simulations that gave NaN, and were rejected
    seed: int
    _generations: list[Generation] = field(repr=False)
    _observed: Floats = field(repr=False)
    _prior: Density = field(repr=False)

    @property
    def tolerance(self) -> float:
        return self._generations[-1].tolerance

    @property
    def n_eff(self) -> float:
        return _weighted.effective_size(self.weights)

    @property
    def history(self) -> pd.DataFrame:
        """A row a generation: its tolerance, simulations, acceptance, n_eff, and means and widths."""
        import pandas as pd

        rows = [
            generation.scalars()
            | {f"mean_{index}": value for index, value in enumerate(generation.means)}
            | {f"width_{index}": value for index, value in enumerate(generation.widths)}
            for generation in self._generations
        ]
        return pd.DataFrame(rows).rename_axis("generation")

    def mean(self) -> Floats:
        return _weighted.mean(self.samples, self.weights)

    def covariance(self) -> Floats:
        return _weighted.covariance(self.samples, self.weights)

    def std(self) -> Floats:
        return np.sqrt(np.diag(self.covariance()))

    def quantile(self, levels: ArrayLike) -> Floats:
        """Each parameter's quantile, with a row for each level if there are several."""
        if not np.all((np.asarray(levels) >= 0) & (np.asarray(levels) <= 1)):
            raise OccError(f"The levels are {levels!r}. Give fractions from 0 to 1, not per cent.")
        return _weighted.quantiles(self.samples, self.weights, levels)

    def resample(self, size: int, *, seed: int | None = None) -> Floats:
        """Equally weighted draws."""
        size = whole_number("size", size, 1, MAX_TOTAL_SAMPLES)
        return self.samples[_weighted.resample(self.weights, size, generator(chosen_seed(seed)))]

    def density(self, points: ArrayLike) -> Floats:
        """The paper's mixture: on each sample, a Gaussian with the samples' covariance.

        It has twice their variance, so take intervals from `quantile`.
        """
        count = self.samples.shape[1]
        given = np.asarray(points, dtype=float)
        if count > 1 and given.shape[-1:] != (count,):
            raise OccError(f"Give the points as rows of {count} parameters, not with shape {given.shape}.")
        mixture = GaussianMixture(self.samples, self.weights, spread_factor(self.samples, self.weights))
        return np.exp(mixture.ln_density(given.reshape(-1, count)))

    def adjusted(self) -> Posterior:
        """After the regression adjustment. Samples that it carries outside the prior are dropped."""
        weights = self.weights * kernel_weights(self.distances)
        if _weighted.effective_size(weights) < 2 * (self.summaries.shape[1] + 1):
            raise OccError("There are too few effective samples to fit a plane. Ask for more `samples`.")
        samples = adjust(self.samples, self.summaries - self._observed, weights)
        inside = np.isfinite(self._prior.ln_density(samples))
        if weights[inside].sum() < 0.5 * weights.sum():
            raise OccError(
                "The adjustment carries most samples outside the prior, which may not hold the observation. "
                "Widen the prior, or use the unadjusted posterior."
            )
        return dataclasses.replace(
            self,
            samples=samples[inside],
            weights=weights[inside] / weights[inside].sum(),
            distances=self.distances[inside],
            summaries=self.summaries[inside],
        )

    def __repr__(self) -> str:
        values = ", ".join(
            f"{mean:.4g} ± {std:.2g}" for mean, std in zip(self.mean(), self.std(), strict=True)
        )
        ending = f"stopped {'' if self.complete else 'short '}by {self.stopped_by}"
        return (
            f"<Posterior {values}: {self.n_eff:,.0f} effective samples, "
            f"tolerance {self.tolerance:.3g}, {ending}>"
        )
