"""`occ.fit`: from a survey to its rates, with a record of how."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

import numpy as np

from occ._options import chosen_seed
from occ._progress import progress_bar
from occ._version import versions
from occ._weighted import Floats
from occ.abc import Sampler
from occ.errors import OccError
from occ.estimators.cautions import about_the_inputs, cautions
from occ.estimators.dispatch import cost, estimates
from occ.estimators.flatness import split_ratios
from occ.estimators.problem import Problem, Settings
from occ.forward.observer import Observer
from occ.forward.runtime import thread_count, vector_path
from occ.forward.sums import at_points
from occ.grid import Grid
from occ.results.estimate import Estimate, combine
from occ.results.journal import Journal
from occ.results.rates import Rates
from occ.survey import Survey
from occ.survey._survey import checked_survey

if TYPE_CHECKING:
    from concurrent.futures import Executor

logger = logging.getLogger(__name__)
_MAP_POINTS, _MAP_NODES = 20, 2**10


def fit(
    survey: Survey,
    *,
    grid: Grid | None = None,
    method: str | Sequence[str] = "abc",
    joint: bool = False,
    prior: Any = "uniform",
    sampler: Sampler | str = "default",
    samples: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool | None = None,
) -> Rates:
    """Estimate planets per star in each bin of `grid`.

    `method` is abc, likelihood, bayes, idem, a list of them, or all. `joint` fits the radius bins of each
    period range together. `prior` is a name, an `occ.Prior` or a scipy distribution. `samples` is the
    number of effective samples a bin. The result depends on `seed`, but not on `threads` or `executor`.
    With `out`, bins are saved in that folder as they finish, and `resume` continues an interrupted run.
    """
    survey = checked_survey(survey)
    if survey.inputs["planets"]["source"] == "none":
        raise OccError(
            "This survey has only stars. Give it candidates with `with_planets`, or use Survey.read."
        )
    settings = Settings.checked(
        grid=grid, method=method, joint=joint, prior=prior, sampler=sampler, samples=samples
    )
    if out is None and (resume or overwrite):
        raise OccError("`resume` and `overwrite` need `out`, the run's folder.")
    own_threads = 1 if executor is not None and threads is None else thread_count(threads)
    seed = None if seed is None else chosen_seed(seed)
    observer = Observer(survey)

    with ExitStack() as stack:
        journal = (
            None if out is None else stack.enter_context(Journal(out, resume=resume, overwrite=overwrite))
        )
        seed = chosen_seed(journal.recorded_seed() if seed is None and journal else seed)
        info = describe_run(survey, settings, seed)
        if journal and (finished := journal.begin(info)):
            _log_warnings(finished, survey)
            return finished
        done = journal.saved() if journal else []
        have = {(estimate.method, estimate.first_bin) for estimate in done}
        tasks = [task for task in settings.tasks() if (task.method, task.first_bin) not in have]

        workers = 1 if executor is not None else max(min(own_threads, len(tasks)), 1)
        problem = Problem.of(survey, observer, settings, seed, own_threads // workers)
        total = sum(cost(problem, task) for task in tasks)
        bar = stack.enter_context(
            progress_bar("Fitting", total, show=progress, bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
        )
        for task, estimate in stack.enter_context(closing(estimates(problem, tasks, workers, executor))):
            if journal:
                journal.save(estimate)
            done.append(estimate)
            bar.update(cost(problem, task))
        bar.close()

        rates = assemble(survey, problem, done, info, _completeness(observer, settings.grid, own_threads))
        _log_warnings(rates, survey)
        if journal:
            journal.finish(rates)
    return rates


def _log_warnings(rates: Rates, survey: Survey) -> None:
    for warning in rates.warnings[len(survey.warnings) :]:  # the survey logged its own when it was read
        logger.warning("%s", warning)


def describe_run(survey: Survey, settings: Settings, seed: int) -> dict[str, Any]:
    return {
        "versions": versions(),
        "vector_path": vector_path(),
        "seed": seed,
        "settings": settings.to_json(),
        "model": survey.model._to_json(),
        "survey": survey._to_json(),
    }


def assemble(
    survey: Survey,
    problem: Problem,
    done: list[Estimate],
    info: dict[str, Any],
    completeness: dict[str, Floats],
) -> Rates:
    grid = problem.settings.grid
    table, history, draws = combine(done, grid, problem.counts, split_ratios(problem))
    warnings = [*about_the_inputs(info), *cautions(table, draws, problem.settings)]
    candidates = survey.candidates[["name", "star_id", "period", "radius"]].astype(
        {"name": str, "star_id": str}
    )
    return Rates(
        info=info | {"warnings": [*survey.warnings, *warnings]},
        table=table,
        history=history,
        draws=draws,
        candidates=candidates.assign(in_grid=problem.candidate_bins >= 0).reset_index(drop=True),
        left_out=survey.left_out,
        completeness=completeness,
    )


def _completeness(observer: Observer, grid: Grid, threads: int) -> dict[str, Floats]:
    """The chance that a transiting planet is found, averaged over stars, on a mesh across the grid."""
    periods, radii = (np.geomspace(edges[0], edges[-1], _MAP_POINTS) for edges in (grid.periods, grid.radii))
    period, radius = (axis.ravel() for axis in np.meshgrid(periods, radii, indexing="ij"))
    chance = at_points(observer, period, radius, nodes=_MAP_NODES, with_geometry=False, threads=threads)
    return {"periods": periods, "radii": radii, "chance": np.minimum(chance, 1).reshape(_MAP_POINTS, -1)}
