"""Building, changing, reading and writing problems."""

import copy
import gzip
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from problems import PETERSEN, cycle_cut, scalar_loss

import lorads
from lorads import Free, LeastSquares, LowRank, Nonnegative, Problem, SecondOrder, Semidefinite

# Not symmetric: only the symmetric part counts.
COST = np.array([[2.0, 3, 0], [-1, 1, 4], [0, 0, 5]])
VALUES, VECTORS = np.linalg.eigh((COST + COST.T) / 2)
UNITS = np.array([np.diag(row) for row in np.eye(3)])


@pytest.mark.parametrize(
    "cost",
    [
        COST,
        COST.astype(int).tolist(),
        np.asfortranarray(COST.T, np.float32),
        COST.ravel(),
        sp.csr_matrix(COST),
        sp.csc_array(COST),
        sp.lil_array(COST.reshape(1, 9)),
        LowRank(VECTORS, VALUES),
        LowRank(np.ones(3), plus=sp.coo_array(COST - 1)),
    ],
)
def test_every_form_of_a_cost_gives_its_least_eigenvalue(cost: Any) -> None:
    problem = Problem([Semidefinite(3, cost=cost, constraints=np.eye(3))], [1])
    result = problem.solve(phase2Tol=1e-8)
    assert result.status == "optimal"
    assert max(result.errors) <= 1e-8
    assert_allclose([result.primal_objective, result.dual_objective, *result.y], VALUES[0], 1e-6)
    assert_allclose(result.x(), np.outer(VECTORS[:, 0], VECTORS[:, 0]), atol=1e-3)
    assert_allclose(problem.slack(), (COST + COST.T) / 2 - result.y * np.eye(3), atol=1e-12)


@pytest.mark.parametrize(
    "constraints",
    [
        UNITS,
        list(UNITS),
        UNITS.reshape(3, 9),
        sp.csr_array(UNITS.reshape(3, 9)),
        [sp.coo_array(UNITS[:2].reshape(2, 9)), LowRank([0, 0, 1])],
    ],
)
def test_every_form_of_the_constraints_keeps_their_order(constraints: Any) -> None:
    block = Semidefinite(3, cost=LowRank(np.ones(3), -1), constraints=constraints)
    result = Problem([block], [1, 4, 9]).solve()
    assert_allclose(result.x(), np.outer([1, 2, 3], [1, 2, 3]), atol=1e-3)


def test_the_four_kinds_of_block_meet_in_one_problem() -> None:
    blocks = [
        SecondOrder(3, cost=[1, 0, 0], constraints=[[0, 1, 0], [0, 0, 1], None, None]),
        Free(1, constraints=[[1], None, [1], None]),
        Nonnegative(2, cost=[1, 3], constraints=[np.zeros((3, 2)), np.ones(2)]),
        Semidefinite(2, cost=np.diag([2, 4]), constraints=[None, None, None, np.eye(2)]),
    ]
    problem = Problem(blocks, [1, 4, -2, 2])
    result = problem.solve(phase2Tol=1e-8)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(7, 1e-6)
    for k, x in enumerate([[5, 3, 4], [-2], [2, 0], [0, 0, 0, 0]]):
        assert_allclose(result.x(k).ravel(), x, atol=1e-4)
    assert_allclose(problem.slack(-2), [0, 2], atol=1e-4)
    assert problem.solve(warm_start=result).primal_objective == pytest.approx(7, 1e-4)


def test_neither_x_nor_a_low_rank_term_is_expanded() -> None:
    """Either would take 320 GB."""
    n = 200_000
    v = np.ones(n) / np.sqrt(n)
    block = Semidefinite(n, cost=LowRank(v, -1), constraints=sp.eye_array(n))
    result = Problem([block], [1]).solve(timesLogRank=0.1)
    assert result.status == "optimal"
    assert result.primal_objective == pytest.approx(-1, 1e-4)
    assert np.linalg.norm(v @ result.blocks[0]) == pytest.approx(1, 1e-3)


def test_proofs_of_infeasibility() -> None:
    result = Problem([Semidefinite(2, constraints=np.eye(2))], [-1]).solve()
    assert (result.status, result.y[0] < 0) == ("primal_infeasible", True)
    result = Problem([Nonnegative(2, cost=[-1, 0], constraints=[[1, -1]])], [1]).solve()
    assert result.status == "dual_infeasible"
    assert result.x()[0] == pytest.approx(result.x()[1])


