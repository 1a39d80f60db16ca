"""lorads as a solver of PICOS: after this import, `problem.solve(solver="lorads")`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import cvxopt
import numpy as np
import picos.modeling.options
import picos.solvers
import scipy.sparse as sp
from picos import constraints
from picos.expressions import CONTINUOUS_VARTYPES, AffineExpression
from picos.modeling import solution as claims
from picos.modeling.footprint import Specification

from ._conic import ConicProblem, ConicResult, Workspace
from ._handle import Handle, Setting
from ._library import Array, Cone
from ._options import IterationLimit

__all__ = ["LORADSSolver"]

Sparse: TypeAlias = "sp.coo_array[Any, tuple[int, int]]"

NAME = "lorads"
TOLERANCES = ("rel_prim_fsb_tol", "rel_dual_fsb_tol", "rel_ipm_opt_tol")
UNSUPPORTED_OPTIONS = ("hotstart", "lp_root_method", "lp_node_method", "treememory")
SUPPORTED = Specification(
    objectives=[AffineExpression],
    variables=CONTINUOUS_VARTYPES,
    constraints=[
        constraints.DummyConstraint,
        constraints.AffineConstraint,
        constraints.SOCConstraint,
        constraints.RSOCConstraint,
        constraints.ExpConeConstraint,
        constraints.LMIConstraint,
        constraints.ComplexLMIConstraint,
    ],
)
# What PICOS is told of the primal solution, the dual solution and the problem.
CLAIMS: dict[str, tuple[str, str, str]] = {
    "optimal": (claims.SS_OPTIMAL, claims.SS_OPTIMAL, claims.PS_FEASIBLE),
    "primal_infeasible": (claims.SS_INFEASIBLE, claims.SS_UNKNOWN, claims.PS_INFEASIBLE),
    "unbounded": (claims.SS_UNKNOWN, claims.SS_INFEASIBLE, claims.PS_UNBOUNDED),
    "dual_infeasible": (claims.SS_UNKNOWN, claims.SS_INFEASIBLE, claims.PS_INF_OR_UNB),
    "time_limit": (claims.SS_PREMATURE, claims.SS_PREMATURE, claims.PS_UNKNOWN),
    "iteration_limit": (claims.SS_PREMATURE, claims.SS_PREMATURE, claims.PS_UNKNOWN),
}
UNPROVED = (claims.SS_UNKNOWN, claims.SS_UNKNOWN, claims.PS_UNKNOWN)


class Membership(NamedTuple):
    """A constraint as Re(packing · vec(expression)) ∈ cone.

    The adjoint of the packing takes the multipliers of these rows to the constraint's dual value.
    """

    expression: Any
    packing: Sparse
    cone: tuple[Cone, int]


@lru_cache(maxsize=64)
def identity(size: int) -> Sparse:
    return sp.coo_array(sp.eye_array(size))


def rotation(size: int) -> Sparse:
    """ab ≥ ‖z‖² with a, b ≥ 0 is a + b ≥ ‖(a − b, 2z)‖."""
    return sp.coo_array(sp.block_diag([np.array([[1, 1], [1, -1]]), 2 * identity(size - 2)]))


def triangle(side: int) -> Sparse:
    """The lower triangle of a matrix's symmetric part, by columns, with √2 off the diagonal."""
    columns, rows = np.triu_indices(side)
    halves = np.where(rows == columns, 0.5, np.sqrt(0.5))
    places = np.concatenate([rows + side * columns, columns + side * rows])
    entries = np.tile(halves, 2), (np.tile(np.arange(len(rows)), 2), places)
    return sp.coo_array(entries, shape=(len(rows), side * side))


