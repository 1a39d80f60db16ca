"""lorads as CVXPY's solver."""

import re
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from numpy.testing import assert_allclose
from problems import ROOT

from lorads._conic import ConicProblem
from lorads._results import Errors
from lorads.cvxpy import LORADS

# These need integers, native bounds, another solver, or a cone that lorads lacks.
LEFT_OUT = ("_mi_", "lp_bound_attr", "qp_bound_attr", "lp_7", "power", "exp")
SUITES = ("LPs", "QPs", "SOCPs", "SDPs", "InfeasibleProblems")
STANDARD_TESTS = {
    name: getattr(suite, name)
    for suite in (getattr(standard, f"StandardTest{kind}") for kind in SUITES)
    for name in vars(suite)
    if name.startswith("test_") and not any(word in name for word in LEFT_OUT)
}


@pytest.mark.parametrize("name", STANDARD_TESTS)
def test_cvxpys_own_tests(name: str) -> None:
    STANDARD_TESTS[name](solver=LORADS())


def least_eigenvalue(cost: Any) -> Any:
    x = cp.Variable(cost.shape, symmetric=True)
    return cp.Problem(cp.Minimize(cp.trace(cost @ x) + 1), [cp.trace(x) == 1, x >> 0])


def symmetric(n: int) -> Any:
    a = np.random.default_rng(n).standard_normal((n, n))
    return a + a.T


def test_values_multipliers_and_statistics() -> None:
    cost = symmetric(4)
    problem, least = least_eigenvalue(cost), np.linalg.eigvalsh(cost)[0]
    assert problem.solve(solver=LORADS(), phase2Tol=1e-8) == pytest.approx(least + 1, 1e-6)
    assert problem.solution.opt_val == pytest.approx(problem.value)
    assert problem.constraints[0].dual_value == pytest.approx(-least, 1e-6)
    assert_allclose(problem.constraints[1].dual_value, cost - least * np.eye(4), atol=1e-5)
    statistics = problem.solver_stats
    assert (problem.status, statistics.solver_name) == ("optimal", "LORADS")
    assert min(statistics.num_iters, statistics.solve_time) > 0
    assert max(statistics.extra_stats.errors) <= 1e-8


def test_a_hermitian_variable() -> None:
    a = np.random.default_rng(0).standard_normal((4, 4, 2)) @ [1, 1j]
    cost, x = a + a.conj().T, cp.Variable((4, 4), hermitian=True)
    problem = cp.Problem(cp.Maximize(cp.real(cp.trace(cost @ x))), [cp.trace(x) == 1, x >> 0])
    values, vectors = np.linalg.eigh(cost)
    assert problem.solve(solver=LORADS()) == pytest.approx(values[-1], 1e-4)
    assert_allclose(x.value, np.outer(vectors[:, -1], vectors[:, -1].conj()), atol=1e-2)


@pytest.mark.parametrize("size", [1e-2, 1, 1e3])
def test_a_sum_of_squares(size: float) -> None:
    target, x = size * symmetric(6), cp.Variable((6, 6), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)))
    distance = np.sum(np.minimum(np.linalg.eigvalsh(target), 0) ** 2)
    assert problem.solve(solver=LORADS()) == pytest.approx(distance, rel=1e-4, abs=1e-4)
    assert problem.status == "optimal"


def test_unbounded_and_infeasible_models() -> None:
    x, t = cp.Variable((2, 2), PSD=True), cp.Variable()
    for constraints, status, value in [
        ([], "unbounded", np.inf),
        ([t <= x[0, 1]], "unbounded", np.inf),
        ([cp.norm(x[0]) <= t], "unbounded", np.inf),
        ([t <= 1, cp.trace(x) == -1], "infeasible", -np.inf),
        # t is a ray here too, but there is no point for it to start from.
        ([cp.trace(x) == -1], "infeasible", -np.inf),
    ]:
        problem = cp.Problem(cp.Maximize(t), constraints)
        assert (problem.solve(solver=LORADS()), problem.status) == (value, status)


def test_an_infinite_bound_is_no_bound() -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[0]), [x <= np.array([np.inf, 3]), x[0] == x[1]])
    assert problem.solve(solver=LORADS()) == pytest.approx(3, 1e-4)
    assert_allclose(problem.constraints[0].dual_value, [0, 1], atol=1e-4)


def test_a_limit_is_not_optimal() -> None:
    problem = least_eigenvalue(symmetric(20))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=LORADS(), method="alm", maxALMIter=1, phase2Tol=1e-12)
    assert problem.status == "user_limit"


def test_a_stall_is_inaccurate_only_if_it_is_near(monkeypatch: pytest.MonkeyPatch) -> None:
    problem = least_eigenvalue(symmetric(3))
    problem.solve(solver=LORADS())
    solved = problem.solver_stats.extra_stats

    def stall(error: float) -> None:
        result = replace(solved, status="stalled", errors=Errors(0, error, 0, 0))
        monkeypatch.setattr(ConicProblem, "solve", lambda *_: result)
        problem.solve(solver=LORADS())

    with pytest.warns(UserWarning, match="inaccurate"):
        stall(1e-4)
    assert problem.status == "optimal_inaccurate"
    for error in (1e-2, np.nan):
        with pytest.raises(cp.SolverError, match="stalled"):
            stall(error)


def test_a_warm_start_outlives_the_solver_object() -> None:
    cost = cp.Parameter((20, 20), value=symmetric(20))
    problem = least_eigenvalue(cost)

    def iterations(**options: Any) -> Any:
        problem.solve(solver=LORADS(), method="lowrank", **options)
        assert problem.value == pytest.approx(np.linalg.eigvalsh(cost.value)[0] + 1, 1e-4)
        return problem.solver_stats.num_iters

    cold = iterations()
    assert iterations() < cold / 2
    assert iterations(warm_start=False) == cold
    cost.value = cost.value + np.diag(np.linspace(0, 1, 20))
    iterations()


def test_verbose_and_options(capsys: Any) -> None:
    problem = least_eigenvalue(symmetric(3))
    problem.solve(solver=LORADS(), threads=1, use_quad_obj=False)
    assert capsys.readouterr().out == ""
    problem.solve(solver=LORADS(), verbose=True, bibtex=True)
    output = capsys.readouterr().out
    assert "Status optimal" in output
    assert "2403.09133" in output
    with pytest.raises(ValueError, match="max_iters"):
        problem.solve(solver=LORADS(), max_iters=5)


def test_every_setting_of_the_manual_is_an_option() -> None:
    page = (ROOT / "docs" / "settings.md").read_text()
    defaults = dict(re.findall(r"^\| `(\w+)` \| (\S+) \|", page, re.MULTILINE))
    assert defaults["method"] == "auto"
    problem = least_eigenvalue(symmetric(3))
    problem.solve(solver=LORADS(), **defaults)
    assert problem.status == "optimal"


def test_a_quasiconvex_model_is_bisected() -> None:
    u, v = cp.Variable(), cp.Variable(pos=True)
    problem = cp.Problem(cp.Maximize(cp.sqrt(u) / v), [cp.square(u) + 1 <= v])
    assert problem.solve(solver=LORADS(), qcp=True) == pytest.approx(3**0.75 / 4, 1e-3)


def test_other_cones_and_integers_are_refused() -> None:
    x, k = cp.Variable(), cp.Variable(integer=True)
    for cost in (cp.exp(x), cp.abs(k - 0.5)):
        with pytest.raises(cp.SolverError, match="LORADS"):
            cp.Problem(cp.Minimize(cost)).solve(solver=LORADS())