def test_least_squares() -> None:
    block = Nonnegative(2, constraints=[[1, 1]], samples=np.eye(2))
    result = Problem([block], [1], LeastSquares([1, 1], weights=[1, 3])).solve(phase2Tol=1e-7)
    assert result.primal_objective == pytest.approx(3 / 8, 1e-5)
    assert_allclose(result.x(), [1 / 4, 3 / 4], atol=1e-3)


def test_a_loss_of_ones_own() -> None:
    loss = lorads.Loss(1, lambda z: (np.exp(z[0]) - 2 * z[0], np.exp(z) - 2))
    assert scalar_loss(loss).solve().x()[0, 0] == pytest.approx(np.log(2), abs=1e-3)


def test_new_values_and_a_warm_start(tmp_path: Path) -> None:
    problem = cycle_cut(31)
    cold = problem.solve(method="lowrank")
    problem.write_solution(tmp_path / "cut.sol")
    for start in (pickle.loads(pickle.dumps(cold)), tmp_path / "cut.sol"):
        warm = cycle_cut(31).solve(method="lowrank", warm_start=start)
        assert warm.status == "optimal"
        assert warm.iterations < cold.iterations / 2
    problem.set_rhs(np.full(31, 2))
    doubled = problem.solve(warm_start=cold)
    assert doubled.primal_objective == pytest.approx(-31 * (1 + np.cos(np.pi / 31)), 1e-4)
    problem.set_cost(-np.ones((31, 31)))
    assert problem.solve(warm_start=doubled).primal_objective == pytest.approx(-2 * 31**2, 1e-4)


def test_a_setting_holds_for_one_solve() -> None:
    problem = lorads.read(PETERSEN)
    assert problem.solve(method="alm", maxALMIter=np.int64(1)).status == "iteration_limit"
    assert problem.solve().status == "optimal"


@pytest.mark.parametrize("name", ["copy.dat-s", "copy.cbf"])
def test_files_are_written_and_read(tmp_path: Path, name: str) -> None:
    lorads.read(PETERSEN).write(tmp_path / name)
    text = (tmp_path / name).read_bytes()
    assert (b"OBJSENSE" in text) == name.endswith("cbf")
    (tmp_path / "é.gz").write_bytes(gzip.compress(text))
    assert lorads.read(str(tmp_path / "é.gz")).solve().primal_objective == pytest.approx(-4, 1e-4)


def test_a_cbf_file_keeps_its_own_terms(tmp_path: Path) -> None:
    # Maximise 3x subject to 2 − x ≥ 0.
    (tmp_path / "a.cbf").write_text(
        "VER\n3\nOBJSENSE\nMAX\nVAR\n1 1\nF 1\nINT\n1\n0\nCON\n1 1\nL+ 1\n"
        "OBJACOORD\n1\n0 3\nACOORD\n1\n0 0 -1\nBCOORD\n1\n0 2\n"
    )
    with pytest.warns(UserWarning, match="integer"):
        problem = lorads.read(tmp_path / "a.cbf")
    assert problem.solve().primal_objective == pytest.approx(6, 1e-4)
    assert_allclose(problem.cbf_variables(), [2], 1e-4)


def test_a_repeated_entry_is_read_as_asked(tmp_path: Path) -> None:
    path = tmp_path / "twice.dat-s"
    path.write_text("1\n1\n1\n1\n0 1 1 1 2\n0 1 1 1 3\n1 1 1 1 1\n")
    with pytest.raises(ValueError, match=r"twice\.dat-s: line 6"):
        lorads.read(path)
    assert lorads.read(path, duplicates="sum").solve().primal_objective == pytest.approx(-5, 1e-4)
    assert lorads.read(path, duplicates="last").solve().primal_objective == pytest.approx(-3, 1e-4)


def build(**parts: Any) -> Problem:
    return Problem([Semidefinite(2, **parts)], [1])


def solve(**options: Any) -> lorads.Result:
    return cycle_cut(3).solve(**options)


