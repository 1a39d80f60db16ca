"""Problems that several tests solve."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp

import lorads

ROOT = Path(__file__).parents[2]
PETERSEN = ROOT / "examples" / "petersen-theta.dat-s"


def cycle_cut(n: int) -> lorads.Problem:
    """Max cut's relaxation on a cycle, negated. For odd n it is −n(1 + cos(π/n))/2."""
    i = np.arange(n)
    edges = sp.coo_array((np.ones(n), (i, (i + 1) % n)), shape=(n, n))
    diagonal = sp.coo_array((np.ones(n), (i, i * n + i)), shape=(n, n * n))
    block = lorads.Semidefinite(n, cost=(edges - sp.eye_array(n)) / 2, constraints=diagonal)
    return lorads.Problem([block], np.ones(n))


def scalar_loss(loss: lorads.Loss) -> lorads.Problem:
    """Minimise g(x) for x ≥ 0."""
    return lorads.Problem([lorads.Semidefinite(1, samples=np.eye(1))], loss=loss)
