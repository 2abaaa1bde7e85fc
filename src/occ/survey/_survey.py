"""The survey: selected stars and candidates, and the model they are read with."""

from __future__ import annotations

import html
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from occ.errors import OccError
from occ.model import Model, as_model
from occ.survey import _bundled, _names, _release
from occ.survey._candidates import Planets, parse_planets, select_candidates
from occ.survey._checks import check_not_swapped, checksum
from occ.survey._columns import Columns
from occ.survey._ledger import Cut
from occ.survey._options import Options
from occ.survey._read import TableLike, read_table
from occ.survey._stars import Stars, select_stars
from occ.survey._table import Table

logger = logging.getLogger(__name__)
SUBSET = "a subset of "
NAMES = ("dr25", "dr25-full", "q1q16")


@dataclass(frozen=True)
class _Parts:
    """All that is needed to select the candidates again."""

    stars: Stars
    planets: Planets
    star_release: str | None
    planet_release: str | None
    simulated: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Survey:
    """Selected stars and candidates. Make one with `Survey.dr25`, `Survey.read` or `Survey.named`."""

    name: str
    model: Model
    stars: pd.DataFrame
    cdpp_hours: NDArray[np.float64]
    cdpp_ppm: NDArray[np.float64]
    candidates: pd.DataFrame
    selection: tuple[Cut, ...]
    left_out: pd.DataFrame
    warnings: tuple[str, ...]
    inputs: dict[str, dict[str, str]]
    options: dict[str, Any]
    _parts: _Parts
    _checksum: str

    @staticmethod
    def dr25(
        *, model: Model | str = "dr25", teff: Sequence[float] | None = None, logg: float | None = None
    ) -> Survey:
        """Kepler's final release, from the bundled tables."""
        return Survey.read(model=model, teff=teff, logg=logg)

    @staticmethod
    def read(
        stars: TableLike | None = None,
        planets: TableLike | None = None,
        *,
        model: Model | str | None = None,
        teff: Sequence[float] | None = None,
        logg: float | None = None,
        columns: Mapping[str, str] | None = None,
        radius_error: float | None = None,
        mass_error: float | None = None,
    ) -> Survey:
        """Read two tables, each a path, a DataFrame or an astropy Table. None means the bundled one.

        `teff` (K) and `logg` replace the default cuts, `columns` maps our names to the tables', and
        the two errors are fractions for the stars that have none. See docs/your-data.md.
        """
        options = Options(
            teff=teff, logg=logg, columns=columns, radius_error=radius_error, mass_error=mass_error
        )
        renames = _names.Renames(columns)
        star_table = _bundled.stars() if stars is None else read_table(stars, renames.wanted, "stars")
        planet_table = _bundled.kois() if planets is None else read_table(planets, renames.wanted, "planets")
        name = "dr25" if stars is None and planets is None else "custom"
        return _from_tables(name, star_table, planet_table, model, options)

    @staticmethod
    def read_stars(
        stars: TableLike | None = None,
        *,
        model: Model | str | None = None,
        teff: Sequence[float] | None = None,
        logg: float | None = None,
        columns: Mapping[str, str] | None = None,
        radius_error: float | None = None,
        mass_error: float | None = None,
    ) -> Survey:
        """Like `read`, but with no candidates: stars to simulate."""
        options = Options(
            teff=teff, logg=logg, columns=columns, radius_error=radius_error, mass_error=mass_error
        )
        wanted = _names.Renames(columns).wanted
        star_table = _bundled.stars() if stars is None else read_table(stars, wanted, "stars")
        return _from_tables("custom", star_table, None, model, options)

    @staticmethod
    def named(
        name: str,
        *,
        model: Model | str | None = None,
        teff: Sequence[float] | None = None,
        logg: float | None = None,
        radius_error: float | None = None,
        mass_error: float | None = None,
    ) -> Survey:
        """The bundled dr25, or the archive's dr25-full or q1q16, which are downloaded on first use."""
        if name not in NAMES:
            raise OccError(f"There is no survey named {name!r}. Choose from {', '.join(NAMES)}.")
        options = Options(teff=teff, logg=logg, radius_error=radius_error, mass_error=mass_error)
        model = None if model is None else as_model(model)
        if name == "dr25":
            return _from_tables(name, _bundled.stars(), _bundled.kois(), model, options)
        from occ.survey import archive

        star_table, planet_table = archive._tables(name)
        return _from_tables(name, star_table, planet_table, model, options)

    def with_model(self, model: Model | str) -> Survey:
        """The same stars and candidate table under another model, which may change the radii."""
        return _assemble(
            self.name, as_model(model), checked_survey(self)._parts, self.inputs, self.options, self.warnings
        )

    def with_planets(self, table: TableLike) -> Survey:
        """The same stars and model with other candidates, such as simulated ones. There may be none."""
        renames = _names.Renames(self.options["columns"])
        read = read_table(table, renames.wanted, "planets")
        pairs = renames.for_table("planets", read.header)
        if "radius_ratio" in read.header:
            pairs.pop("planet_radius", None)
        columns = Columns(read, _names.PLANETS, pairs)
        old = self._parts
        parts = _Parts(old.stars, parse_planets(columns), old.star_release, _release.named_by(columns), True)
        inputs = {**self.inputs, "planets": _input(read)}
        return _assemble("custom", self.model, parts, inputs, self.options, self.warnings)

    def with_stars(self, keep: ArrayLike) -> Survey:
        """The stars for which `keep` is true, such as `survey.stars.radius < 1`, and their candidates."""
        mask = np.asarray(keep)
        if mask.dtype != bool or mask.shape != (len(self.stars),) or not mask.any():
            raise OccError(
                f"Give True or False for each of the {len(self.stars):,} stars, and keep at least one."
            )
        parts = replace(checked_survey(self)._parts, stars=self._parts.stars.subset(mask), simulated=True)
        stars = self.inputs["stars"]
        inputs = {
            **self.inputs,
            "stars": {**stars, "source": f"{SUBSET}{stars['source'].removeprefix(SUBSET)}"},
        }
        return _assemble("custom", self.model, parts, inputs, self.options, self.warnings)

    def summary(self) -> str:
        """How many stars and candidates each cut removed."""
        lines = []
        for table, key in (("stars", "stars"), ("candidates", "planets")):
            read, *cuts = (cut for cut in self.selection if cut.table == table)
            lines.append(f"{table.capitalize()} ({self.inputs[key]['source']})")
            lines.append(f"{read.remaining:>11,}  read")
            lines += [f"{-cut.removed:>11,}  {cut.reason}" for cut in cuts]
            lines.append(f"{len(getattr(self, table)):>11,}  selected")
        return "\n".join(lines)

    def _to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "inputs": self.inputs,
            "options": self.options,
            "stars": len(self.stars),
            "candidates": len(self.candidates),
            "checksum": self._checksum,
            "selection": [vars(cut) for cut in self.selection],
        }

    def __repr__(self) -> str:
        counts = f"{len(self.stars):,} stars, {len(self.candidates):,} candidates"
        return f"<Survey {self.name}: {counts}, model {self.model}>"

    def _repr_html_(self) -> str:
        cuts = pd.DataFrame([vars(cut) for cut in self.selection]).to_html(index=False, escape=True)
        notes = "".join(f"<p>Warning: {html.escape(warning)}</p>" for warning in self.warnings)
        return f"<div><p><strong>{html.escape(repr(self)[1:-1])}</strong></p>{cuts}{notes}</div>"