@pytest.mark.parametrize(
    ("action", "exception", "words"),
    [
        (lambda: build(cost=np.eye(3)), ValueError, r"blocks\[0\].cost has shape \(3, 3\)"),
        (lambda: build(cost=1j * np.eye(2)), TypeError, "real numbers"),
        (lambda: build(cost=1j * sp.eye_array(2)), TypeError, "real numbers"),
        (lambda: build(cost=np.full((2, 2), np.nan)), ValueError, "finite"),
        (lambda: build(cost=LowRank(np.ones(4))), ValueError, "vectors has shape"),
        (lambda: build(cost=LowRank(np.eye(2), [1])), ValueError, "weights has shape"),
        (lambda: build(constraints=[np.eye(2)] * 2), ValueError, "has 2 rows, not 1"),
        (lambda: build(samples=np.eye(2)), ValueError, "samples has 1 rows, not 0"),
        (lambda: Problem([Semidefinite(-2)]), ValueError, "-2"),
        (lambda: Problem([Free(1)], np.eye(2)), ValueError, "rhs has shape"),
        (lambda: cycle_cut(3).set_rhs([1]), ValueError, "3"),
        (lambda: cycle_cut(3).set_cost(), ValueError, "0 parts for 1 blocks"),
        (lambda: cycle_cut(3).result(), RuntimeError, "no solution"),
        (lambda: copy.deepcopy(cycle_cut(3)), TypeError, "cannot be copied"),
        (lambda: solve(phase2tol_=1), ValueError, "phase2Tol"),
        (lambda: solve(phase2Tol=-1), ValueError, "phase2Tol"),
        (lambda: solve(method="simplex"), ValueError, "simplex"),
        (lambda: solve(threads=None), TypeError, "threads"),
        (lambda: solve(warm_start=True), TypeError, "warm_start"),
        (lambda: solve(warm_start=cycle_cut(6).solve()), ValueError, "sizes"),
        (lambda: solve(checkpoint="no/such/folder"), OSError, "no/such"),
        (lambda: lorads.read("no-such-file"), OSError, "no-such-file"),
        (lambda: lorads.read(f"{PETERSEN}\0.gz"), ValueError, "null character"),
    ],
)
def test_mistakes_are_named(
    action: Callable[[], object], exception: type[Exception], words: str
) -> None:
    with pytest.raises(exception, match=words):
        action()


def test_exponential_power_and_quadratic_blocks(tmp_path: Path) -> None:
    def fixed(*values: float) -> dict[str, Any]:
        """Bounds that fix all variables but the one given as NaN."""
        is_free = np.isnan(values)
        return {
            "lower": np.where(is_free, -np.inf, values),
            "upper": np.where(is_free, np.inf, values),
        }

    blocks = [
        lorads.Exponential(cost=[1, 0, 0], **fixed(np.nan, 1, 2)),
        lorads.DualExponential(cost=[1, 0, 0], **fixed(np.nan, -2, -1)),
        lorads.Power(4, [1, 1, 2], cost=[0, 0, 0, -1], **fixed(4, 4, 4, np.nan)),
        lorads.DualPower(3, [0.25, 0.75], cost=[0, 0, -1], **fixed(4, 0.75, np.nan)),
        lorads.Quadratic(1, cost=[-3]),
    ]
    Problem(blocks).write(tmp_path / "cones.cbf")
    for problem in Problem(blocks), lorads.read(tmp_path / "cones.cbf"):
        result = problem.solve(phase2Tol=1e-7)
        assert result.primal_objective == pytest.approx(np.e**2 + np.e - 4 - 2 - 4.5, abs=1e-4)
        assert problem.solve(warm_start=result).iterations == 0
    with pytest.raises(ValueError, match="block 1: exponent 0 of a power cone is -1"):
        Problem([Free(1), lorads.Power(3, [-1, 2])])


def test_bounds_on_a_matrix_outlive_changes() -> None:
    swap, lower = np.array([[0, 1], [1, 0]]), [[-np.inf, -5], [-1, -np.inf]]
    problem = Problem([Semidefinite(2, cost=swap, constraints=np.eye(2), lower=lower)], [4])
    result = problem.solve()
    assert_allclose([result.x()[0, 1], *result.y, *result.x(1)], [-1, 0, 2, 0], atol=1e-3)
    problem.set_rhs([6])
    problem.set_cost(-swap)
    assert_allclose(problem.solve(warm_start=result).x(1), [4], atol=1e-3)
    for upper, message in ([1, 2], "upper has shape"), (np.nan, "upper must hold numbers"):
        with pytest.raises(ValueError, match=message):
            Problem([Semidefinite(2, upper=upper)])
