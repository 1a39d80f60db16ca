"""lorads as a solver of CVXPY: `problem.solve(solver=LORADS())`, or `solver="LORADS"`."""

import math
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy.settings as keys
import numpy as np
import scipy.sparse as sp
from cvxpy import Maximize, Problem
from cvxpy.constraints import PSD, SOC, ExpCone, NonNeg, PowCone3D, PowConeND, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.cvx_attr2constr import SYMMETRIC_ATTRIBUTES
from cvxpy.reductions.dcp2cone.cone_matrix_stuffing import ConeDims
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

from ._conic import ConicProblem, ConicResult, Workspace
from ._handle import Handle, choices
from ._library import Cone
from ._options import IterationLimit, settings_among, standard_names

__all__ = ["LORADS", "set_default_solver", "verified_bounds"]

# A point that stalled without a proof is `optimal_inaccurate` if all its errors are within this.
INACCURATE_TOLERANCE = 1e-3
# CVXPY 1.9 has a cone of its own for a packed triangle, and unpacks its multipliers itself.
CONES = [Zero, NonNeg, SOC, ExpCone, PowCone3D]
CONES += [c for c in SCS.SUPPORTED_CONSTRAINTS if c is PSD or c.__name__ == "SvecPSD"]
# Older versions lay out no wider power cone, and make a chain of narrow ones instead.
CONES += [PowConeND] if hasattr(ConeDims, "PND_DIM") else []
# Whether the model that is being compiled hands over its variables' `bounds` as they are.
TAKES_BOUNDS = ContextVar("TAKES_BOUNDS", default=False)
extract_dual_value = getattr(SCS, "extract_dual_value", utilities.extract_dual_value)

# `Problem.solve` keeps the keyword `method` for itself, and looks its value up in this table.
for _method in choices("method"):
    Problem.REGISTERED_SOLVE_METHODS.setdefault(_method, partial(Problem._solve, method=_method))

CITATION = """@misc{lorads,
  title = {A Low-Rank {ADMM} Splitting Approach for Semidefinite Programming},
  author = {Han, Qiushi and Li, Chenxi and Lin, Zhenwei and Chen, Caihua and Deng, Qi and
            Ge, Dongdong and Liu, Huikang and Ye, Yinyu},
  year = {2024},
  eprint = {2403.09133},
  archivePrefix = {arXiv}
}"""