def checked_survey(survey: Any) -> Survey:
    if not isinstance(survey, Survey):
        raise OccError(
            f"The survey is a {type(survey).__name__}. Make one with occ.Survey.dr25() or .read()."
        )
    try:
        stars = replace(survey._parts.stars, frame=survey.stars, cdpp_ppm=survey.cdpp_ppm)
        edited = stars.checksum() + _candidate_checksum(survey.candidates) != survey._checksum
    except (KeyError, ValueError, TypeError):
        edited = True
    if edited:
        raise OccError(
            "The survey's tables have been edited, so its stars, "
            "noise and candidates no longer match. Read it "
            "again, then use `with_stars` or `with_planets`, or give edited copies to Survey.read."
        )
    return survey


def _candidate_checksum(candidates: pd.DataFrame) -> str:
    return checksum(*(candidates[name] for name in ("host", "period", "radius")))


def _from_tables(
    name: str, star_table: Table, planet_table: Table | None, model: Model | str | None, options: Options
) -> Survey:
    no_planets = planet_table is None
    if planet_table is None:
        header = ["star_id", "period", "radius_ratio"]
        planet_table = Table("no table", pd.DataFrame(columns=header, dtype=float), header, source="none")
    renames = _names.Renames(options.columns)
    star_columns = _columns(star_table, "stars", renames)
    planet_columns = _columns(planet_table, "planets", renames)
    if not no_planets:  # the options of `read` may be passed unchanged to `read_stars`
        renames.check_all_used()
    planets = parse_planets(planet_columns)

    star_release, planet_release = _release.named_by(star_columns), _release.named_by(planet_columns)
    releases = {star_table.label: star_release}
    # The bundled KOIs say nothing of where the user's stars are from, and the bundled stars mean dr25.
    if not no_planets and _bundled.SOURCE not in (star_table.source, planet_table.source):
        releases[planet_table.label] = planet_release
    model = _release.implied_model(releases) if model is None else as_model(model)
    release = next(filter(None, releases.values()), None) or _release.of_model(model)

    if planet_table.source == _bundled.SOURCE:
        _check_kepler_stars(star_columns)
    stars = select_stars(star_columns, options, model, release)
    parts = _Parts(stars, planets, star_release, planet_release, no_planets)
    inputs = {"stars": _input(star_table), "planets": _input(planet_table)}
    return _assemble(name, model, parts, inputs, options.to_json(), ())


