"""CVXPY's logarithms, powers, quadratic objectives and bounds."""

from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lorads.cvxpy import LORADS

METHODS = pytest.mark.parametrize("method", ["auto", "interior", "splitting"])


def optimum(problem: Any, **options: Any) -> Any:
    value = problem.solve(solver=LORADS(eps=1e-7), **options)
    assert problem.status == "optimal"
    return value


def normal(*shape: int) -> Any:
    return np.random.default_rng(shape).standard_normal(shape)


@METHODS
def test_a_log_determinant(method: str) -> None:
    covariance, x = np.cov(normal(5, 20)), cp.Variable((5, 5), PSD=True)
    optimum(cp.Problem(cp.Minimize(cp.trace(covariance @ x) - cp.log_det(x))), method=method)
    assert_allclose(x.value, np.linalg.inv(covariance), atol=3e-3)


@METHODS
def test_exponential_cones_and_their_multipliers(method: str) -> None:
    points, t = np.array([-1.0, 0, 2]), cp.Variable(3)
    cone = cp.ExpCone(points, np.ones(3), t)
    optimum(cp.Problem(cp.Minimize(cp.sum(t)), [cone]), method=method)
    slopes = np.exp(points)
    assert_allclose(t.value, slopes, atol=1e-4)
    assert_allclose(cone.dual_value, [-slopes, (points - 1) * slopes, np.ones(3)], atol=2e-2)


@METHODS
def test_power_cones_of_any_size(method: str) -> None:
    alpha, w, z = (
        np.array([[0.1, 0.5], [0.2, 0.3], [0.7, 0.2]]),
        cp.Variable((3, 2)),
        cp.Variable(2),
    )
    u, v = cp.Variable(2), cp.Variable()
    cones = [cp.PowConeND(w, z, alpha), cp.PowCone3D(u[0], u[1], v, 0.25)]
    budgets = [cp.sum(w, axis=0) == 1, cp.sum(u) == 1]
    optimum(cp.Problem(cp.Maximize(cp.sum(z) + v), cones + budgets), method=method)
    assert_allclose(w.value, alpha, atol=1e-3)
    assert_allclose(u.value, [0.25, 0.75], atol=1e-3)
    assert_allclose(budgets[0].dual_value, np.prod(alpha**alpha, axis=0), atol=1e-4)


@METHODS
@pytest.mark.parametrize("rank", [3, 8])
def test_a_quadratic_form(method: str, rank: int) -> None:
    p, c, x = normal(8, rank) @ normal(8, rank).T, normal(8), cp.Variable(8, bounds=[-1, 2])
    total = cp.sum(x) == 1
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, p) / 2 + c @ x + 3), [total])
    assert problem.get_problem_data(LORADS())[0]["dims"].soc == []
    assert optimum(problem, method=method) == pytest.approx(problem.solution.opt_val)
    step = x.value - (p @ x.value + c + total.dual_value)
    assert_allclose(np.clip(step, -1, 2), x.value, atol=1e-4)


def test_a_matrix_that_is_only_said_to_be_semidefinite() -> None:
    x = cp.Variable(2, bounds=[-1, 1])
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(np.array([[1, 2], [2, 1]])))))
    with pytest.raises(ValueError, match="P is not positive semidefinite"):
        problem.solve(solver=LORADS())


def test_unbounded_and_infeasible_quadratic_programs() -> None:
    x, boxed = cp.Variable(2), cp.Variable(bounds=[0, 1])
    cost = cp.Minimize(cp.square(x[0] - x[1]) - x[0])
    for constraints, status in [
        ([], "unbounded"),
        ([x[1] <= boxed], "optimal"),
        ([boxed >= 2], "infeasible"),
    ]:
        problem = cp.Problem(cost, constraints)
        problem.solve(solver=LORADS())
        assert problem.status == status


def test_parameters_in_the_quadratic_term_and_in_bounds() -> None:
    weight, upper, target = cp.Parameter(nonneg=True), cp.Parameter(), np.array([1.0, 2, 4])
    x, boxed = cp.Variable(3), cp.Variable(3, bounds=[0.5, upper])
    problem = cp.Problem(cp.Minimize(weight * cp.sum_squares(x) - 2 * target @ x), [x == boxed])
    assert problem.is_dpp()
    for weight.value, upper.value in (1, 3), (4, 3), (0, 3), (1, 0.5), (1, np.inf), (1, 3):
        optimum(problem)
        wanted = np.clip(target / max(weight.value, 1e-9), 0.5, upper.value)
        assert_allclose(x.value, wanted, atol=1e-3)
    optimum(problem)
    assert problem.solver_stats.num_iters == 0


@pytest.mark.parametrize(
    "attributes",
    [
        {"nonneg": True},
        {"nonpos": True},
        {"bounds": [-0.5, None]},
        {"bounds": [-0.5, 0.5], "nonneg": True},
        {"bounds": [-0.5, 0.5], "PSD": True},
        {"bounds": [-np.eye(3), np.ones((3, 3))]},
        {"bounds": [-np.eye(3), np.ones((3, 3))], "symmetric": True},
        {"bounds": [-np.eye(3), np.ones((3, 3))], "PSD": True},
        {"bounds": [-0.5, 0.5], "diag": True},
        {"nonneg": True, "symmetric": True},
    ],
)
def test_bounds_mean_what_they_do_as_rows(attributes: dict[str, Any]) -> None:
    x = cp.Variable((3, 3), **attributes)
    cost = cp.sum_squares(x - 2 * normal(3, 3)) + cp.sum(cp.abs(x) + cp.exp(x))
    wanted = cp.Problem(cp.Minimize(cost)).solve(solver="CLARABEL")
    assert optimum(cp.Problem(cp.Minimize(cost))) == pytest.approx(wanted, 1e-5)
