"""Appendices A and B, and the paper's Table 1."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import twin
from exact import SIGMAS
from scipy import stats

import occ


def test_bayes_is_a_gamma_whatever_the_prior(dr25, small_grid, small_run):
    table, searched = small_run.table("bayes"), small_run.diagnostics("bayes").detections_per_rate
    exact = stats.gamma(1 + table.observed, scale=1 / (1 + searched))
    np.testing.assert_allclose(table["mean"], exact.mean())
    np.testing.assert_allclose(table.lower, exact.ppf(0.1587))
    np.testing.assert_allclose(table.upper_limit, np.where(table.observed == 0, exact.ppf(0.95), np.nan))
    assert table.n_eff.isna().all()
    pd.testing.assert_frame_equal(
        occ.fit(dr25, grid=small_grid, method="bayes", prior="jeffreys").table(), table
    )


@pytest.mark.parametrize(("period", "radius"), [(3.0, 2.0), (50.0, 1.2), (250.0, 1.1)])
def test_idem_against_a_plain_sum_over_stars(dr25, with_count, period, radius):
    survey, rng = with_count(4, period, radius), np.random.default_rng(1)
    ideal = dr25.with_model(dr25.model.replace(stellar_errors=False, eccentricity_scale=0))
    orbits = twin.draw_orbits(ideal, (period, period), (radius, radius), 400_000, rng)
    chances = twin.observe(ideal, orbits, rng.random(400_000))["p_detect"]
    hosts = dr25.stars.iloc[:4]
    geometry = hosts.radius * 0.00465047 / np.cbrt(hosts.mass * (period / 365.25) ** 2)
    expected = (1 / geometry / chances.mean()).sum() / len(dr25.stars)

    grid = occ.Grid(periods=(period / 2, 2 * period), radii=(1, 3, 4))
    full, empty = occ.fit(survey, grid=grid, method="idem").table().itertuples()
    assert full.mean == pytest.approx(expected, rel=0.003 + SIGMAS * stats.sem(chances) / chances.mean())
    assert (full.lower, full.upper) == pytest.approx((0.5 * full.mean, 1.5 * full.mean))
    assert np.isnan([empty.mean, empty.upper_limit]).all()


def test_a_candidate_that_the_model_cannot_find(with_count):
    rates = occ.fit(
        with_count(1, 900, 3), grid=occ.Grid(periods=(800, 1000), radii=(2, 4)), method="all", samples=10
    )
    assert np.isnan(rates.table("idem")["mean"][0]) and rates.table().prior_dominated.all()
    assert any("finds no planet like" in warning for warning in rates.warnings)


def test_table_1(standin):
    compare = runpy.run_path(str(Path(__file__).parents[2] / "tools/compare_table1.py"))["comparison"]
    table = compare(
        occ.fit(standin.with_model("hsu2018"), method=["abc", "bayes", "idem"], samples=200, seed=1)
    )
    assert table.published.tolist() == [109] * 3 and table.within_1_sigma.min() >= 100
    np.testing.assert_allclose(table.median_ratio, 1, atol=0.05)
    assert compare(occ.fit(standin, method="bayes")).within_1_sigma.max() < 100  # the model matters
