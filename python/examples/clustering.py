"""k-means by the relaxation of Peng and Wei, through CVXPY."""

import cvxpy as cp
import numpy as np
from scipy.spatial.distance import cdist

from lorads.cvxpy import LORADS

rng = np.random.default_rng(0)
n, k = 90, 3
centres = np.array([[0, 0], [6, 0], [3, 5]])
points = centres[np.arange(n) % k] + 0.8 * rng.standard_normal((n, 2))

# For a true clustering, Z[i, j] is 1/size if i and j share a cluster of that size, and else 0.
z = cp.Variable((n, n), PSD=True)
scatter = cp.sum(cp.multiply(cdist(points, points, "sqeuclidean"), z)) / 2
problem = cp.Problem(cp.Minimize(scatter), [z >= 0, cp.sum(z, axis=1) == 1, cp.trace(z) == k])
problem.solve(solver=LORADS())

# Label each point by the first that shares its cluster. If the scatter of these clusters meets
# the bound, no clustering is better.
labels = np.argmax(z.value > z.value.diagonal()[:, None] / 2, axis=1)
clusters = [points[labels == label] for label in np.unique(labels)]
found = sum(((cluster - cluster.mean(axis=0)) ** 2).sum() for cluster in clusters)
print(f"{problem.status}: clusters of {[len(cluster) for cluster in clusters]} points")
print(f"scatter {found:.1f}; no clustering has less than {problem.value:.1f}")