def real_embedding(side: int) -> Sparse:
    """A Hermitian M is semidefinite just if [Re M, −Im M; Im M, Re M] is: Re([1 i; −i 1] ⊗ M)."""
    columns, rows = np.divmod(np.arange(4 * side * side), 2 * side)
    factors = np.array([[1, 1j], [-1j, 1]])[rows // side, columns // side]
    return sp.coo_array((factors, (np.arange(len(rows)), rows % side + side * (columns % side))))


def membership(constraint: Any) -> Membership:
    size = len(constraint)
    if isinstance(constraint, constraints.AffineConstraint):
        kind = Cone.ZERO if constraint.is_equality() else Cone.NONNEGATIVE
        return Membership(constraint.ge0, identity(size), (kind, size))
    if isinstance(constraint, constraints.LMIConstraint):
        side = constraint.size[0]
        if isinstance(constraint, constraints.ComplexLMIConstraint):
            packing, side = sp.coo_array(triangle(2 * side) @ real_embedding(side)), 2 * side
        else:
            packing = triangle(side)
        return Membership(constraint.psd, packing, (Cone.SEMIDEFINITE_LOWER, side))
    if isinstance(constraint, constraints.ExpConeConstraint):
        # PICOS has the entries in the opposite order.
        return Membership(constraint.element, sp.coo_array(np.eye(3)[::-1]), (Cone.EXPONENTIAL, 3))
    packing = (rotation if isinstance(constraint, constraints.RSOCConstraint) else identity)(size)
    return Membership(constraint.conic_membership_form[0], packing, (Cone.SECOND_ORDER, size))


def coefficients(expression: Any, starts: Mapping[Any, int], count: int) -> Sparse:
    """[G h] with vec(expression) = Gx + h, where `starts` places the variables in x's `count`."""
    # PICOS's public forms visit every variable of the problem for each expression.
    parts = [(starts[variable], part) for variable, part in expression._sparse_linear_coefs.items()]
    parts.append((count, cvxopt.sparse(expression._constant_coef)))
    values = np.concatenate([np.ravel(part.V) for _, part in parts])
    rows = np.concatenate([np.ravel(part.I) for _, part in parts])
    columns = np.concatenate([np.ravel(part.J) + start for start, part in parts])
    return sp.coo_array((values, (rows, columns)), shape=(len(expression), count + 1))


@dataclass(frozen=True, eq=False)
class Model:
    """A problem of PICOS in the conic form, with the way back."""

    conic: ConicProblem
    objective: Array
    """The problem's own: a coefficient for each value of x, and then its constant."""
    starts: dict[Any, int]
    members: dict[Any, Membership]

    @classmethod
    def of(cls, problem: Any) -> "Model":
        starts, count = {}, 0
        for variable in problem.variables.values():
            starts[variable], count = count, count + variable.dim
        bounds = (variable.bound_constraint for variable in starts)
        members = {
            constraint: membership(constraint)
            for constraint in (*problem.constraints.values(), *bounds)
            if constraint is not None and not isinstance(constraint, constraints.DummyConstraint)
        }
        # The conic form needs a row, so a problem without constraints gets 0 ≥ 0.
        parts = [*members.values()] or [membership(picos.Constant(0) >= 0)]
        packing = sp.block_diag([part.packing for part in parts], format="csr")
        stacked = sp.vstack([coefficients(part.expression, starts, count) for part in parts])
        rows = sp.csc_array((packing @ stacked).real, dtype=float)
        rows.eliminate_zeros()
        direction, function = problem.no
        objective = coefficients(function, starts, count).toarray().ravel()
        conic = ConicProblem(
            (-1.0 if direction == "max" else 1.0) * objective[:count],
            -rows[:, :count],
            rows[:, count:].toarray().ravel(),
            joined(part.cone for part in parts),
        )
        return cls(conic, objective, starts, members)

    def value(self, result: ConicResult) -> float:
        return float(self.objective[:-1] @ result.x + self.objective[-1])

    def primals(self, result: ConicResult) -> dict[Any, Any]:
        return {v: cvxopt.matrix(result.x[k : k + v.dim]) for v, k in self.starts.items()}

    def duals(self, result: ConicResult) -> dict[Any, Any]:
        duals, start = {}, 0
        for constraint, (_, packing, _) in self.members.items():
            end = start + packing.shape[0]
            values = np.atleast_1d(packing.T @ result.y[start:end]).conj()
            duals[constraint], start = cvxopt.matrix(values, constraint.size), end
        return duals


def joined(cones: Iterable[tuple[Cone, int]]) -> list[tuple[Cone, int]]:
    """Makes one cone of neighbours that are both equations, or both inequalities."""
    result: list[tuple[Cone, int]] = []
    for kind, size in cones:
        if kind in (Cone.ZERO, Cone.NONNEGATIVE) and result and result[-1][0] == kind:
            size += result.pop()[1]
        result.append((kind, size))
    return result


class LORADSSolver(picos.solvers.Solver):  # type: ignore[misc]
    """Solves problems with linear, second-order, exponential and semidefinite cones."""

    int: Model | None

    @classmethod
    def supports(cls, footprint: Any, explain: bool = False) -> bool | tuple[bool, str | None]:
        fits, reason = super().supports(footprint, explain=True)
        if fits and footprint not in SUPPORTED:
            fits, reason = False, SUPPORTED.mismatch_reason(footprint)
        return (fits, reason) if explain else bool(fits)

    @classmethod
    def default_penalty(cls) -> float:
        """Above those of PICOS's own solvers, so that the import changes no other solve."""
        return 3.0

    @classmethod
    def test_availability(cls) -> None:
        """The library was loaded with this module."""

    @classmethod
    def names(cls) -> tuple[str, str, str, None]:
        return NAME, NAME, NAME, None

    @classmethod
    def is_free(cls) -> bool:
        return True

    def reset_problem(self) -> None:
        self.int = None

    def _import_problem(self) -> None:
        self.int = Model.of(self.ext)

    def _update_problem(self) -> None:
        """PICOS then imports the problem again."""
        raise NotImplementedError

    def _settings(self) -> dict[str, Setting]:
        options = self.ext.options
        self._handle_unsupported_options(*UNSUPPORTED_OPTIONS)
        limit = np.inf if options.timelimit is None else options.timelimit
        settings: dict[str, Setting] = {"ignoreRoundingRows": True, "timeSecLimit": limit}
        if tolerances := [options[name] for name in TOLERANCES if options[name] is not None]:
            settings["phase2Tol"] = min(1.0, *tolerances)
        # A problem that was made before this module was imported lacks the option.
        settings |= getattr(options, f"{NAME}_params", {})
        try:
            Handle().configure(settings)
        except (TypeError, ValueError) as error:
            raise picos.solvers.OptionValueError(str(error)) from error
        return settings

    def _solve(self) -> Any:
        model, options, settings = self.int, self.ext.options, self._settings()
        assert model is not None
        with self._header(), self._stopwatch():
            result = self._run(model.conic, settings)
            status: str = result.status
            if status == "dual_infeasible":
                # A ray makes the problem unbounded only if there is a point for it to start from.
                left = max(float(settings["timeSecLimit"]) - result.seconds, 0)
                aimless = replace(model.conic, c=np.zeros_like(model.conic.c))
                search = self._run(aimless, settings | {"timeSecLimit": left})
                if search.status == "primal_infeasible":
                    result, status = search, search.status
                elif search.status == "optimal":
                    status = "unbounded"
        # After a ray PICOS gets no point, which it would take for a solution.
        has_point = not result.status.endswith("infeasible")
        primals = model.primals(result) if has_point else dict.fromkeys(model.starts)
        duals = dict.fromkeys(self.ext.constraints.values())
        if result.status != "dual_infeasible" and options.duals is not False:
            found = model.duals(result)
            duals = {c: found[c] if c in found else cvxopt.matrix(0.0, c.size) for c in duals}
        return self._make_solution(
            model.value(result) if has_point else None,
            {} if options.primals is False else primals,
            {} if options.duals is False else duals,
            *CLAIMS.get(status, UNPROVED),
            {f"{NAME}_result": result},
        )

    def _run(self, conic: ConicProblem, settings: Mapping[str, Setting]) -> ConicResult:
        most = self.ext.options.max_iterations
        limit = None if most is None else IterationLimit(most)
        result = Workspace().solve(conic, settings, self.verbosity() > 0, callback=limit)
        # Ctrl-C raises, so only the limit leaves a solve interrupted.
        return (
            replace(result, status="iteration_limit") if result.status == "interrupted" else result
        )


def register() -> None:
    """PICOS has no call for this. Its tables of solvers and of options are read at each use."""
    table = picos.modeling.options
    added = (
        table.Option(f"{NAME}_params", dict, {}, "Settings of lorads, which overrule the others."),
        table.Option(
            f"penalty_{NAME}", float, LORADSSolver.default_penalty(), "Penalty for lorads."
        ),
    )
    table.OPTION_OBJS += added
    picos.solvers._solvers[NAME] = LORADSSolver


register()
