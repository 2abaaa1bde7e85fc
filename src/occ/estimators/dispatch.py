"""Which estimator does a task, and in what order the tasks run."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from occ._parallel import Workers
from occ._version import exact_versions
from occ.errors import OccError
from occ.estimators.baselines import fit_by_gamma, fit_by_inverse_efficiency
from occ.estimators.joint import fit_by_regression
from occ.estimators.likelihood import fit_by_likelihood
from occ.estimators.problem import Problem, Task
from occ.estimators.separate import fit_by_counts, simulations_a_sample
from occ.results.estimate import Estimate


def estimate(problem: Problem, task: Task) -> Estimate:
    problem.interruption.check()
    if problem.versions != exact_versions():
        raise OccError(
            f"A worker has {exact_versions()}, but the fit needs {problem.versions}. "
            "Install the same on both."
        )
    sampler = problem.settings.sampler
    papers_schedule = sampler is not None and sampler.max_tries is not None
    estimators = {
        "abc": fit_by_counts if task.size == 1 or papers_schedule else fit_by_regression,
        "likelihood": fit_by_likelihood,
        "bayes": fit_by_gamma,
        "idem": fit_by_inverse_efficiency,
    }
    return estimators[task.method](problem, task)


def cost(problem: Problem, task: Task) -> int:
    """Roughly in proportion to the time that a task takes."""
    count = int(problem.counts[task.bins].sum())
    if task.method != "abc":
        return 100 * task.size
    return 100 * task.size + int(count * (simulations_a_sample(count) if task.size == 1 else 60))


def estimates(
    problem: Problem, tasks: Sequence[Task], workers: int, executor: Any = None
) -> Generator[tuple[Task, Estimate], None, None]:
    """Each task's estimate as it finishes. The longest start first, so that none is left running alone."""
    tasks = sorted(tasks, key=lambda task: -cost(problem, task))
    with ExitStack() as stack:
        if executor is None and workers > 1:
            executor = stack.enter_context(ThreadPoolExecutor(workers, thread_name_prefix="occ"))
        stack.callback(problem.interruption.set)
        for position, result in stack.enter_context(Workers(executor, estimate, problem)).finished(tasks):
            yield tasks[position], result
