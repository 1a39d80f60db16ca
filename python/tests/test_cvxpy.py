"""lorads as CVXPY's solver."""

import pickle
import re
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from numpy.testing import assert_allclose
from problems import ROOT

from lorads._conic import Workspace
from lorads._handle import Handle
from lorads._results import Errors
from lorads.cvxpy import LORADS, set_default_solver

# These need integers. lp_7 asks another solver whether to run, so it is run by hand.
LEFT_OUT = ("_mi_", "lp_7")
SUITES = ("LPs", "QPs", "SOCPs", "SDPs", "ECPs", "PCPs", "MixedCPs", "InfeasibleProblems")
STANDARD_TESTS = {
    name: getattr(suite, name)
    for suite in (getattr(standard, f"StandardTest{kind}") for kind in SUITES)
    for name in vars(suite)
    if name.startswith("test_") and not any(word in name for word in LEFT_OUT)
}


@pytest.mark.parametrize("name", STANDARD_TESTS)
def test_cvxpys_own_tests(name: str) -> None:
    STANDARD_TESTS[name](solver=LORADS())


def test_cvxpys_ill_posed_program() -> None:
    case = standard.lp_7()
    case.solve(LORADS())
    case.verify_objective(places=4)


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
    assert min(statistics.num_iters, statistics.solve_time, statistics.setup_time) > 0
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

    def stall(error: float, **options: Any) -> None:
        result = replace(solved, status="stalled", errors=Errors(0, error, 0, 0))
        monkeypatch.setattr(Workspace, "solve", lambda *_: result)
        problem.solve(solver=LORADS(), **options)

    with pytest.warns(UserWarning, match="inaccurate"):
        stall(1e-4)
    assert problem.status == "optimal_inaccurate"
    for error in (1e-2, np.nan):
        with pytest.raises(cp.SolverError, match="stalled") as raised:
            stall(error)
        assert_allclose(pickle.loads(pickle.dumps(raised.value)).result.x, solved.x)
    problem.variables()[0].value = None
    with pytest.warns(UserWarning, match="inaccurate"):
        stall(1e-2, accept_unknown=True)
    assert np.trace(problem.variables()[0].value) == pytest.approx(1, 1e-4)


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


def test_familiar_options() -> None:
    def solve(solver: Any = "LORADS", **options: Any) -> Any:
        problem = least_eigenvalue(symmetric(20))
        problem.solve(solver=solver, **{"method": "lowrank", **options})
        return problem.solver_stats.extra_stats

    assert max(solve().errors) > 1e-9
    for tight in solve(eps=1e-9), solve(tol=1e-9), solve(LORADS(eps=1e-9)):
        assert max(tight.errors) <= 1e-9
    assert max(solve(LORADS(eps=1e-9), tol=1e-3).errors) > 1e-9
    assert solve(max_iters=100_000, time_limit=1000).status == "optimal"
    with pytest.warns(UserWarning, match="inaccurate"):
        limited = solve(max_iters=2, method="interior"), solve(time_limit=0)
    assert [result.status for result in limited] == ["iteration_limit", "time_limit"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_iter": 5}, "the nearest is 'max_iters'"),
        ({"eps_abs": 1e-6}, "the tolerance is 'phase2Tol'"),
        ({"eps": 1e-6, "phase2Tol": 1e-7}, "eps and phase2Tol are one option"),
        ({"max_iters": 0}, "max_iters must be"),
        ({"eps": -1}, "phase2Tol must be"),
    ],
)
def test_a_bad_option_is_named(options: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        LORADS(**options)
    with pytest.raises(ValueError, match=message):
        least_eigenvalue(symmetric(2)).solve(solver="LORADS", **options)


def test_a_solvers_options_stay_its_own() -> None:
    problem = least_eigenvalue(symmetric(3))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=LORADS(time_limit=0))
    for solver in LORADS(), "LORADS":
        problem.solve(solver=solver)
        assert problem.status == "optimal"


def least_spectral_radius() -> Any:
    x = cp.Variable((2, 2), pos=True)
    return cp.Problem(cp.Minimize(cp.pf_eigenvalue(x)), [x >= 1])