# The library takes SCS's form of the data, so SCS's interface lays it out. SCS is never imported.
class LORADS(SCS):  # type: ignore[misc]
    """Solves convex models without integers.

    The `options` hold for every solve that does not give its own.
    """

    SUPPORTED_CONSTRAINTS = CONES
    REQUIRES_CONSTR = False

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = standard_names(options)
        if options:
            # A mistake shows here, and not deep in another package's call.
            Handle().configure(settings_among(self._options))

    # CVXPY keeps a compiled model, and its warm start, only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, LORADS) and (type(other), other._options) == (
            type(self),
            self._options,
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "LORADS"

    def import_solver(self) -> None:
        """The library was loaded with this module."""

    def cite(self, data: object) -> str:
        return CITATION

    def supports_quad_obj(self) -> bool:
        return True

    def can_solve(self, problem_form: Any) -> Any:
        """CVXPY asks this just before it compiles a model, from version 1.9 on."""
        variables = problem_form._problem.variables()
        bounded = [v for v in variables if v.attributes["bounds"] is not None]
        # CVXPY cannot pack an array of bounds on a symmetric matrix. It can still make them rows.
        is_packed = any(v.attributes[name] for v in bounded for name in SYMMETRIC_ATTRIBUTES)
        TAKES_BOUNDS.set(bool(bounded) and not is_packed)
        return super().can_solve(problem_form)

    @property
    def BOUNDED_VARIABLES(self) -> bool:
        return TAKES_BOUNDS.get()

    def apply(self, problem: Any) -> Any:
        # Before 1.9, CVXPY files each solver object that it is given under its name.
        defines.SOLVER_MAP_CONIC[BY_NAME.name()] = BY_NAME
        # CVXPY's forecast of a model's cones misses those that it finds only as it compiles.
        if others := {type(c).__name__ for c in problem.constraints if type(c) not in CONES}:
            raise SolverError(f"The solver LORADS cannot take {', '.join(sorted(others))}.")
        data, inverse_data = super().apply(problem)
        # The name under which CVXPY's solvers of quadratic programs count their inequalities.
        return data | {"n_ineq": data[self.DIMS].nonneg}, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Workspace] | None = None,
    ) -> tuple[str, ConicResult]:
        """Returns CVXPY's status, and the library's result."""
        options, problem = self._options | standard_names(solver_opts), conic_problem(data)
        cache = {} if solver_cache is None else solver_cache
        workspace = cache[self.name()] = cache.get(self.name()) or Workspace()
        solve = partial(solve_once, workspace, verbose or bool(options.get("verbose")))
        result = solve(problem, options, warm_start)
        if result.status == "dual_infeasible":
            return follow_ray(solve, problem, result, options)
        status = status_of(result, bool(options.get("accept_unknown")))
        if status in keys.SOLUTION_PRESENT:
            workspace.keep()
        return status, result

    def invert(self, solution: tuple[str, ConicResult], inverse_data: Any) -> Any:
        status, result = solution
        if status == keys.SOLVER_ERROR:
            raise unproved(result)
        statistics = {
            keys.SOLVE_TIME: result.seconds,
            keys.SETUP_TIME: result.setup_seconds,
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: replace(result, offset=float(inverse_data[keys.OFFSET])),
        }
        # CVXPY's values are views of these vectors, and the result is also the next warm start.
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = utilities.get_dual_values(result.y.copy(), extract_dual_value, constraints)
        if status in keys.INF_OR_UNB:
            return Solution(status, failure_solution(status).opt_val, {}, duals, statistics)
        value = result.primal_objective + inverse_data[keys.OFFSET]
        return Solution(
            status, value, {inverse_data[self.VAR_ID]: result.x.copy()}, duals, statistics
        )


BY_NAME = LORADS()
# Last in CVXPY's lists, so that its own choices stay as they are.
defines.SOLVER_MAP_CONIC[BY_NAME.name()] = BY_NAME
for _names in defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS:
    if BY_NAME.name() not in _names:
        _names.append(BY_NAME.name())

# CVXPY has no setting for its default solver. Every solve compiles its model through this call.
COMPILE = Problem.get_problem_data


def set_default_solver(solver: LORADS | None) -> None:
    """Sends to `solver` each model that it can take and whose `solve()` names none.

    `None` gives the choice back to CVXPY.
    """
    if not isinstance(solver, LORADS | None):
        raise TypeError(f"the default solver must be a LORADS(...) or None, not {solver!r}")
    default = solver

    def compile_model(problem: Any, solver: object, *others: Any, **keywords: Any) -> Any:
        # The key starts with the solver that was asked for when the model was last compiled.
        was_left_to_cvxpy = problem._cache.key is not None and problem._cache.key[0] is None
        if solver is None and not was_left_to_cvxpy:
            with suppress(SolverError):
                return COMPILE(problem, default, *others, **keywords)
        return COMPILE(problem, solver, *others, **keywords)

    Problem.get_problem_data = COMPILE if default is None else compile_model


def verified_bounds(problem: Any) -> tuple[float | None, float | None]:
    """A lower and an upper bound on the value of a `problem` that was solved with `verify=True`.

    They hold for the data that CVXPY compiled it to. One that could not be shown is None.
    """
    result = problem.solver_stats and problem.solver_stats.extra_stats
    if not isinstance(result, ConicResult) or result.verification is None:
        raise ValueError("the problem's last solve was not one of LORADS with verify=True")
    sign = -1 if isinstance(problem.objective, Maximize) else 1
    lower, upper = (
        None if bound is None else sign * math.nextafter(bound + result.offset, outward)
        for bound, outward in zip(result.verification[:2], (-math.inf, math.inf), strict=True)
    )
    return (lower, upper) if sign > 0 else (upper, lower)


