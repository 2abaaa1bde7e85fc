"""The result of a fit."""

from __future__ import annotations

import dataclasses
import html
import logging
import os
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from occ import _weighted
from occ._options import chosen_seed, generator, whole_number
from occ._weighted import Floats
from occ.errors import OccError
from occ.grid import EDGE_COLUMNS, Grid, Range, describe
from occ.limits import MAX_TOTAL_SAMPLES
from occ.results import exports
from occ.results.cells import LEGEND, cell_grid
from occ.results.estimate import DIAGNOSTIC_COLUMNS, RATE_COLUMNS, Draws
from occ.results.totals import Total, checked_range, total_over

if TYPE_CHECKING:
    from matplotlib.axes import Axes

logger = logging.getLogger(__name__)
Place = float | Sequence[float]  # a value inside a bin, or its two edges


class Rates:
    """Planets per star in each bin, by one or more methods. `occ.fit` and `occ.load` make them.

    Where `method` may be left out, it is the first of `methods`: abc, if the run has it.
    """

    def __init__(
        self,
        *,
        info: dict[str, Any],
        table: pd.DataFrame,
        history: pd.DataFrame,
        draws: dict[str, Draws],
        candidates: pd.DataFrame,
        left_out: pd.DataFrame,
        completeness: dict[str, Floats],
    ) -> None:
        self.info, self.candidates, self.left_out = info, candidates, left_out
        self.grid = Grid(periods=info["settings"]["periods"], radii=info["settings"]["radii"])
        self.methods: tuple[str, ...] = tuple(draws)
        self.seed: int = info["seed"]
        self.warnings: tuple[str, ...] = tuple(info["warnings"])
        self._table, self._history, self._draws, self._completeness = table, history, draws, completeness

    def table(self, method: str | None = None) -> pd.DataFrame:
        """The rows of rates.csv: every method's, or one's."""
        return (self._table if method is None else self._rows(method))[RATE_COLUMNS].copy()

    def diagnostics(self, method: str | None = None) -> pd.DataFrame:
        """For each row of `table`: the survey's sensitivity, the prior's part, and how the sampler ended."""
        return (self._table if method is None else self._rows(method))[DIAGNOSTIC_COLUMNS].copy()

    def history(self) -> pd.DataFrame:
        """ABC's tolerance, acceptance, effective samples and width, for each bin and generation."""
        return self._history.copy()

    def samples(self, period: Place, radius: Place, *, method: str | None = None) -> pd.DataFrame:
        """One bin's samples, as `rate` and `weight`. Give its edges, or a period and a radius inside it."""
        draws, index = self._sampled(method), self._bin_at(period, radius)
        number, column = divmod(index, draws.together)
        samples, weights = draws.block(number)
        frame = pd.DataFrame({"rate": samples[:, column], "weight": weights})
        frame.attrs["periods"], frame.attrs["radii"] = self.grid.bins()[index]
        return frame

    def resample(self, size: int = 1000, *, method: str | None = None, seed: int = 0) -> Floats:
        """Equally weighted draws of every rate, by draw, period bin and radius bin. Joint ones stay joint."""
        draws = self._sampled(method)
        size = whole_number("size", size, 1, MAX_TOTAL_SAMPLES // self.grid.size)
        blocks, seed = [], chosen_seed(seed)
        for number in range(len(draws.response)):
            samples, weights = draws.block(number)
            blocks.append(samples[_weighted.resample(weights, size, generator(seed, number))])
        return np.hstack(blocks).reshape(size, *self.grid.shape)

    def correlations(self, period: Place | None = None, *, method: str | None = None) -> pd.DataFrame:
        """A joint fit's correlations between the radius bins of the period range that holds `period`."""
        draws = self._sampled(method)
        if draws.together == 1:
            raise OccError("These bins were fitted one by one. Fit with --joint to get their correlations.")
        if period is None and self.grid.shape[0] > 1:
            raise OccError("The grid has several period ranges. Give a period, in days, to choose one.")
        first = self._bin_at(self.grid.periods[1] if period is None else period, self.grid.radii[1])
        labels = pd.Index([f"{low:g}-{high:g}" for low, high in pairwise(self.grid.radii)], name="radii")
        return pd.DataFrame(_weighted.correlation(*draws.block(first // draws.together)), labels, labels)

    def total(
        self,
        periods: Sequence[float] | None = None,
        radii: Sequence[float] | None = None,
        *,
        method: str | None = None,
        extrapolate: bool = False,
    ) -> Total:
        """The rate over a box, in days and Earth radii. A range left out is the grid's.

        A bin that is partly covered counts by its share of log area. `extrapolate` lets the box leave the
        grid, continuing the outermost bins at constant density.
        """
        total = total_over(self, self._method(method), *self._box(periods, radii, extrapolate))
        for warning in total.warnings:
            logger.warning("%s", warning)
        return total

    def by_radius(self, periods: Sequence[float] | None = None, *, method: str | None = None) -> pd.DataFrame:
        """Each radius bin's total over a range of periods."""
        span, _ = self._box(periods, None)
        return self._totals([(span, radii) for radii in pairwise(self.grid.radii)], method)

    def by_period(self, radii: Sequence[float] | None = None, *, method: str | None = None) -> pd.DataFrame:
        """Each period bin's total over a range of radii."""
        _, span = self._box(None, radii)
        return self._totals([(periods, span) for periods in pairwise(self.grid.periods)], method)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the run folder, which `occ.load` reads."""
        from occ.results.journal import Journal

        with Journal(folder, overwrite=overwrite) as journal:
            journal.begin(self.info)
            journal.finish(self)

    def plot(self, *, method: str | None = None, ax: Axes | None = None) -> Axes:
        """The rate map. `occ.figures` has the others."""
        from occ.figures import rate_map

        return rate_map(self, method=method, ax=ax)

    def to_astropy(self) -> Any:
        """`table` as an astropy Table, with units, and `info` as its metadata."""
        return exports.astropy_table(self)

    def to_ecsv(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        exports.write_ecsv(self, path, overwrite)

    def to_latex(self) -> str:
        """A longtable with a row a bin and a column a method, like Table 1 of Hsu et al. (2018)."""
        return exports.latex_table(self)

    def to_arviz(self, *, method: str | None = None, seed: int = 0) -> Any:
        """Resampled draws for ArviZ, as many as the fewest effective samples of any bin."""
        return exports.arviz_data(self, self._method(method), seed)

    def __repr__(self) -> str:
        shape = "{} × {}".format(*self.grid.shape)
        joint = ", joint" if self.info["settings"]["joint"] else ""
        area = describe(self.grid.periods, self.grid.radii)
        return f"<Rates by {', '.join(self.methods)}{joint}: {shape} bins over {area}, seed {self.seed}>"

    def _repr_html_(self) -> str:
        cells = cell_grid(self._rows(None), self.grid).to_html(escape=True)
        notes = [f"By {self.methods[0]}. {LEGEND}", *(f"Warning: {warning}" for warning in self.warnings)]
        paragraphs = "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        return f"<div><p><strong>{html.escape(repr(self)[1:-1])}</strong></p>{cells}{paragraphs}</div>"

    def _method(self, method: str | None) -> str:
        if method is not None and method not in self.methods:
            raise OccError(
                f"This run has no {method!r} rates. Choose from {', '.join(self.methods)}, or fit again."
            )
        return method or self.methods[0]

    def _rows(self, method: str | None) -> pd.DataFrame:
        return self._table[self._table["method"] == self._method(method)].reset_index(drop=True)

    def _sampled(self, method: str | None) -> Draws:
        if self._method(method) == "idem":
            raise OccError("idem gives an estimate and an error, not samples. Use another method.")
        return self._draws[self._method(method)]

    def _bin_at(self, period: Place, radius: Place) -> int:
        point = []
        for place, edges in ((period, self.grid.periods), (radius, self.grid.radii)):
            if np.ndim(place) and not any(
                np.shape(place) == (2,) and np.allclose(place, pair) for pair in pairwise(edges)
            ):
                raise OccError(
                    f"{place!r} is not a bin. The edges are {', '.join(f'{edge:g}' for edge in edges)}."
                )
            point.append(float(np.mean(place)))
        index = int(self.grid.locate(*point))
        if index < 0:
            area = describe(self.grid.periods, self.grid.radii)
            raise OccError(f"{point[0]:g} d, {point[1]:g} R⊕ is in no bin. Choose a point inside {area}.")
        return index

    def _box(
        self, periods: Sequence[float] | None, radii: Sequence[float] | None, extrapolate: bool = False
    ) -> tuple[Range, Range]:
        return (
            checked_range("periods", periods, self.grid.periods, extrapolate),
            checked_range("radii", radii, self.grid.radii, extrapolate),
        )

    def _totals(self, boxes: list[tuple[Range, Range]], method: str | None) -> pd.DataFrame:
        rows = []
        for box in boxes:
            total = total_over(self, self._method(method), *box)
            values = dataclasses.asdict(total)
            for name in ("method", "periods", "radii", "extrapolated", "warnings"):
                del values[name]
            edges = dict(zip(EDGE_COLUMNS, (*box[0], *box[1]), strict=True))
            rows.append({"method": total.method, **edges, **values, "has_warning": bool(total.warnings)})
        return pd.DataFrame(rows)
