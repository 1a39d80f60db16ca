"""lorads as a solver of CVXPY: `problem.solve(solver=LORADS())`."""

from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy import Problem
from cvxpy.constraints import PSD, SOC, NonNeg, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

from ._conic import ConicProblem, ConicResult
from ._handle import choices
from ._library import Cone

__all__ = ["LORADS"]

# A point that stalled without a proof is `optimal_inaccurate` if all its errors are within this.
INACCURATE_TOLERANCE = 1e-3
# Options that CVXPY reads itself, and passes on all the same.
CVXPY_OPTIONS = ("use_quad_obj",)
# CVXPY 1.9 has a cone of its own for a packed triangle, and unpacks its multipliers itself.
CONES = [
    c for c in SCS.SUPPORTED_CONSTRAINTS if c in (Zero, NonNeg, SOC, PSD) or c.__name__ == "SvecPSD"
]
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
    """Solves models with linear, second-order and semidefinite cones. Options are the settings."""

    SUPPORTED_CONSTRAINTS = CONES
    REQUIRES_CONSTR = False

    # CVXPY keeps a compiled model, and its warm start, only while the solver compares equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "LORADS"

    def import_solver(self) -> None:
        """The library was loaded with this module."""

    def cite(self, data: object) -> str:
        return CITATION

    def supports_quad_obj(self) -> bool:
        """A sum of squares arrives as a second-order cone."""
        return False

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, ConicResult] | None = None,
    ) -> tuple[str, ConicResult]:
        """Returns CVXPY's status, and the library's result."""
        problem = conic_problem(data)
        settings = {name: value for name, value in solver_opts.items() if name not in CVXPY_OPTIONS}
        cache = {} if solver_cache is None else solver_cache
        start = cache.get(self.name()) if warm_start else None
        result = problem.solve(settings, verbose, start)
        if result.status == "dual_infeasible":
            return follow_ray(problem, result, settings, verbose)
        status = status_of(result)
        if status in keys.SOLUTION_PRESENT:
            cache[self.name()] = result
        return status, result

    def invert(self, solution: tuple[str, ConicResult], inverse_data: Any) -> Any:
        status, result = solution
        if status == keys.SOLVER_ERROR:
            errors = ", ".join(
                f"{name} {value:.1e}" for name, value in result.errors._asdict().items()
            )
            raise SolverError(
                f"Solver 'LORADS' ended as {result.status}, with the errors {errors}. "
                "Solve with verbose=True for advice."
            )
        statistics = {
            keys.SOLVE_TIME: result.seconds,
            keys.NUM_ITERS: result.iterations,
            keys.EXTRA_STATS: result,
        }
        if status in (keys.UNBOUNDED, keys.INFEASIBLE_OR_UNBOUNDED):
            return failure_solution(status, statistics)
        # CVXPY's values are views of these vectors, and the result is also the next warm start.
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = utilities.get_dual_values(result.y.copy(), extract_dual_value, constraints)
        if status == keys.INFEASIBLE:
            return Solution(status, np.inf, {}, duals, statistics)
        value = result.primal_objective + inverse_data[keys.OFFSET]
        return Solution(
            status, value, {inverse_data[self.VAR_ID]: result.x.copy()}, duals, statistics
        )


def conic_problem(data: dict[str, Any]) -> ConicProblem:
    dims = data[SCS.DIMS]
    cones = [(Cone.ZERO, dims.zero), (Cone.NONNEGATIVE, dims.nonneg)]
    cones += [(Cone.SECOND_ORDER, size) for size in dims.soc]
    cones += [(Cone.SEMIDEFINITE_LOWER, side) for side in dims.psd]
    return ConicProblem(data[keys.C], data[keys.A], data[keys.B], cones)


def follow_ray(
    problem: ConicProblem, ray: ConicResult, settings: dict[str, Any], verbose: bool
) -> tuple[str, ConicResult]:
    """A ray makes the model unbounded only if there is a point for it to start from."""
    if "timeSecLimit" in settings:
        left = max(float(settings["timeSecLimit"]) - ray.seconds, 0)
        settings = settings | {"timeSecLimit": left}
    search = replace(problem, c=np.zeros_like(problem.c)).solve(settings, verbose)
    status, result = {
        "primal_infeasible": (keys.INFEASIBLE, search),
        "optimal": (keys.UNBOUNDED, ray),
    }.get(search.status, (keys.INFEASIBLE_OR_UNBOUNDED, ray))
    iterations, seconds = ray.iterations + search.iterations, ray.seconds + search.seconds
    return status, replace(result, iterations=iterations, seconds=seconds)


def status_of(result: ConicResult) -> Any:
    if result.status == "optimal":
        return keys.OPTIMAL
    if result.status == "primal_infeasible":
        return keys.INFEASIBLE
    if result.status in ("iteration_limit", "time_limit"):
        return keys.USER_LIMIT
    is_near = all(error <= INACCURATE_TOLERANCE for error in result.errors)
    return keys.OPTIMAL_INACCURATE if is_near else keys.SOLVER_ERROR
