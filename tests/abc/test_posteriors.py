"""The sampler against posteriors that are known exactly."""

import numpy as np
import pytest
from exact import SIGMAS, by_quadrature, worst_miss
from scipy import stats

from occ import abc

EXPOSURE = 4.0


def poisson(rates, rng):
    return rng.poisson(EXPOSURE * rates)


def normal(means, rng):
    return means + rng.standard_normal(means.shape)


POISSON_CASES = {
    "uniform": (stats.uniform(0, 50), 12, stats.gamma(13, scale=1 / EXPOSURE)),
    "uniform, nothing seen": (stats.uniform(0, 50), 0, stats.gamma(1, scale=1 / EXPOSURE)),
    "gamma": (stats.gamma(3, scale=0.4), 12, stats.gamma(15, scale=1 / (EXPOSURE + 2.5))),
}


@pytest.mark.parametrize("case", POISSON_CASES)
def test_poisson_gamma(case):
    prior, count, exact = POISSON_CASES[case]
    found = abc.sample(poisson, count, prior, batched=True, tolerance=0, samples=4000, seed=1)
    assert (found.stopped_by, found.complete, found.tolerance) == ("tolerance", True, 0)
    assert found.n_eff >= 4000
    assert worst_miss(found.samples, found.weights, exact.ppf) < SIGMAS
    # The check must notice a sampler that forgets its weights.
    assert worst_miss(found.samples, np.ones(len(found.weights)), exact.ppf) > SIGMAS


@pytest.mark.parametrize(
    ("prior", "exact"),
    [(stats.uniform(-30, 60), stats.norm(1.5, 1)), (stats.norm(-1, 2), stats.norm(1, np.sqrt(0.8)))],
)
@pytest.mark.parametrize("tolerance", [0.05, None])
def test_normal_mean(prior, exact, tolerance):
    found = abc.sample(normal, 1.5, prior, batched=True, tolerance=tolerance, samples=3000, seed=2)
    assert found.stopped_by == ("acceptance" if tolerance is None else "tolerance")
    assert worst_miss(found.samples, found.weights, exact.ppf) < SIGMAS
    assert worst_miss(found.samples, found.weights, stats.norm(exact.mean() + 0.25, exact.std()).ppf) > SIGMAS
    assert found.mean()[0] == pytest.approx(exact.mean(), abs=SIGMAS * exact.std() / np.sqrt(found.n_eff))
    assert found.quantile(0.5).shape == (1,)


@pytest.mark.parametrize("case", ["uniform", "gamma"])
def test_the_papers_schedule_with_many_particles(case):
    prior, _, _ = POISSON_CASES[case]
    sampler = abc.Sampler.paper(
        particles=1500, first_draws=6000, max_tries=1000, truncate=False, quantile=0.5
    )
    found = abc.sample(poisson, 3, prior, batched=True, sampler=sampler, seed=3)
    exact = by_quadrature(lambda x: prior.logpdf(x) + 3 * np.log(x) - EXPOSURE * x, 0, 20)
    assert (found.stopped_by, len(found.weights)) == ("tolerance", 1500)
    assert worst_miss(found.samples, found.weights, exact) < SIGMAS


def test_regression_removes_the_width_of_a_loose_tolerance():
    mixing = np.array([[1.0, 0.6], [0.0, 0.8]])
    prior = stats.multivariate_normal([0, 0], 9 * np.eye(2))
    covariance = np.linalg.inv(mixing.T @ mixing + np.eye(2) / 9)
    mean = covariance @ mixing.T @ [2, -1]

    def simulate(points, rng):
        return normal(points @ mixing.T, rng)

    loose = abc.sample(simulate, [2, -1], prior, batched=True, tolerance=2.5, samples=4000, seed=4)
    adjusted = loose.adjusted()
    for axis in range(2):
        exact = stats.norm(mean[axis], np.sqrt(covariance[axis, axis])).ppf
        assert worst_miss(loose.samples[:, axis], loose.weights, exact) > SIGMAS
        assert worst_miss(adjusted.samples[:, axis], adjusted.weights, exact) < SIGMAS


def test_mixture_density():
    found = abc.sample(normal, 0, stats.norm(0, 2), batched=True, samples=300, seed=5)
    x = np.linspace(-12, 12, 2001)
    mass = found.density(x) * (x[1] - x[0])
    assert mass.sum() == pytest.approx(1)
    assert mass @ x == pytest.approx(found.mean()[0])
    assert mass @ (x - found.mean()[0]) ** 2 == pytest.approx(2 * found.std()[0] ** 2)


def test_resampling_follows_the_weights():
    found = abc.sample(poisson, 12, stats.uniform(0, 50), batched=True, tolerance=0, seed=6)
    drawn = found.resample(200_000, seed=1)
    assert drawn.std() == pytest.approx(found.std()[0], rel=SIGMAS / np.sqrt(2 * 200_000))