def test_the_default_solver() -> None:
    def chosen(problem: Any, **options: Any) -> Any:
        problem.solve(**options)
        return problem.solver_stats.solver_name

    k = cp.Variable(integer=True)
    assert "LORADS" in cp.installed_solvers()
    set_default_solver(LORADS())
    try:
        assert chosen(least_eigenvalue(symmetric(2))) == "LORADS"
        assert chosen(least_eigenvalue(symmetric(2)), solver="SCS") == "SCS"
        assert chosen(cp.Problem(cp.Minimize(k), [k >= 0.5])) != "LORADS"
        assert chosen(least_spectral_radius(), gp=True) == "LORADS"
    finally:
        set_default_solver(None)
    assert chosen(least_eigenvalue(symmetric(2))) != "LORADS"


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


def test_integers_are_refused() -> None:
    k = cp.Variable(integer=True)
    for cost in (cp.exp(k) - 2 * k, cp.abs(k - 0.5), cp.square(k - 0.5)):
        with pytest.raises(cp.SolverError, match="LORADS"):
            cp.Problem(cp.Minimize(cost)).solve(solver=LORADS())


def test_a_geometric_program() -> None:
    assert least_spectral_radius().solve(solver=LORADS(), gp=True) == pytest.approx(2, 1e-4)


def hermitian_to_rounding(n: int, seed: int) -> Any:
    """A density matrix, as a product that rounds its two triangles differently."""
    random = np.random.default_rng(seed)
    basis, _ = np.linalg.qr(random.standard_normal((n, n, 2)) @ [1, 1j])
    matrix = basis @ np.diag(random.dirichlet(np.ones(n))) @ basis.conj().T
    assert not np.array_equal(matrix, matrix.conj().T)
    return matrix


@pytest.mark.parametrize("n", [3, 6])
def test_rows_of_pure_rounding_are_ignored(n: int, capsys: Any) -> None:
    observable, state = hermitian_to_rounding(n, n), cp.Variable((n, n), hermitian=True)
    least, most = np.linalg.eigvalsh(observable)[[0, -1]]
    seen = [state >> 0, cp.trace(observable @ state) == 1]
    problem = cp.Problem(cp.Maximize(cp.real(cp.trace(state))), seen)
    assert problem.solve(solver=LORADS(verbose=True)) == pytest.approx(1 / least, 1e-4)
    assert "of pure rounding" in capsys.readouterr().out
    problem = cp.Problem(cp.Minimize(cp.real(cp.trace(state))), seen)
    assert problem.solve(solver=LORADS()) == pytest.approx(1 / most, 1e-4)


def test_rows_of_pure_rounding_can_be_kept() -> None:
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(x), [x >= 1, 1e-17 * x == 0])
    assert problem.solve(solver=LORADS()) == pytest.approx(1, 1e-4)
    assert problem.solve(solver=LORADS(), ignoreRoundingRows=0) == np.inf


@pytest.mark.parametrize("n", [3, 12])
def test_a_matrix_equation_has_a_hermitian_multiplier(n: int) -> None:
    target, x, t = hermitian_to_rounding(n, 1), cp.Variable((n, n), hermitian=True), cp.Variable()
    equation = x == target + t * np.eye(n)
    cp.Problem(cp.Minimize(t), [equation, x >> 0]).solve(solver=LORADS(eps=1e-8))
    lowest = np.linalg.eigh(target)[1][:, 0]
    assert_allclose(equation.dual_value, np.outer(lowest, lowest.conj()), atol=1e-3)


def test_bounds_on_a_symmetric_matrix_have_a_symmetric_multiplier() -> None:
    x = cp.Variable((2, 2), PSD=True)
    bounds = x >= 0.5
    cp.Problem(cp.Minimize(x[0, 1]), [bounds, cp.diag(x) == 1]).solve(solver=LORADS())
    assert_allclose(bounds.dual_value, [[0, 0.5], [0.5, 0]], atol=1e-4)


def test_a_feasible_point_is_inside_its_cones() -> None:
    p, q, x = cp.Variable((3, 3), PSD=True), cp.Variable((60, 60), PSD=True), cp.Variable(3)
    a = np.diag([1.0, 2], 1) - np.eye(3)
    for constraints, inside in [
        ([a.T @ p + p @ a << 0], [p, -(a.T @ p + p @ a)]),
        ([p[0, 0] == 2, p[0, 2] == 1], [p]),
        ([cp.trace(q) == 1], [q]),
        ([x >= 0, x[0] + x[1] == 1], [cp.diag(x)]),
        ([x >= 1, x <= 2], [cp.diag(x - 1), cp.diag(2 - x)]),
    ]:
        cp.Problem(cp.Minimize(0), constraints).solve(solver=LORADS())
        assert min(np.linalg.eigvalsh(matrix.value)[0] for matrix in inside) > 1e-4


