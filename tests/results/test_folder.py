"""Saving and loading."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import occ
from occ.report.page import write_report

FIXTURES = Path(__file__).parents[1] / "fixtures"
HEADER = (
    "method,period_min,period_max,radius_min,radius_max,observed,mean,median,lower,upper,upper_limit,density,"
    "n_eff,prior_dominated"
)


@pytest.fixture
def saved(small_run, tmp_path):
    small_run.save(tmp_path / "run")
    return tmp_path / "run"


def test_round_trip(saved, small_run):
    loaded = occ.load(saved)
    assert (saved / "rates.csv").read_text().splitlines()[0] == HEADER
    for name in ("table", "diagnostics", "history"):
        pd.testing.assert_frame_equal(getattr(loaded, name)(), getattr(small_run, name)(), check_exact=True)
    for name in ("candidates", "left_out"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(small_run, name), check_dtype=False)
    np.testing.assert_array_equal(loaded.resample(), small_run.resample())
    assert loaded.info == small_run.info and loaded.total() == small_run.total()


def test_format_1_opens_whole(tmp_path):
    folder = shutil.copytree(FIXTURES / "run-format-1", tmp_path / "run")
    rates, written = occ.load(folder), pd.read_csv(folder / "rates.csv")
    pd.testing.assert_frame_equal(rates.table(), written, check_dtype=False)
    assert (rates.methods, rates.seed) == (("abc", "likelihood", "bayes", "idem"), 1)
    samples = rates.samples(100, 2.5)
    assert np.average(samples.rate, weights=samples.weight) == pytest.approx(written["mean"][0])
    assert len(rates.history()) and len(rates.candidates) and len(rates.left_out)
    assert write_report(folder).stat().st_size > 10**5


def test_rates_csv_after_a_spreadsheet(saved, small_run):
    table = pd.read_csv(saved / "rates.csv").sort_values("mean")
    table["prior_dominated"] = table.prior_dominated.astype(str).str.upper()
    table.to_csv(
        saved / "rates.csv", index=False, sep=";", decimal=",", encoding="utf-8-sig", lineterminator="\r\n"
    )
    pd.testing.assert_frame_equal(occ.load(saved).table(), small_run.table())


def test_names_stay_text_in_a_spreadsheet(dr25, tmp_path):
    names = ["=1+1", "@SUM(A1)", "'=quoted", "-2"]
    planets = pd.DataFrame(
        {"name": names, "star_id": dr25.stars.star_id[:4], "period": 15.0, "radius_ratio": 0.02}
    )
    rates = occ.fit(
        dr25.with_planets(planets),
        grid=occ.Grid(periods=(10, 20), radii=(1, 4)),
        method="bayes",
        out=tmp_path,
    )
    assert all(name.startswith("'") for name in pd.read_csv(tmp_path / "candidates.csv").name)
    assert occ.load(tmp_path).candidates.name.tolist() == rates.candidates.name.tolist()


def newer_format(folder):
    record = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(record | {"format_version": 99}))


def round_the_rates(folder):
    pd.read_csv(folder / "rates.csv").round(2).to_csv(folder / "rates.csv", index=False)


def cut(path, keep):
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:keep]))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (newer_format, "format 99.*Upgrade"),
        (lambda folder: cut(folder / "run.json", 9), "run.json is damaged"),
        (lambda folder: cut(folder / "samples.npz", 9), "samples.npz is damaged"),
        (lambda folder: cut(folder / "rates.csv", 9), "rates.csv has 8 rows"),
        (round_the_rates, "edited or rounded"),
        (lambda folder: (folder / "history.csv").unlink(), "history.csv is missing"),
        (lambda folder: (folder / "run.json").unlink(), "has no run.json"),
        (shutil.rmtree, "does not exist"),
    ],
)
def test_damage_is_named(saved, damage, message):
    damage(saved)
    with pytest.raises(occ.OccError, match=message):
        occ.load(saved)


def test_nothing_is_overwritten_unasked(saved, small_run, small_joint_run, tmp_path):
    with pytest.raises(occ.OccError, match="already holds a run"):
        small_joint_run.save(saved)
    (saved / "report.html").write_text("of the old run")
    (saved / "notes.txt").write_text("mine")
    small_joint_run.save(saved, overwrite=True)
    assert occ.load(saved).methods == small_joint_run.methods
    assert (saved / "notes.txt").exists() and not (saved / "report.html").exists()

    (tmp_path / "candidates.csv").write_text("the user's input")
    with pytest.raises(occ.OccError, match="not from an occ run"):
        small_run.save(tmp_path, overwrite=True)
    assert (tmp_path / "candidates.csv").read_text() == "the user's input"
