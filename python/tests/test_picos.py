"""lorads as a solver of PICOS. Expected values come from formulas, or from PICOS's own CVXOPT."""

import subprocess
import sys
from typing import Any

import numpy as np
import picos
import pytest

import lorads.picos  # noqa: F401


def state(side: int, seed: int) -> Any:
    """A random density matrix, which is Hermitian only to rounding."""
    random = np.random.default_rng(seed)
    basis, _ = np.linalg.qr(random.normal(size=(side, side, 2)) @ [1, 1j])
    return basis @ np.diag(random.dirichlet(np.ones(side))) @ basis.conj().T


def every_cone(direction: str) -> Any:
    """Each constraint is active, and the solution and its multipliers are unique."""
    x = picos.RealVariable("x", 3)
    bounded = picos.RealVariable("bounded", 2, lower=[-1, 0.5], upper=2)
    t, u, v, w = map(picos.RealVariable, "tuvw")
    matrix = picos.SymmetricVariable("matrix", 3)
    cost = picos.Constant(np.array([[2.0, -1, 0.5], [-1, 3, 1], [0.5, 1, 1]]))
    objective = t + u + 2 * v + (cost | matrix) + bounded[0] - bounded[1] + 3 * w - x[2] + 7
    problem = picos.Problem()
    problem.set_objective(direction, objective if direction == "min" else -objective)
    problem += [
        x[0] + 2 * x[1] == 3,
        x[2] <= -1,
        abs(x - [5, 4, 3]) <= t,
        w >= 2,
        (u // v // x[:2]) << picos.rsoc(),
        matrix >> 0,
        picos.maindiag(matrix) == [1, 2, 3],
        w << picos.TheField(),
    ]
    return problem


@pytest.mark.parametrize("direction", ["min", "max"])
@pytest.mark.parametrize("dualize", [False, True])
def test_values_and_duals_are_those_of_cvxopt(direction: str, dualize: bool) -> None:
    problem = every_cone(direction)
    if dualize:
        problem.remove_constraint(-1)
    theirs = problem.solve(solver="cvxopt", apply_solution=False)
    ours = problem.solve(solver="lorads", duals=True, dualize=dualize)
    assert (ours.solver, ours.claimedStatus) == ("lorads", "optimal")
    assert problem.value == pytest.approx(theirs.value, abs=1e-6)
    if not dualize:
        assert ours.reportedValue == pytest.approx(problem.value)
    for variable in problem.variables.values():
        expected = np.ravel(theirs.primals[variable])
        assert np.ravel(variable.internal_value) == pytest.approx(expected, abs=1e-3)
    for constraint in problem.constraints.values():
        expected = np.ravel(picos.Constant(theirs.duals[constraint]).np)
        assert np.ravel(constraint.dual) == pytest.approx(expected, abs=1e-3)


def test_an_exponential_cone_and_its_dual() -> None:
    x, problem = picos.RealVariable("x"), picos.Problem()
    problem.minimize = x
    cone = problem.add_constraint((x // 1 // 2) << picos.expcone())
    problem.solve(solver="lorads")
    assert x.value == pytest.approx(np.exp(2), rel=1e-7)
    assert np.ravel(cone.dual) == pytest.approx([1, np.exp(2), -np.exp(2)], rel=1e-3)


def test_entropy_and_logarithms() -> None:
    """The most entropy less energy is Gibbs's distribution, and its value ln Σ exp(−Eᵢ)."""
    energies = np.array([0.0, 1, 3])
    p, t, problem = picos.RealVariable("p", 3), picos.RealVariable("t"), picos.Problem()
    problem.maximize = t - (picos.Constant(energies) | p)
    problem += [picos.sum(p) == 1, picos.Entropy(p) >= t]
    problem.solve(solver="lorads")
    partition = np.exp(-energies).sum()
    assert problem.value == pytest.approx(np.log(partition), abs=1e-7)
    assert np.ravel(p.value) == pytest.approx(np.exp(-energies) / partition, abs=1e-4)
    other = picos.Problem()
    other.minimize = picos.lse(p)
    other += picos.sum(p) == 3
    other.solve(solver="lorads")
    assert other.value == pytest.approx(1 + np.log(3), abs=1e-6)


def test_the_duals_of_complex_inequalities_are_the_best_measurement() -> None:
    states = [state(4, seed) for seed in (1, 2)]
    helstrom = 0.5 + np.abs(np.linalg.eigvalsh(states[0] - states[1])).sum() / 4
    bound, problem = picos.HermitianVariable("bound", 4), picos.Problem()
    problem.minimize = picos.trace(bound).real
    above = problem.add_list_of_constraints([bound >> rho / 2 for rho in states])
    problem.solve(solver="lorads")
    effects = [np.array(constraint.dual) for constraint in above]
    assert problem.value == pytest.approx(helstrom, abs=1e-7)
    assert sum(effects) == pytest.approx(np.eye(4), abs=1e-7)
    assert np.einsum("kij,kji", effects, states) / 2 == pytest.approx(helstrom, abs=1e-7)


def test_a_complex_equation_and_its_dual() -> None:
    matrix, problem = picos.HermitianVariable("matrix", 2), picos.Problem()
    problem.minimize = picos.trace(matrix).real
    problem += matrix >> 0
    entry = problem.add_constraint(matrix[1, 0] == 3 + 4j)
    problem.solve(solver="lorads")
    assert matrix.np == pytest.approx(np.array([[5, 3 - 4j], [3 + 4j, 5]]), abs=1e-4)
    assert entry.dual == pytest.approx(1.2 + 1.6j, abs=1e-4)


def test_the_diamond_norm_between_two_unitaries() -> None:
    """For phases 0 and 1 it is 2 sin(1/2). The program is Watrous's (arXiv 1207.5726)."""
    first, second = np.array([1, 0, 0, 1]), np.array([1, 0, 0, np.exp(1j)])
    choi = np.outer(first, first) - np.outer(second, second.conj())
    rho, part = picos.HermitianVariable("rho", 2), picos.HermitianVariable("part", 4)
    problem = picos.Problem()
    problem.maximize = 2 * (part | picos.Constant(choi)).real
    problem += [part >> 0, part << picos.I(2) @ rho, picos.trace(rho) == 1]
    problem.solve(solver="lorads")
    assert problem.value == pytest.approx(2 * np.sin(0.5), abs=1e-7)


def test_rows_of_pure_rounding_are_ignored() -> None:
    x, problem = picos.RealVariable("x", 2, lower=0), picos.Problem()
    problem.minimize = x[0] + 2 * x[1]
    problem += [picos.sum(x) == 1, 1e-17 * picos.sum(x) == 0]
    assert problem.solve(solver="lorads").value == pytest.approx(1)
    kept = problem.solve(solver="lorads", primals=None, lorads_params={"ignoreRoundingRows": 0})
    assert kept.problemStatus == "infeasible"


def test_infeasible_and_unbounded() -> None:
    x, y, problem = picos.RealVariable("x"), picos.RealVariable("y"), picos.Problem()
    problem.minimize = x
    assert problem.solve(solver="lorads", primals=None).problemStatus == "unbounded"
    # The ray in x is still there, but no point is.
    above, below = problem.add_list_of_constraints([y >= 1, 2 * y <= 1])
    solution = problem.solve(solver="lorads", primals=None)
    assert (solution.primalStatus, solution.problemStatus) == ("infeasible", "infeasible")
    assert x.value is None
    assert below.dual > 0
    assert above.dual == pytest.approx(2 * below.dual)
    with pytest.raises(picos.SolutionFailure, match="infeasible"):
        problem.solve(solver="lorads")


def test_a_changed_problem_is_solved_anew() -> None:
    x, problem = picos.RealVariable("x"), picos.Problem(solver="lorads")
    problem.minimize = (x - 5) ** 2
    values = [problem.solve().value]
    problem += x <= 3
    values.append(problem.solve().value)
    problem.maximize = x
    assert [*values, problem.solve().value] == pytest.approx([0, 4, 3], abs=1e-6)


def test_the_options_reach_the_solver(capsys: Any) -> None:
    def solve(**options: Any) -> Any:
        options = {"lorads_params": {"method": "interior"}, "primals": None} | options
        solution = every_cone("min").solve(solver="lorads", **options)
        return solution.claimedStatus, solution.info["lorads_result"]

    loose = {"rel_prim_fsb_tol": 1e-2, "rel_dual_fsb_tol": None, "rel_ipm_opt_tol": 1e-1}
    (_, fine), (_, rough) = solve(), solve(**loose)
    assert max(fine.errors) <= 1e-8 < max(rough.errors) <= 1e-2
    for status, limit in (
        ("time_limit", {"timelimit": 0}),
        ("iteration_limit", {"max_iterations": 2}),
    ):
        claim, result = solve(**limit)
        assert (claim, result.status) == ("premature", status)
    assert capsys.readouterr().out == ""
    solve(verbosity=1)
    assert "interior-point method" in capsys.readouterr().out
    with pytest.raises(picos.solvers.OptionValueError, match="phase2Tol"):
        solve(lorads_params={"phase2tol": 1e-3})
    with pytest.raises(picos.solvers.UnsupportedOptionError, match="hotstart"):
        solve(hotstart=True, strict_options=True)


def test_it_is_chosen_only_when_asked_and_able() -> None:
    assert every_cone("min").solve().solver != "lorads"
    assert every_cone("min").solve(penalty_lorads=0).solver == "lorads"
    problem = picos.Problem()
    problem.minimize = picos.IntegerVariable("count", lower=0.5)
    with pytest.raises(picos.SolutionFailure, match="strategy"):
        problem.solve(solver="lorads")


def test_a_problem_may_be_older_than_the_import() -> None:
    program = """
import picos
problem = picos.Problem()
problem.minimize = abs(picos.RealVariable("x", 2, lower=[3, 4]))
problem.solve()
import lorads.picos
assert problem.solve(solver="lorads").solver == "lorads"
assert abs(problem.value - 5) < 1e-6
problem.options.solver = "lorads"
assert problem.solve().solver == "lorads"
"""
    subprocess.run([sys.executable, "-c", program], check=True)
