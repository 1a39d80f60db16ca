"""The form of modelling tools: minimise ½xᵀPx + cᵀx with b − Ax in cones, and x within bounds."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ._accuracy import Verification, verification_of
from ._dual_side import dual_side
from ._handle import Handle, Setting, show
from ._library import Array, Cone, Indices, library, shapes, vector
from ._results import Errors, Progress, Status, errors_of

# A problem of fewer numbers is loaded and read back in milliseconds, which Ctrl-C can wait for.
QUICK_SIZE = 50_000
RAYS: dict[Status, Status] = {
    "primal_infeasible": "dual_infeasible",
    "dual_infeasible": "primal_infeasible",
}


@dataclass(frozen=True, eq=False)
class ConicResult:
    """How a solve ended, in the conic problem's terms. y holds the multipliers of its rows."""

    status: Status
    primal_objective: float
    dual_objective: float
    errors: Errors
    iterations: int
    seconds: float
    setup_seconds: float
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    verification: Verification | None = None
    # What a modelling tool adds to the objective.
    offset: float = 0


@dataclass(frozen=True, eq=False)
class ConicProblem:
    c: Array
    # Any sparse array or matrix of SciPy.
    a: Any
    b: Array
    cones: Sequence[tuple[Cone, int]]
    # For each of the last cones, which are the power cones.
    exponents: Sequence[Sequence[float]] = ()
    # A triangle of P, in compressed sparse columns.
    p: Any = None
    # The lower and the upper ones.
    bounds: tuple[Array, Array] | None = None


class Loaded(NamedTuple):
    """Copies of what the library holds."""

    cones: list[tuple[Cone, int]]
    exponents: list[Sequence[float]]
    c: Array
    b: Array
    a: tuple[Array | Indices, ...]
    # These two are empty if the problem has none.
    p: tuple[Array | Indices, ...]
    bounds: tuple[Array, ...]


class Workspace:
    """Solves one model again and again, and tells the library only what has changed."""

    def __init__(self) -> None:
        self._handle = Handle()
        self._loaded: Loaded | None = None
        # In the library's terms: the last point that can be a start, and the last of all.
        self._start: ConicResult | None = None
        self._last: ConicResult | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A model that is copied or pickled starts afresh."""
        return Workspace, ()

    def solve(
        self,
        problem: ConicProblem,
        settings: Mapping[str, Setting],
        verbose: bool,
        warm_start: bool = False,
        callback: Callable[[Progress], object] | None = None,
    ) -> ConicResult:
        began = time.perf_counter()
        self._handle.configure(settings)
        self._handle.set_log(show if verbose else None)
        a = problem.a if problem.a.format == "csc" else sp.csc_array(problem.a)
        c, b = vector("c", problem.c, a.shape[1]), vector("b", problem.b, a.shape[0])
        may_turn = problem.p is None and float(settings.get("presolve", 1))
        # Bounds are for the data as they were given, and the dual rounds them.
        may_turn = may_turn and not float(settings.get("verify", 0))
        dual = dual_side(c, a, b, problem.cones, problem.bounds) if may_turn else None
        if dual is None:
            return self._solve(replace(problem, c=c, a=a, b=b), began, warm_start, callback)
        if verbose:
            show("matrix variables: this log is that of the dual, so sides and signs are swapped")
        turned = ConicProblem(dual.c, dual.a, dual.b, dual.cones)
        result = self._solve(turned, began, warm_start, callback)
        x, y = dual.restore(result.x, result.y, result.status in RAYS)
        return replace(
            result,
            status=RAYS.get(result.status, result.status),
            primal_objective=-result.dual_objective,
            dual_objective=-result.primal_objective,
            errors=result.errors._replace(primal=result.errors.dual, dual=result.errors.primal),
            x=x,
            y=y[len(y) - len(b) :],
        )

    def keep(self) -> None:
        """Makes the point of the last solve the warm start from now on."""
        self._start = self._last

    def _solve(
        self,
        problem: ConicProblem,
        began: float,
        warm_start: bool,
        callback: Callable[[Progress], object] | None,
    ) -> ConicResult:
        handle = self._handle
        entries = problem.a.nnz + (0 if problem.p is None else problem.p.nnz)
        is_quick = len(problem.c) + len(problem.b) + entries < QUICK_SIZE
        run = handle.call if is_quick else handle.run
        self._load(problem, run)
        setup_seconds = time.perf_counter() - began
        start, last, self._last = self._start if warm_start else None, self._last, None

        def set_start() -> None:
            if start is not None and start is last:
                run("warm_start_last")
            elif start is not None:
                run("warm_start_conic", start.x, len(start.x), start.y, len(start.y))

        info = handle.solve(set_start, callback)
        x, y = np.empty(len(problem.c)), np.empty(len(problem.b))
        run("get_conic_solution", None, None, x, len(x), y, None, len(y))
        status = library.lorads_status_text(info.status).decode()
        self._last = ConicResult(
            status=status,
            primal_objective=info.primal_objective,
            dual_objective=info.dual_objective,
            errors=errors_of(info),
            iterations=info.iterations,
            seconds=info.seconds,
            setup_seconds=setup_seconds,
            x=x,
            y=y,
            verification=verification_of(handle),
        )
        return self._last

    def _load(self, problem: ConicProblem, run: Callable[..., None]) -> None:
        c, b, n = problem.c.copy(), problem.b.copy(), len(problem.c)
        a, p = columns("A", problem.a), () if problem.p is None else columns("P", problem.p)
        bounds = tuple(vector("bounds", side, n).copy() for side in problem.bounds or ())
        new = Loaded(list(problem.cones), list(problem.exponents), c, b, a, p, bounds)
        # After a change that fails, nothing is known of what the library holds.
        old, self._loaded = self._loaded, None
        if old is None or outline(old) != outline(new):
            self._start, old = None, new._replace(p=(), bounds=())
            kinds, sizes = [kind for kind, _ in new.cones], [size for _, size in new.cones]
            exponents = [()] * (len(kinds) - len(new.exponents)) + new.exponents
            run("load_conic_with_exponents", n, c, len(b), b, *a, *shapes(kinds, sizes, exponents))
        if differ([old.c], [c]):
            run("set_conic_cost", c, n)
        if differ([old.b], [b]):
            run("set_conic_rhs", b, len(b))
        if differ(old.a, a):
            run("set_conic_matrix", n, *a)
        if differ(old.p, p):
            run("set_conic_quadratic", n, *p)
        if differ(old.bounds, bounds):
            run("set_conic_bounds", *bounds, n)
        self._loaded = new


def columns(name: str, matrix: Any) -> tuple[Indices, Indices, Array]:
    """A copy of a matrix in compressed sparse columns."""
    values = vector(name, matrix.data).copy()
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), values


def outline(loaded: Loaded) -> object:
    """What only a new load can change."""
    return loaded.cones, loaded.exponents, len(loaded.c), len(loaded.p), len(loaded.bounds)


def differ(old: Sequence[Any], new: Sequence[Any]) -> bool:
    pairs = zip(old, new, strict=True)
    return len(old) != len(new) or not all(a is b or np.array_equal(a, b) for a, b in pairs)
