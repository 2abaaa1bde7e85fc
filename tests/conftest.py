import os
from pathlib import Path

import pytest

from occ.survey import Survey


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("OCC_REFERENCE_DATA")
    if not folder:
        pytest.skip("OCC_REFERENCE_DATA does not name the folder of reference tables")
    return Path(folder)


@pytest.fixture(scope="session")
def dr25():
    return Survey.dr25()


@pytest.fixture(scope="session")
def standin(reference_data):
    """The stand-in for the Q1-Q16 stars, with the candidates as the paper had them."""
    return Survey.read(
        reference_data / "q1_q16_stars_standin.csv.gz", reference_data / "q1_q16_koi_2017_candidates.csv"
    )


@pytest.fixture(autouse=True)
def away_from_the_archive(monkeypatch, tmp_path):
    # An address that fails before any connection, for every test that starts no server.
    monkeypatch.setenv("OCC_ARCHIVE_URL", "no-archive-in-this-test")
    monkeypatch.setenv("OCC_CACHE_DIR", str(tmp_path / "cache"))
