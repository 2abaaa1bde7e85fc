"""ABC for all radius bins of a period range at once.

No catalogue matches many counts exactly, so the closest are kept and moved onto the observed counts by
regression (Beaumont et al. 2002). Square roots of rates and counts make that relation nearly linear, with
even scatter. The importance weights are taken after the move, where they vary least.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri

from occ import _weighted
from occ._options import generator
from occ._weighted import Floats
from occ.abc._population import Outcome, Particles, Run
from occ.abc._regression import adjust, kernel_weights
from occ.abc._settings import Sampler
from occ.estimators.prior import IndependentRates, Prior
from occ.estimators.problem import Problem, Task
from occ.estimators.separate import ROUGH
from occ.estimators.summaries import abc_estimate
from occ.estimators.tabulated import Tabulated, poisson_posterior
from occ.forward.counts import Counts
from occ.results.estimate import Estimate

_PILOT_ACCEPTANCE, _FINAL_ACCEPTANCE = 0.25, 0.05
_MOST_PILOTS = 20
_SIMULATIONS_A_SAMPLE = 60  # typical; the budget is several times this
_LARGEST_BATCH = 2**16


class _Window:
    """The proposal: the prior times a Gaussian in the root of each rate, tied by a Gaussian copula."""

    def __init__(self, prior: Prior, centres: Floats, spreads: Floats, correlation: Floats) -> None:
        # Wider with more bins, which keeps about 60% of the samples effective.
        widths = spreads * np.sqrt(max(3, np.sqrt(len(centres))))
        self._margins = [_margin(prior, centre, width) for centre, width in zip(centres, widths, strict=True)]
        self._factor = np.linalg.cholesky(0.9 * correlation + 0.1 * np.eye(len(centres)))

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        levels = ndtr(_weighted.transform(rng.standard_normal((size, len(self._margins))), self._factor))
        return np.column_stack([margin.quantile(u) for margin, u in zip(self._margins, levels.T, strict=True)])

    def ln_density(self, points: Floats) -> Floats:
        pairs = list(zip(self._margins, points.T, strict=True))
        scores = ndtri(np.clip(np.column_stack([margin.level(rates) for margin, rates in pairs]), 1e-9, 1 - 1e-9))
        whitened = _weighted.transform(scores, np.linalg.inv(self._factor))
        ln_copula = (np.square(scores) - np.square(whitened)).sum(axis=1) / 2
        return ln_copula + sum(margin.ln_density(rates[:, None]) for margin, rates in pairs)


def _margin(prior: Prior, centre: float, width: float) -> Tabulated:
    roots = centre + width * np.linspace(-6, 6, 100)
    return Tabulated(prior, lambda rates: -np.square((np.sqrt(rates) - centre) / width) / 2, roots[roots > 0] ** 2, 100)


def _root(counts: np.ndarray) -> Floats:
    return np.sqrt(counts + 0.75)


class _JointRun(Run):
    def __init__(self, problem: Problem, task: Task, simulator: Counts) -> None:
        settings = problem.settings
        self.rate_prior, self.observed = settings.prior, _root(problem.counts[task.bins])
        self.pilot_size = 40 * task.size + 100
        self.problem, self.simulator = problem, simulator
        budget = int(5 * _SIMULATIONS_A_SAMPLE * settings.samples + 30 * self.pilot_size / _PILOT_ACCEPTANCE)
        sampler = settings.sampler or Sampler(max_simulations=budget)
        super().__init__(self._evaluate, IndependentRates(settings.prior, task.size), sampler, problem.stream(task))

    def _evaluate(self, rates: Floats, _: float, stream: np.random.SeedSequence) -> tuple[Floats, Floats]:
        check = self.problem.interruption.check
        roots = _root(self.simulator.simulate(rates, generator(stream), threads=self.problem.threads, checkpoint=check))
        return np.sqrt(np.square(roots - self.observed).sum(axis=1)), roots

    def tried(self, window: _Window, size: float) -> Particles:
        return self.simulate(self.propose(window, int(min(size, _LARGEST_BATCH, self.budget_left))), np.inf)

    def adjusted(self, close: Particles, window: _Window) -> tuple[Particles, Floats]:
        """The particles on the observed counts, and the part of their log weights that is importance."""
        kernel = kernel_weights(close.distances)
        roots = adjust(np.sqrt(close.points), close.summaries, self.observed, kernel)
        low, high = np.sqrt(self.rate_prior.bounds)
        roots = low + np.abs(roots - low)  # reflected at the prior's bounds
        rates = np.square(np.clip(np.minimum(roots, 2 * high - roots), low * (1 + 1e-9) + 1e-9, high * (1 - 1e-9)))
        ln_ratio = np.nan_to_num(self.prior.ln_density(rates) - window.ln_density(rates), nan=-np.inf, posinf=-np.inf)
        # A stray adjusted point may lie where nothing was proposed: truncate as Ionides (2008) does.
        ln_ratio = np.minimum(ln_ratio, np.logaddexp.reduce(ln_ratio) - np.log(len(rates)) / 2)
        return Particles(rates, close.distances, close.summaries, ln_ratio + np.log(kernel)), ln_ratio

    def settle(self, centres: Floats, spreads: Floats) -> tuple[_Window, Particles, bool]:
        """Refit the proposal to each generation until it stops moving."""
        window = _Window(self.rate_prior, centres, spreads, np.eye(len(centres)))
        while True:
            tried = self.tried(window, self.pilot_size / _PILOT_ACCEPTANCE)
            tolerance = float(np.quantile(tried.distances, _PILOT_ACCEPTANCE))
            particles, ln_ratio = self.adjusted(tried[tried.distances <= tolerance], window)
            self.record(particles, tolerance)
            # Weights that few particles carry are softened, so that the proposal moves in safe steps.
            for power in (1, 0.7, 0.5, 0.3, 0.1):
                ln_weights = particles.ln_weights - (1 - power) * np.maximum(ln_ratio, -1e30)
                weights = np.exp(ln_weights - ln_weights.max())
                if _weighted.effective_size(weights) > 0.2 * len(weights):
                    break
            roots, old_centres, old_spreads = np.sqrt(particles.points), centres, spreads
            centres = _weighted.mean(roots, weights)
            spreads = np.maximum(np.sqrt(np.diag(_weighted.covariance(roots, weights))), old_spreads / 5)
            window = _Window(self.rate_prior, centres, spreads, _shrunk_correlation(roots, weights))
            settled = (np.abs(centres - old_centres) < 0.6 * spreads) & (np.abs(np.log(spreads / old_spreads)) < 0.3)
            out_of_steps = len(self.history) >= min(_MOST_PILOTS, self.sampler.max_generations - 1)
            if (power == 1 and settled.all()) or out_of_steps or self.budget_left < 8 * self.pilot_size:
                return window, particles, bool(settled.all())

    def finish(self, window: _Window, samples: int) -> Outcome:
        first = self.tried(window, max(0.5 * samples, self.pilot_size) / _FINAL_ACCEPTANCE)
        tolerance = float(np.quantile(first.distances, _FINAL_ACCEPTANCE))
        close, spent = first[first.distances <= tolerance], len(first)
        while True:
            particles, _ = self.adjusted(close, window)
            size = _weighted.effective_size(particles.weights())
            if size >= samples or self.budget_left == 0:
                self.record(particles, tolerance)
                return self.outcome(particles, "samples" if size >= samples else "budget", complete=size >= samples)
            more = self.tried(window, spent * min(samples / size - 0.97, 2))
            close, spent = Particles.joined([close, more[more.distances <= tolerance]]), spent + len(more)


def _shrunk_correlation(values: Floats, weights: Floats) -> Floats:
    """Correlations within the noise are dropped, since each would add scatter to the weights."""
    matrix = _weighted.correlation(values, weights)
    matrix[np.abs(matrix) < 2.5 / np.sqrt(_weighted.effective_size(weights))] = 0
    np.fill_diagonal(matrix, 1)
    lift = max(0.05 - np.linalg.eigvalsh(matrix)[0], 0)
    return (matrix + lift * np.eye(len(matrix))) / (1 + lift)


def fit_by_regression(problem: Problem, task: Task) -> Estimate:
    settings, observed, row = problem.settings, problem.counts[task.bins], problem.row(task)
    response = problem.response(row, ROUGH)
    run = _JointRun(problem, task, Counts(row, planets=_SIMULATIONS_A_SAMPLE * settings.samples * (observed + 2.0)))

    # The first proposal sits on the separate fits, which take the density to be flat.
    ln_widths = np.diff(np.log(row.radii))
    flat = (response * ln_widths).sum(axis=1) / ln_widths
    alone = [poisson_posterior(settings.prior, count, found, None) for count, found in zip(observed, flat, strict=True)]
    centres = np.array([posterior.expectation(np.sqrt) for posterior in alone])
    variances = np.array([posterior.expectation() for posterior in alone]) - centres**2
    window, particles, _ = run.settle(centres, 1.3 * np.sqrt(np.maximum(variances, 1e-12 * centres**2)))

    if run.budget_left < 4 * run.pilot_size / _PILOT_ACCEPTANCE:
        outcome = run.outcome(particles, "budget", complete=False)
    else:
        outcome = run.finish(window, settings.samples)
    return abc_estimate(problem, task, outcome, response)
