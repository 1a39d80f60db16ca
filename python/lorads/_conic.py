"""The form of modelling tools: minimise cᵀx subject to b − Ax in a product of cones."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ._dual_side import dual_side
from ._handle import Handle, Setting, show
from ._library import Array, Cone, Indices, library, vector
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


@dataclass(frozen=True, eq=False)
class ConicProblem:
    c: Array
    # Any sparse array or matrix of SciPy.
    a: Any
    b: Array
    cones: Sequence[tuple[Cone, int]]


class Loaded(NamedTuple):
    """Copies of what the library holds."""

    cones: list[tuple[Cone, int]]
    c: Array
    b: Array
    columns: tuple[Indices, Indices, Array]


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
        dual = dual_side(c, a, b, problem.cones) if float(settings.get("presolve", 1)) else None
        if dual is None:
            return self._solve(ConicProblem(c, a, b, problem.cones), began, warm_start, callback)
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
            y=y,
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
        is_quick = len(problem.c) + len(problem.b) + problem.a.nnz < QUICK_SIZE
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
        )
        return self._last

    def _load(self, problem: ConicProblem, run: Callable[..., None]) -> None:
        a, c, b = problem.a, problem.c.copy(), problem.b.copy()
        columns = a.indptr.astype(np.int64), a.indices.astype(np.int64), vector("A", a.data).copy()
        # After a change that fails, nothing is known of what the library holds.
        old, new, self._loaded = self._loaded, Loaded(list(problem.cones), c, b, columns), None
        if old is None or (old.cones, len(old.c)) != (new.cones, len(c)):
            self._start = None
            kinds = np.array([kind for kind, _ in new.cones], np.int32)
            sizes = np.array([size for _, size in new.cones], np.int64)
            run("load_conic", len(c), c, len(b), b, *columns, len(kinds), kinds, sizes)
        else:
            if not np.array_equal(old.c, c):
                run("set_conic_cost", c, len(c))
            if not np.array_equal(old.b, b):
                run("set_conic_rhs", b, len(b))
            if not all(map(np.array_equal, old.columns, columns)):
                run("set_conic_matrix", len(c), *columns)
        self._loaded = new