def test_a_model_is_loaded_once_while_its_sizes_stay(monkeypatch: pytest.MonkeyPatch) -> None:
    calls, call = list[str](), Handle.call

    def record(handle: Handle, name: str, *arguments: object) -> None:
        calls.append(name)
        call(handle, name, *arguments)

    monkeypatch.setattr(Handle, "call", record)
    x, (cost, weight, total) = cp.Variable(2), (cp.Parameter(value=1.0) for _ in range(3))
    problem = cp.Problem(cp.Maximize(cost * x[0]), [x >= 0, weight * x[0] + x[1] <= total])
    for parameter, value, optimum, change in [
        (cost, 1, 1, "load_conic_with_exponents"),
        (cost, 2, 2, "set_conic_cost"),
        (total, 3, 6, "set_conic_rhs"),
        (weight, 4, 1.5, "set_conic_matrix"),
        (total, -1, -np.inf, "set_conic_rhs"),
        (total, 2, 1, "set_conic_rhs"),
    ]:
        parameter.value, calls[:] = value, []
        assert problem.solve(solver=LORADS()) == pytest.approx(optimum, 1e-4)
        assert [name for name in calls if name.startswith(("load", "set_conic"))] == [change]
    assert pickle.loads(pickle.dumps(problem)).solve(solver=LORADS()) == pytest.approx(1, 1e-4)


@pytest.mark.filterwarnings("ignore:.*DPP")
def test_a_parameter_may_change_the_size_of_a_cone() -> None:
    weights, x = cp.Parameter((2, 2), PSD=True), cp.Variable(2)
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [cp.quad_form(x, weights) <= 2, x <= 3])
    for diagonal, optimum in ([1, 1], 2), ([2, 0], 4), ([4, 4], 1):
        weights.value = np.diag(diagonal)
        assert problem.solve(solver=LORADS()) == pytest.approx(optimum, 1e-4)


@pytest.mark.parametrize(
    "case", ["optimal", "infeasible", "unbounded", "rounding", "twins", "bounds"]
)
def test_large_matrix_variables_go_to_the_library_as_the_dual(
    case: str, monkeypatch: pytest.MonkeyPatch, capsys: Any
) -> None:
    t = cp.Variable(2, bounds=[-0.01, 0.02] if case == "bounds" else None)
    x, y = cp.Variable((12, 12), PSD=True), cp.Variable((3, 3), PSD=True)
    rows = [cp.trace(x) + cp.trace(y) == 2, x[0, 1] >= t[0] + 0.3, cp.norm(t + y[0, 1]) <= 0.1]
    rows += {
        "infeasible": [x[2, 2] == 3],
        "rounding": [1e-17 * x[0, 1] == 0],
        "twins": [x[3, 4] == 1e-3, x[4, 3] == 1e-3 + 1e-16],
    }.get(case, [])
    cost = cp.trace(symmetric(12) @ x) + 3 * cp.trace(symmetric(3) @ y) + t[1]
    problem = cp.Problem(cp.Minimize(cost), rows[case == "unbounded" :])
    data, results = problem.get_problem_data(LORADS())[0], []
    for least in 10**9, 1:
        monkeypatch.setattr("lorads._dual_side.LEAST_ENTRIES", least)
        status, result = LORADS(eps=1e-8).solve_via_data(data, False, True, {})
        assert status == (case if case in ("infeasible", "unbounded") else "optimal")
        is_turned = least == 1 and case not in ("rounding", "twins")
        assert ("matrix variables" in capsys.readouterr().out) == is_turned
        results.append(result)
    given, turned = results
    if case == "infeasible":
        assert_allclose(data["A"].T @ turned.y, 0, atol=1e-6)
        assert data["b"] @ turned.y == pytest.approx(-1)
    elif case == "unbounded":
        assert data["c"] @ turned.x == pytest.approx(-1)
    else:
        assert turned.primal_objective == pytest.approx(given.primal_objective, 1e-6)
        assert_allclose(turned.x, given.x, atol=1e-3)
        assert_allclose(turned.y, given.y, atol=1e-3)
