"""The local-linear regression adjustment of Beaumont, Zhang & Balding (2002)."""

import numpy as np

from occ import _weighted
from occ._weighted import Floats


def kernel_weights(distances: Floats) -> Floats:
    """Epanechnikov's kernel. It reaches just past the furthest distance, which whole counts may all share."""
    reach = 1.05 * distances.max()
    return 1 - np.square(distances / reach) if reach > 0 else np.ones(len(distances))


def adjust(points: Floats, summaries: Floats, observed: Floats, weights: Floats) -> Floats:
    """Move each point along the weighted least-squares plane, from its summaries to the observed ones."""
    spread = np.ptp(summaries, axis=0)
    offsets = (summaries - observed)[:, spread > 0] / spread[spread > 0]
    size = offsets.shape[1]
    if size == 0:
        return points
    moments = _weighted.covariance(np.hstack([offsets, points]), weights)
    slopes = np.linalg.pinv(moments[:size, :size], 1e-10, hermitian=True) @ moments[:size, size:]
    return points - _weighted.transform(offsets, slopes.T)
