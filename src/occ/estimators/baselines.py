"""The two estimators that Hsu et al. (2018) compare ABC with. Neither knows of measurement errors."""

from __future__ import annotations

import numpy as np

from occ._weighted import Floats
from occ.estimators.problem import Problem, Task
from occ.estimators.summaries import even_levels, summary_columns
from occ.forward.sums import at_points, stars_searched
from occ.results.estimate import LEVELS, Estimate

# Quadrature nodes, and the completeness under which a candidate is summed again with more of them.
_REFINEMENTS = ((2**12, np.inf), (2**15, 0.1), (2**18, 0.002))


def _searched(problem: Problem, task: Task) -> Floats:
    periods, (low, high) = problem.edges(task)
    return stars_searched(problem.observer, [(periods, (low, high))])


def fit_by_gamma(problem: Problem, task: Task) -> Estimate:
    """Appendix B: a Poisson count among the stars searched, with an exponential prior of mean 1."""
    from scipy.special import gammaincinv

    counts, searched = problem.counts[task.bins], _searched(problem, task)
    shape, rate = 1.0 + counts, 1.0 + searched
    quantiles = gammaincinv(shape, np.array(LEVELS)[:, None]) / rate
    columns = summary_columns(shape / rate, quantiles, counts, searched < 1)
    columns["from_prior"] = shape / rate - counts / np.maximum(searched, 1e-6)
    samples = gammaincinv(shape, even_levels(problem.settings.samples)) / rate
    return Estimate.of(task.method, task.first_bin, columns, searched[:, None], samples)


def fit_by_inverse_efficiency(problem: Problem, task: Task) -> Estimate:
    """Appendix A: each candidate stands for the planets like it that were missed."""
    period, radius, geometry = problem.candidates[problem.candidate_bins == task.first_bin].T
    completeness = np.zeros(len(period))
    for nodes, under in _REFINEMENTS:
        faint = np.flatnonzero(completeness < under)
        step = 2**22 // nodes
        for start in range(0, len(faint), step):
            problem.interruption.check()
            some = faint[start : start + step]
            completeness[some] = at_points(
                problem.observer,
                period[some],
                radius[some],
                nodes=nodes,
                with_geometry=False,
                threads=problem.threads,
            )
    rate = sigma = np.nan
    if len(period) and completeness.min() > 0:
        rate = float((1 / (np.minimum(geometry, 1) * completeness)).sum() / problem.observer.star_count)
        sigma = rate / np.sqrt(len(period))
    searched = _searched(problem, task)
    quantiles = np.array([[rate], [rate - sigma], [rate + sigma], [np.nan]])
    columns = summary_columns(np.array([rate]), quantiles, problem.counts[task.bins], searched < 1)
    columns["from_prior"] = 0.0
    return Estimate.of(task.method, task.first_bin, columns, searched[:, None], np.zeros((0, 1)))
