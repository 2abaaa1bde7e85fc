import numpy as np
import pytest
from exact import SIGMAS
from hypothesis import given, settings
from hypothesis import strategies as st

import occ
from occ.results.totals import bin_shares


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(0.1, 900), st.floats(1.01, 50), st.floats(0.1, 19), st.floats(1.01, 5))
def test_shares_add_up_to_the_box(period, period_factor, radius, radius_factor):
    box = (period, period * period_factor), (radius, radius * radius_factor)
    area = bin_shares(occ.Grid(), *box, extrapolate=True) @ occ.Grid().areas()
    assert area == pytest.approx(np.log2(period_factor) * np.log2(radius_factor))


@pytest.mark.parametrize("method", ["abc", "likelihood", "bayes", "idem"])
def test_part_of_a_bin_counts_by_log_area(small_run, method):
    row, half = small_run.table(method).iloc[2], small_run.total((20, 40), (1.5, 3), method=method)
    assert (half.mean, half.density) == pytest.approx((row["mean"] / 2, row.density))
    assert (half.lower, half.upper) == pytest.approx((row.lower / 2, row.upper / 2), abs=0.02 * half.sigma)
    assert half.warnings == () and 0 < half.observed < row.observed


def test_independent_bins_add_in_quadrature(small_run):
    rows, total = (
        small_run.table("likelihood").iloc[[2, 5]],
        small_run.total(radii=(1.5, 3), method="likelihood"),
    )
    assert total.sigma == pytest.approx(
        np.hypot(*(rows.upper - rows.lower)) / 2, rel=SIGMAS / np.sqrt(20_000)
    )
    assert total.from_prior == pytest.approx(
        (1 / small_run.diagnostics("likelihood").detections_per_rate[[2, 5]]).sum(), rel=0.01
    )


def test_joint_totals_keep_their_correlations(dr25):
    grid = occ.Grid(periods=(10, 20), radii=(2, 2.2, 2.4))
    rates = occ.fit(dr25, grid=grid, method="likelihood", joint=True, seed=1)
    table, correlation = rates.table(), rates.correlations().iloc[0, 1]
    first, second = (table.upper - table.lower) / 2
    expected = np.sqrt(first**2 + second**2 + 2 * correlation * first * second)
    assert correlation < -0.4
    assert rates.total().sigma == pytest.approx(expected, rel=SIGMAS / np.sqrt(1000))


def test_the_priors_weight_is_warned_of_with_a_command_that_runs(small_run, occ_command, caplog):
    total = small_run.total((30, 100), (0.5, 2))
    assert total.prior_dominated and total.warnings[0] in caplog.text
    assert "more than half its σ" in total.warnings[0] and "prior-dominated" in total.warnings[0]
    occ_command(total.warnings[0].split("one bin: occ ")[1])
    assert occ.load("occ-run-1").grid == occ.Grid(periods=(30, 100), radii=(0.5, 2))


def test_leaving_the_grid(small_run):
    with pytest.raises(occ.OccError, match=r"leave the grid's 20-160.*--extrapolate"):
        small_run.total((80, 320), (1.5, 3))
    inside, beyond = (
        small_run.total((80, 160), (1.5, 3)),
        small_run.total((80, 320), (1.5, 3), extrapolate=True),
    )
    assert (beyond.mean, beyond.extrapolated, beyond.density) == pytest.approx(
        (2 * inside.mean, inside.mean, inside.density)
    )
    assert inside.extrapolated == 0 and "beyond the grid" in beyond.warnings[-1]


def test_idem_totals_warn_of_empty_bins(small_run):
    assert "too low" in small_run.total(method="idem").warnings[-1]


def test_sums_along_each_axis(small_run):
    means = small_run.table("abc")["mean"].to_numpy().reshape(2, 3)
    np.testing.assert_allclose(small_run.by_radius()["mean"], means.sum(axis=0))
    np.testing.assert_allclose(small_run.by_period((0.75, 3))["mean"], means[:, 1:].sum(axis=1))
    assert small_run.by_radius().reliable.tolist()[::2] == [False, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rates: rates.total((80, 20)), "must rise"),
        (lambda rates: rates.total((20, 40, 80)), "3 edges"),
        (lambda rates: rates.total(method="mcmc"), "no 'mcmc' rates"),
        (lambda rates: rates.correlations(30), "--joint"),
        (lambda rates: rates.samples(5, 1), "in no bin"),
        (lambda rates: rates.resample(method="idem"), "not samples"),
    ],
)
def test_mistakes_are_named(small_run, call, message):
    with pytest.raises(occ.OccError, match=message):
        call(small_run)
