"""`occ.simulate`: a survey's catalogues, for a population of one's choosing."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from occ._atomic import output_folder, write_text
from occ._csv import write_csv
from occ._options import chosen_seed, generator
from occ._version import versions
from occ.forward.observer import Observer
from occ.forward.runtime import thread_count
from occ.forward.stars import EARTH_OVER_SUN_RADIUS
from occ.forward.systems import Planets, Systems
from occ.grid import Grid
from occ.results.populations import SIMULATION_FILES, as_population
from occ.survey import Survey
from occ.survey._survey import checked_survey


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue:
    """Every planet as it is, and those detected as they are measured. docs/reference.md lists the columns."""

    physical: pd.DataFrame
    observed: pd.DataFrame
    info: dict[str, Any]  # the seed, model, stars and rates

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        path = Path(folder).expanduser()
        physical, observed, record = (path / name for name in SIMULATION_FILES)
        with output_folder(path, SIMULATION_FILES, overwrite):
            record.unlink(missing_ok=True)
            write_csv(physical, self.physical)
            write_csv(observed, self.observed)
            write_text(record, json.dumps(self.info, indent=1, ensure_ascii=False) + "\n")

    def __repr__(self) -> str:
        return (
            f"<Catalogue: {len(self.physical):,} planets, {len(self.observed):,} observed, "
            f"seed {self.info['seed']}>"
        )


def simulate(
    survey: Survey,
    rates: Any,
    *,
    grid: Grid | None = None,
    method: str | None = None,
    probabilistic: bool = False,
    seed: int | None = None,
    threads: int | None = None,
) -> Catalogue:
    """Give each star its planets, and observe them.

    `rates` is a `Rates` or a run folder (its means, by `method`), a table or file with the bins' edges and
    a `rate` column, or a number for each bin of `grid`. A `probabilistic` catalogue keeps every planet in
    transit, weighted by its chance of a transit and a detection.
    """
    survey, seed, probabilistic = checked_survey(survey), chosen_seed(seed), bool(probabilistic)
    origin = {"model": survey.model._to_json(), "survey": survey._to_json()}
    grid, values = as_population(rates, grid, method, origin)
    systems = Systems(Observer(survey), grid)
    planets = systems.simulate(
        values, generator(seed), probabilistic=probabilistic, threads=thread_count(threads)
    )
    info = {
        "versions": versions(),
        "seed": seed,
        "probabilistic": probabilistic,
        "periods": list(grid.periods),
        "radii": list(grid.radii),
        "rates": values.tolist(),
        **origin,
    }
    return Catalogue(
        _physical_table(survey, planets, probabilistic), observed_table(survey, planets, probabilistic), info
    )


def _physical_table(survey: Survey, planets: Planets, probabilistic: bool) -> pd.DataFrame:
    values, numbers = planets.values, np.arange(len(planets.hosts))
    table = {"planet": numbers + 1, "star_id": survey.stars["star_id"].to_numpy()[planets.hosts]}
    for name in ("period", "radius", "eccentricity", "omega_degrees", "cos_inclination", "impact", "epoch"):
        table[name] = values[name]
    for name in ("radius", "mass"):
        table[f"star_{name}"] = (
            values[f"star_{name}"] * survey.stars[name].to_numpy(np.float32)[planets.hosts]
        )
    table["neighbour"] = numbers >= planets.in_grid
    if probabilistic:
        table |= {"p_transit": values["p_transit"], "p_detect": values["p_detect"]}
    else:
        table |= {"transits": values["impact"] < 1, "detected": values["detected"] > 0}
    return pd.DataFrame(table)


def observed_table(survey: Survey, planets: Planets, probabilistic: bool = False) -> pd.DataFrame:
    rows = np.flatnonzero(probabilistic | (planets.values["detected"] > 0))
    hosts, values = planets.hosts[rows], {name: column[rows] for name, column in planets.values.items()}
    depth = values["measured_depth"]
    ratio = np.sqrt(np.where(depth > 0, depth, np.float32(np.nan)))
    table = {
        "planet": rows + 1,
        "star_id": survey.stars["star_id"].to_numpy()[hosts],
        "period": values["measured_period"],
        "radius_ratio": ratio,
        "radius": ratio
        * (survey.stars["radius"].to_numpy()[hosts] / EARTH_OVER_SUN_RADIUS).astype(np.float32),
        "depth": 1e6 * depth,
        "duration": 24 * values["measured_duration"],
        "epoch": values["measured_epoch"],
        "mes": values["mes"],
        "period_error": values["period_error"],
        "depth_error": 1e6 * values["depth_error"],
        "duration_error": 24 * values["duration_error"],
        "epoch_error": values["epoch_error"],
    }
    if probabilistic:
        table["weight"] = values["p_transit"] * values["p_detect"]
    return pd.DataFrame(table)