def conic_problem(data: dict[str, Any]) -> ConicProblem:
    dims = data[SCS.DIMS]
    cones = [(Cone.ZERO, dims.zero), (Cone.NONNEGATIVE, dims.nonneg)]
    cones += [(Cone.SECOND_ORDER, size) for size in dims.soc]
    cones += [(Cone.SEMIDEFINITE_LOWER, side) for side in dims.psd]
    cones += [(Cone.EXPONENTIAL, 3)] * dims.exp
    exponents = [[alpha, 1 - alpha] for alpha in dims.p3d] + list(getattr(dims, "pnd", ()))
    cones += [(Cone.POWER, len(alphas) + 1) for alphas in exponents]
    c, p = data[keys.C], data.get(keys.P)
    # CVXPY lets a matrix pass as symmetric that is so only to a few digits.
    p = None if p is None else sp.triu((p + p.T) / 2, format="csc")
    lower, upper = data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
    bounds = (
        None
        if lower is None and upper is None
        else (
            np.full(len(c), -np.inf) if lower is None else lower,
            np.full(len(c), np.inf) if upper is None else upper,
        )
    )
    return ConicProblem(c, data[keys.A], data[keys.B], cones, exponents, p, bounds)


def solve_once(
    workspace: Workspace,
    verbose: bool,
    problem: ConicProblem,
    options: dict[str, Any],
    warm_start: bool,
) -> ConicResult:
    limit = IterationLimit(options["max_iters"]) if "max_iters" in options else None
    result = workspace.solve(problem, settings_among(options), verbose, warm_start, limit)
    # Ctrl-C raises, so only the limit leaves a solve interrupted.
    return replace(result, status="iteration_limit") if result.status == "interrupted" else result


def follow_ray(
    solve: Callable[[ConicProblem, dict[str, Any], bool], ConicResult],
    problem: ConicProblem,
    ray: ConicResult,
    options: dict[str, Any],
) -> tuple[str, ConicResult]:
    """A ray makes the model unbounded only if there is a point for it to start from."""
    if "timeSecLimit" in options:
        left = max(float(options["timeSecLimit"]) - ray.seconds, 0)
        options = options | {"timeSecLimit": left}
    search = solve(replace(problem, c=np.zeros_like(problem.c)), options, False)
    status, result = {
        "primal_infeasible": (keys.INFEASIBLE, search),
        "optimal": (keys.UNBOUNDED, ray),
    }.get(search.status, (keys.INFEASIBLE_OR_UNBOUNDED, ray))
    iterations, seconds = ray.iterations + search.iterations, ray.seconds + search.seconds
    return status, replace(result, iterations=iterations, seconds=seconds)


def status_of(result: ConicResult, accept_unknown: bool) -> Any:
    if result.status == "optimal":
        return keys.OPTIMAL
    if result.status == "primal_infeasible":
        return keys.INFEASIBLE
    if result.status in ("iteration_limit", "time_limit"):
        return keys.USER_LIMIT
    is_near = all(error <= INACCURATE_TOLERANCE for error in result.errors)
    return keys.OPTIMAL_INACCURATE if is_near or accept_unknown else keys.SOLVER_ERROR


def unproved(result: ConicResult) -> Any:
    errors = ", ".join(f"{name} {value:.1e}" for name, value in result.errors._asdict().items())
    error = SolverError(
        f"Solver 'LORADS' ended as {result.status}, with the errors {errors}. Solve with "
        "verbose=True for advice, or with accept_unknown=True to get the best point into the "
        "variables. This error's `result` has it too."
    )
    error.result = result
    return error
