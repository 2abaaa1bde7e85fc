"""A population to simulate, from whichever form its rates come in."""

from __future__ import annotations

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from occ._weighted import Floats
from occ.errors import OccError
from occ.grid import EDGE_COLUMNS, Grid, checked_edges
from occ.model import Model
from occ.results.estimate import list_bins
from occ.results.folder import load
from occ.results.rates import Rates
from occ.results.totals import bin_shares
from occ.survey import read_columns

logger = logging.getLogger(__name__)
SIMULATION_FILES = ("physical.csv", "observed.csv", "simulation.json")
_UNITS = dict(
    zip([*EDGE_COLUMNS, "rate", "mean"], ["day"] * 2 + ["earthRad"] * 2 + ["fraction"] * 2, strict=True)
)


def other_origin(theirs: dict[str, Any], ours: dict[str, Any]) -> str:
    """What differs between the stars and models of two records. Empty if nothing does."""
    stars = [
        (info["survey"]["stars"], info["survey"]["inputs"]["stars"]["sha256"]) for info in (theirs, ours)
    ]
    models = [Model(**info["model"]) for info in (theirs, ours)]
    differences = [f"other stars ({stars[0][0]:,} of them)"] * (stars[0] != stars[1])
    return " and ".join(differences + [f"another model ({models[0]})"] * (models[0] != models[1]))


def as_population(
    rates: Any, grid: Grid | None, method: str | None, origin: dict[str, Any] | None = None
) -> tuple[Grid, Floats]:
    """A grid, and planets per star in each of its bins. `origin` is what will be simulated."""
    is_path = isinstance(rates, str | os.PathLike)
    if is_path and Path(rates).expanduser().is_dir():
        rates, is_path = load(rates), False
    if not (is_path or isinstance(rates, Rates | pd.DataFrame) or hasattr(rates, "colnames")):
        return _from_numbers(rates, grid)
    if grid is not None:
        raise OccError("These rates bring their own bins. Leave out the grid (--periods and --radii).")
    if not isinstance(rates, Rates):
        return _from_table(rates, os.fspath(rates) if is_path else "the table of rates", method)
    rows = rates._rows(method)
    if origin and (other := other_origin(rates.info, origin)):
        logger.warning("These rates were fitted with %s. The simulation uses its own survey options.", other)
    if rows["prior_dominated"].any():
        logger.warning(
            "The rates are the prior's, not the survey's, in %s.", list_bins(rows[rows["prior_dominated"]])
        )
    return _from_table(rows, "the run", None)


def _from_numbers(rates: Any, grid: Grid | None) -> tuple[Grid, Floats]:
    if not isinstance(grid, Grid):
        raise OccError("A rate needs its bin. Give --periods and --radii (in Python, grid=occ.Grid(...)).")
    try:
        values = np.array(rates, dtype=float)
    except (TypeError, ValueError):
        raise OccError(f"The rates are {rates!r}. Give numbers, a table, a Rates or a run folder.") from None
    if values.size != grid.size or (values.ndim > 1 and values.shape != grid.shape):
        raise OccError(
            f"The grid has {grid.shape[0]} × {grid.shape[1]} bins, "
            f"but the rates have shape {values.shape or (1,)}. "
            "Give one rate for each bin, with radius running fastest."
        )
    if not (np.isfinite(values) & (values >= 0)).all():
        raise OccError("Each rate must be a number of planets per star, from 0 up.")
    return grid, values.ravel()


def _from_table(given: Any, label: str, method: str | None) -> tuple[Grid, Floats]:
    table = read_columns(
        given, EDGE_COLUMNS, optional=["rate", "mean", "observed", "method"], text=["method"], units=_UNITS
    )
    column = next((name for name in ("rate", "mean") if name in table), None)
    if column is None or not len(table):
        raise OccError(
            f"In {label} there are no rates. Give a row a bin, with planets per star in a column `rate`."
        )
    if "method" in table:
        names = table["method"].fillna("").str.lower()
        method = method or ("abc" if (names == "abc").any() else names.iloc[0])
        if not (names == method).any():
            raise OccError(
                f"In {label} there are no {method} rates. Choose from {', '.join(names.unique())}."
            )
        table = table[names == method]
    if "observed" in table:  # idem leaves its empty bins blank
        table = table.assign(
            **{column: table[column].mask(table[column].isna() & (table["observed"] == 0), 0)}
        )

    boxes = []
    for row, (*edges, rate) in zip(table.index, table[[*EDGE_COLUMNS, column]].to_numpy(), strict=True):
        try:
            if not 0 <= rate < np.inf:
                raise OccError(f"The {column} is {rate:g}. Give planets per star, from 0 up.")
            boxes.append((row, checked_edges("periods", edges[:2]), checked_edges("radii", edges[2:]), rate))
        except OccError as error:
            raise OccError(f"In {label}, row {row + 1}: {error}") from None

    # Rows need not form a grid: each is spread over the cells that all the edges make.
    edges = table[EDGE_COLUMNS].to_numpy()
    grid = Grid(periods=np.unique(edges[:, :2]).tolist(), radii=np.unique(edges[:, 2:]).tolist())
    rates, owners, areas = np.zeros(grid.size), np.full(grid.size, -1), grid.areas()
    for row, periods, radii, rate in boxes:
        cells = bin_shares(grid, (periods[0], periods[1]), (radii[0], radii[1])) > 0.5
        if (owners[cells] >= 0).any():
            raise OccError(
                f"In {label}, the bins of rows {owners[cells].max() + 1} and {row + 1} overlap. Remove one."
            )
        owners[cells], rates[cells] = row, rate * (areas[cells] / areas[cells].sum())
    return grid, rates
