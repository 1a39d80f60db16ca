"""Max cut by the method of Goemans and Williamson, straight from sparse matrices."""

import numpy as np
import scipy.sparse as sp

import lorads

rng = np.random.default_rng(0)
n = 2000
edges = sp.triu(sp.coo_array((np.ones(4 * n), rng.integers(n, size=(2, 4 * n))), shape=(n, n)), 1)
weights = edges + edges.T
laplacian = sp.diags_array(weights @ np.ones(n)) - weights

# Maximise ⟨L,X⟩/4 subject to Xᵢᵢ = 1. Row i of `diagonal` is the matrix eᵢeᵢᵀ, flattened.
i = np.arange(n)
diagonal = sp.coo_array((np.ones(n), (i, i * n + i)), shape=(n, n * n))
block = lorads.Semidefinite(n, cost=-laplacian / 4, constraints=diagonal)
result = lorads.Problem([block], rhs=np.ones(n)).solve()

# X = RRᵀ is never formed. Each random hyperplane splits the rows of R in two.
factor = result.blocks[0]
sides = np.sign(factor @ rng.standard_normal((factor.shape[1], 100)))
cuts = (sides * (laplacian @ sides)).sum(axis=0) / 4
print(
    f"{result.status}: found a cut of {cuts.max():.0f}; none exceeds {-result.dual_objective:.1f}"
)