def _columns(table: Table, role: str, renames: _names.Renames) -> Columns:
    pairs = {} if table.source in (_bundled.SOURCE, "none") else renames.for_table(role, table.header)
    if not any(ours == "period" or _names.cdpp_hours(ours) for ours in pairs):
        check_not_swapped(table, role)
    return Columns(table, _names.STARS if role == "stars" else _names.PLANETS, pairs)


def _check_kepler_stars(columns: Columns) -> None:
    """Another survey's star numbers can match Kepler's by chance."""
    if "star_id" in columns and not _names.simplify(columns.header("star_id")).startswith(("kep", "kic")):
        columns.table.warnings.append(
            f"Without --planets the candidates are the DR25 KOIs, so the identifiers in {columns.label} "
            "are taken as KIC numbers."
        )


def _input(table: Table) -> dict[str, str]:
    return {"source": table.source, "sha256": table.sha256}


def _assemble(
    name: str,
    model: Model,
    parts: _Parts,
    inputs: dict[str, dict[str, str]],
    options: dict[str, Any],
    already_logged: tuple[str, ...],
) -> Survey:
    stars = parts.stars
    if model.stellar_errors and stars.missing_errors:
        raise OccError(stars.missing_errors)
    candidates = select_candidates(parts.planets, stars, model, simulated=parts.simulated)
    releases = {stars.label: parts.star_release, parts.planets.label: parts.planet_release}
    warnings = (*stars.warnings, *candidates.warnings, *_release.mismatches(releases, model))
    for warning in warnings:
        if warning not in already_logged:
            logger.warning("%s", warning)
    left_out = [part.left_out for part in (stars, candidates) if len(part.left_out)] or [stars.left_out]
    return Survey(
        name=name,
        model=model,
        stars=stars.frame,
        cdpp_hours=stars.cdpp_hours,
        cdpp_ppm=stars.cdpp_ppm,
        candidates=candidates.frame,
        selection=stars.cuts + candidates.cuts,
        left_out=left_out[0] if len(left_out) == 1 else pd.concat(left_out, ignore_index=True),
        warnings=warnings,
        inputs=inputs,
        options=options,
        _parts=parts,
        _checksum=stars.first_checksum + _candidate_checksum(candidates.frame),
    )
