"""Hermitian blocks, against NumPy's complex arithmetic."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import lorads
from lorads import Hermitian, LeastSquares, LowRank, Problem

# Not Hermitian: only the Hermitian part counts.
COST = np.array([[2 + 1j, 3 - 2j, 0], [-1, 1, 4j], [1j, 0, 5]])
HERMITIAN = (COST + COST.conj().T) / 2
VALUES, VECTORS = np.linalg.eigh(HERMITIAN)
LOWEST = np.outer(VECTORS[:, 0], VECTORS[:, 0].conj())


def least_eigenvalue(cost: Any) -> Problem:
    return Problem([Hermitian(3, cost=cost, constraints=[np.eye(3)])], [1])


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, np.ravel, sp.csr_array])
def test_the_least_eigenvalue(form: Callable[[Any], Any]) -> None:
    problem = least_eigenvalue(form(COST))
    result = problem.solve(phase2Tol=1e-8)
    assert result.status == "optimal"
    assert_allclose(result.primal_objective, VALUES[0], atol=1e-6)
    assert_allclose(result.x(), LOWEST, atol=1e-3)
    assert_allclose(problem.slack(), HERMITIAN - result.y[0] * np.eye(3), atol=1e-12)
    assert problem.solve(warm_start=result).iterations == 0


def test_a_new_cost_and_files(tmp_path: Path) -> None:
    problem = least_eigenvalue(np.eye(3))
    problem.set_cost(COST)
    problem.write(tmp_path / "complex.dat-c")
    result = lorads.read(tmp_path / "complex.dat-c").solve(phase2Tol=1e-8)
    assert_allclose(result.x(), LOWEST, atol=1e-3)
    with pytest.raises(Exception, match="CBF format cannot hold a Hermitian block"):
        problem.write(tmp_path / "complex.cbf")


def test_phase_retrieval_by_least_squares() -> None:
    random = np.random.default_rng(0)
    signal, *rays = random.normal(size=(31, 4)) + 1j * random.normal(size=(31, 4))
    block = Hermitian(4, samples=[np.outer(ray, ray.conj()) for ray in rays])
    targets = np.abs(np.conj(rays) @ signal) ** 2
    result = Problem([block], loss=LeastSquares(targets)).solve()
    assert result.status == "optimal"
    assert_allclose(result.x(), np.outer(signal, signal.conj()), atol=1e-2)


def test_low_rank_parts_are_refused() -> None:
    with pytest.raises(ValueError, match=r"blocks\[0\].cost is a LowRank"):
        least_eigenvalue(LowRank([1, 1j, 0]))
