"""The form of modelling tools: minimise cᵀx subject to b − Ax in a product of cones."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ._handle import Handle, Setting, show
from ._library import Array, Cone, Indices, library, vector
from ._results import Errors, Progress, Status, errors_of

# A problem of fewer numbers is loaded and read back in milliseconds, which Ctrl-C can wait for.
QUICK_SIZE = 50_000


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
    a: "sp.sparray[Any, Any]"
    b: Array
    cones: Sequence[tuple[Cone, int]]

    def solve(self, settings: Mapping[str, Setting], verbose: bool) -> ConicResult:
        return Workspace().solve(self, settings, verbose)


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
        # The last point that can be a start, and whether it is also the library's last.
        self._start: ConicResult | None = None
        self._holds_start = False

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
        began, handle = time.perf_counter(), self._handle
        handle.configure(settings)
        handle.set_log(show if verbose else None)
        is_quick = len(problem.c) + len(problem.b) + problem.a.size < QUICK_SIZE
        run = handle.call if is_quick else handle.run
        self._load(problem, run)
        setup_seconds = time.perf_counter() - began
        start, holds_start, self._holds_start = self._start, self._holds_start, False

        def set_start() -> None:
            if warm_start and holds_start:
                run("warm_start_last")
            elif warm_start and start is not None:
                run("warm_start_conic", start.x, len(start.x), start.y, len(start.y))

        info = handle.solve(set_start, callback)
        x, y = np.empty(len(problem.c)), np.empty(len(problem.b))
        run("get_conic_solution", None, None, x, len(x), y, None, len(y))
        status = library.lorads_status_text(info.status).decode()
        objectives = info.primal_objective, info.dual_objective
        work: tuple[int, float, float] = info.iterations, info.seconds, setup_seconds
        return ConicResult(status, *objectives, errors_of(info), *work, x, y)

    def keep(self, last: ConicResult) -> None:
        """Makes the result of the last solve the warm start from now on."""
        self._start, self._holds_start = last, True

    def _load(self, problem: ConicProblem, run: Callable[..., None]) -> None:
        a = problem.a if getattr(problem.a, "format", "") == "csc" else sp.csc_array(problem.a)
        c, b = vector("c", problem.c, a.shape[1]).copy(), vector("b", problem.b, a.shape[0]).copy()
        columns = a.indptr.astype(np.int64), a.indices.astype(np.int64), vector("A", a.data).copy()
        # After a change that fails, nothing is known of what the library holds.
        old, new, self._loaded = self._loaded, Loaded(list(problem.cones), c, b, columns), None
        if old is None or (old.cones, len(old.c)) != (new.cones, len(c)):
            self._start, self._holds_start = None, False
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
