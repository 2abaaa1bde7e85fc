"""Planet occurrence rates from transit surveys, by approximate Bayesian computation."""

import importlib
from typing import TYPE_CHECKING, Any

from occ._version import __version__
from occ.errors import OccError

if TYPE_CHECKING:
    from occ import abc, figures
    from occ.efficiency import Efficiency
    from occ.estimators.fitting import fit
    from occ.estimators.prior import Prior
    from occ.grid import Grid
    from occ.model import Model
    from occ.results.folder import load
    from occ.results.rates import Rates
    from occ.results.totals import Total
    from occ.simulation import Catalogue, simulate
    from occ.survey import Survey

__all__ = [
    "Catalogue", "Efficiency", "Grid", "Model", "OccError", "Prior", "Rates", "Survey", "Total",
    "__version__", "abc", "figures", "fit", "load", "simulate",
]  # fmt: skip

# Each name is imported on first use, so that `import occ` and `occ --help` are quick.
_MODULES = {
    "Catalogue": "simulation",
    "Efficiency": "efficiency",
    "Grid": "grid",
    "Model": "model",
    "Prior": "estimators.prior",
    "Rates": "results.rates",
    "Survey": "survey",
    "Total": "results.totals",
    "fit": "estimators.fitting",
    "load": "results.folder",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f"occ.{_MODULES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"occ.{name}")
    raise AttributeError(f"module 'occ' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
