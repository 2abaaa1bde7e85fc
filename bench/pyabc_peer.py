"""pyABC's sequential Monte Carlo over the NumPy simulator, on two processes."""

from __future__ import annotations

import logging
import tempfile

import numpy as np
import pyabc  # type: ignore[import-untyped]

from bench import numpy_peer
from occ.grid import Range


def posterior(
    stars: numpy_peer.Stars, periods: Range, radii: Range, observed: int, tolerance: int, particles: int
) -> tuple[float, float, float]:
    """The rate's mean and standard deviation, and the effective number of samples."""
    logging.getLogger("ABC").setLevel(logging.ERROR)
    efficiency = numpy_peer.dr25_efficiency()

    def model(parameters: dict[str, float]) -> dict[str, int]:
        rng = np.random.default_rng()  # a forked worker must not repeat another's draws
        return {"count": numpy_peer.count(stars, efficiency, periods, radii, parameters["rate"], rng)}

    smc = pyabc.ABCSMC(
        model,
        pyabc.Distribution(rate=pyabc.RV("uniform", 0, 5)),
        lambda simulated, seen: abs(simulated["count"] - seen["count"]),
        population_size=particles,
        eps=pyabc.MedianEpsilon(median_multiplier=0.9),  # the plain median stalls on whole numbers
        sampler=pyabc.sampler.MulticoreEvalParallelSampler(n_procs=2),
    )
    with tempfile.TemporaryDirectory() as folder:
        smc.new(f"sqlite:///{folder}/run.db", {"count": observed})
        # Distances are whole numbers, so any tolerance short of the next accepts the same catalogues.
        samples, weights = smc.run(minimum_epsilon=tolerance + 0.99).get_distribution()
    mean = np.average(samples["rate"], weights=weights)
    deviation = np.sqrt(np.average((samples["rate"] - mean) ** 2, weights=weights))
    return float(mean), float(deviation), float(weights.sum() ** 2 / np.square(weights).sum())
