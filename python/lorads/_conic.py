"""The form of modelling tools: minimise cᵀx subject to b − Ax in a product of cones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.sparse as sp

from ._handle import Handle, Setting, show
from ._library import Array, Cone, library, vector
from ._results import Errors, Status, errors_of


@dataclass(frozen=True, eq=False)
class ConicResult:
    """How a solve ended, in the conic problem's terms. y holds the multipliers of its rows."""

    status: Status
    primal_objective: float
    dual_objective: float
    errors: Errors
    iterations: int
    seconds: float
    x: Array = field(repr=False)
    y: Array = field(repr=False)


@dataclass(frozen=True, eq=False)
class ConicProblem:
    c: Array
    a: "sp.sparray[Any, Any]"
    b: Array
    cones: Sequence[tuple[Cone, int]]

    def solve(
        self, settings: Mapping[str, Setting], verbose: bool, start: ConicResult | None = None
    ) -> ConicResult:
        handle = Handle()
        handle.configure(settings)
        handle.set_log(show if verbose else None)
        self._load(handle)

        def set_start() -> None:
            if start is not None:
                handle.run("warm_start_conic", start.x, len(start.x), start.y, len(start.y))

        info = handle.solve(set_start)
        x, y = np.empty(len(self.c)), np.empty(len(self.b))
        handle.run("get_conic_solution", None, None, x, len(x), y, None, len(y))
        status = library.lorads_status_text(info.status).decode()
        objectives = info.primal_objective, info.dual_objective
        return ConicResult(
            status, *objectives, errors_of(info), info.iterations, info.seconds, x, y
        )

    def _load(self, handle: Handle) -> None:
        a = sp.csc_array(self.a)
        c, b = vector("c", self.c, a.shape[1]), vector("b", self.b, a.shape[0])
        matrix = a.indptr.astype(np.int64), a.indices.astype(np.int64), vector("A", a.data)
        kinds = np.array([kind for kind, _ in self.cones], np.int32)
        sizes = np.array([size for _, size in self.cones], np.int64)
        handle.run("load_conic", len(c), c, len(b), b, *matrix, len(kinds), kinds, sizes)
