"""What a reader of the finished table must be told."""

from __future__ import annotations

import numpy as np
import pandas as pd

from occ.estimators.problem import Settings
from occ.results.estimate import Draws, list_bins

_SEPARABLE = 0.5  # the least share of a bin's detected planets that must be measured in it


def cautions(table: pd.DataFrame, draws: dict[str, Draws], settings: Settings) -> list[str]:
    found = []
    for method, rows in table.groupby("method", sort=False):
        short = rows[~rows["complete"]]
        if len(short):
            found.append(_stopped_short(method, short, settings))
    pressed = table[table["prior_dominated"] & (table["detections_per_rate"] >= 1) & (table["observed"] > 0)]
    if len(pressed):
        found.append(
            f"The rate presses on the prior's upper bound of {settings.prior.bounds[1]:g} in "
            f"{list_bins(pressed)}. If such rates are possible, raise it with --prior-bounds."
        )
    lost = table[(table["observed"] > 0) & (table["mean"].isna() | (table["detections_per_rate"] == 0))]
    if len(lost):
        found.append(
            f"The model finds no planet like some candidates in {list_bins(lost)}, so the rates there mean "
            "nothing. Check the model, the noise, and those candidates."
        )
    for method, posterior in draws.items():
        if posterior.together > 1:
            rows = table[table["method"] == method]
            own = np.diagonal(posterior.response, axis1=1, axis2=2).ravel()
            narrow = rows[(own < _SEPARABLE * rows["detections_per_rate"]) & ~rows["prior_dominated"]]
            if len(narrow):
                found.append(
                    f"The bins are too narrow for the radius errors: in {list_bins(narrow)}, most planets are "
                    "measured in another bin. Such joint rates are wide, strongly correlated and shaped by "
                    "the prior, and ABC's are approximate. Use wider --radii, or --method likelihood."
                )
                break
    return found


def _stopped_short(method: str, short: pd.DataFrame, settings: Settings) -> str:
    rules = ", ".join(f"{count} by {rule}" for rule, count in short["stopped_by"].value_counts().items())
    if method == "abc" and settings.sampler is not None and settings.sampler.max_tries is not None:
        remedy = "Their intervals may be too wide. The default sampler goes all the way."
    elif settings.joint:
        remedy = "They have fewer effective samples than asked for, and may be biased. Use wider --radii."
    else:
        remedy = (
            "They lack the final tolerance or the effective samples, so do not rely on them. The prior may "
            "exclude the rates that the candidates need: check --prior-bounds."
        )
    return f"{method} stopped short in {list_bins(short)} ({rules}). {remedy}"
