"""Rates in other packages' forms."""

from __future__ import annotations

import copy
import io
import math
import os
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from occ import _weighted
from occ._atomic import new_file, write_text
from occ.errors import OccError
from occ.results.wording import rounded, two_figures

if TYPE_CHECKING:
    from occ.results.rates import Rates

_DESCRIPTIONS = {
    "observed": "candidates measured in the bin",
    "mean": "planets per star",
    "median": "planets per star",
    "lower": "15.87% quantile, planets per star",
    "upper": "84.13% quantile, planets per star",
    "upper_limit": "95% quantile of an empty bin, planets per star",
    "density": "mean per unit log2(period) and log2(radius)",
    "n_eff": "effective number of posterior samples",
}
_HEADINGS = {"abc": "ABC", "likelihood": "Likelihood", "bayes": "Simplified Bayesian", "idem": "IDEM"}


def astropy_table(rates: Rates) -> Any:
    from astropy import units
    from astropy.table import Table

    table = Table.from_pandas(rates.table())
    for side in ("min", "max"):
        table[f"period_{side}"].unit, table[f"radius_{side}"].unit = units.day, units.earthRad
    for name, description in _DESCRIPTIONS.items():
        table[name].description = description
    table.meta.update(copy.deepcopy(rates.info))
    return table


def write_ecsv(rates: Rates, path: str | os.PathLike[str], overwrite: bool) -> None:
    target, text = new_file(path, overwrite), io.StringIO()
    astropy_table(rates).write(text, format="ascii.ecsv")
    write_text(target, text.getvalue())


def latex_table(rates: Rates) -> str:
    headings = [
        "Period (days)",
        r"Radius ($R_\oplus$)",
        "$N$",
        *(_HEADINGS[method] for method in rates.methods),
    ]
    lines = [
        r"% Needs \usepackage{longtable}.",
        *(f"% Warning: {' '.join(warning.split())}" for warning in rates.warnings),
        rf"\begin{{longtable}}{{ccr{'c' * len(rates.methods)}}}",
        r"\caption{Planets per star: means with 68.3\% intervals, or 95\% upper limits. "
        r"$\dagger$: prior-dominated. $\ddagger$: the sampler stopped short.} \\",
        r"\hline",
        " & ".join(headings) + r" \\",
        r"\hline",
        r"\endhead",
    ]
    for rows in zip(*(rates._rows(method).itertuples() for method in rates.methods), strict=True):
        first = rows[0]
        ranges = [
            f"{first.period_min:g}--{first.period_max:g}",
            f"{first.radius_min:g}--{first.radius_max:g}",
        ]
        lines.append(" & ".join([*ranges, str(first.observed), *map(_latex_cell, rows)]) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{longtable}", ""])


def _latex_cell(row: Any) -> str:
    if math.isnan(row.mean):
        return r"\ldots"
    marks = r"\,\dagger" * bool(row.prior_dominated) + r"\,\ddagger" * (not row.complete)
    if row.observed == 0:
        return f"$<{two_figures(row.upper_limit)}{marks}$"
    value, above, below = rounded(row.mean, row.lower, row.upper)
    return f"${value}^{{{above}}}_{{{below}}}{marks}$"


def arviz_data(rates: Rates, method: str, seed: int) -> Any:
    try:
        import arviz
    except ImportError:
        raise OccError("ArviZ is not installed. Run: pip install arviz") from None

    draws, rows = rates._sampled(method), rates._rows(method)
    # More draws than effective samples would make ArviZ's errors look smaller than they are.
    sizes = [_weighted.effective_size(draws.block(number)[1]) for number in range(len(draws.response))]
    size = max(int(min(*sizes, *rows["n_eff"].dropna(), math.inf) + 1e-6), 1)
    coords = {
        name: [f"{low:g}-{high:g}" for low, high in pairwise(edges)]
        for name, edges in (("period", rates.grid.periods), ("radius", rates.grid.radii))
    }
    groups = {
        "posterior": {"rate": rates.resample(size, method=method, seed=seed)[None]},
        "observed_data": {"candidates": rows["observed"].to_numpy().reshape(rates.grid.shape)},
    }
    labels = {"coords": coords, "dims": {"rate": list(coords), "candidates": list(coords)}}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)
