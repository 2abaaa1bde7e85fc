"""Figures of a fit. Each takes an optional matplotlib `ax` and returns its axes, which `save` writes out."""

from occ.report.canvas import save
from occ.report.curves import period_curve, predictive_check, radius_curve
from occ.report.experiments import validation
from occ.report.maps import completeness, correlations, rate_map, ratio_map
from occ.report.one_bin import generations, posterior

__all__ = [
    "completeness", "correlations", "generations", "period_curve", "posterior", "predictive_check",
    "radius_curve", "rate_map", "ratio_map", "save", "validation",
]  # fmt: skip
