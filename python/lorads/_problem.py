"""A problem in standard form, from arrays or from a file."""

import operator
import os
import warnings
from collections.abc import Callable, Sequence
from ctypes import c_int32, c_int64
from dataclasses import replace
from threading import RLock
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._accuracy import digits_of, verification_of
from ._blocks import Block, Explicit, add_block, bounds_of, entries_of
from ._handle import FilePath, Handle, Setting, c_text, show
from ._library import Array, CInfo, CProblemInfo, Kind, reals, shapes, vector
from ._losses import LeastSquares, Loss, set_loss
from ._results import Progress, Result, result_of

# In the order of LoradsDuplicates.
DUPLICATE_RULES = ("refuse", "sum", "last")
WARNING = "warning: "
# A tolerance at which the library reads and solves in double-double arithmetic.
HIGH_PRECISION = 1e-20
LEAST_IN_DOUBLES = 1e-14
MATRICES = (Kind.SEMIDEFINITE, Kind.HERMITIAN)


class Problem:
    """Minimise ⟨C,X⟩, plus a loss if there is one, subject to ⟨Aᵢ,X⟩ = rhs[i].

    X is made of `blocks`, and each holds its own part of the data, which is copied. Their
    bounds follow the constraints in y, and their distances to them are one more block of X.
    """

    def __init__(
        self, blocks: Sequence[Block], rhs: ArrayLike = (), loss: LeastSquares | Loss | None = None
    ) -> None:
        handle, b = Handle(), vector("rhs", rhs)
        kinds = [block._kind for block in blocks]
        sizes = [operator.index(block.size) for block in blocks]
        exponents = [
            vector(f"blocks[{k}].exponents", getattr(block, "exponents", ()))
            for k, block in enumerate(blocks)
        ]
        handle.call("new_problem_with_exponents", *shapes(kinds, sizes, exponents), len(b), b)
        samples = 0 if loss is None else set_loss(handle, loss)
        for index, block in enumerate(blocks):
            add_block(handle, index, block, len(b), samples)
        bounded = [k for k, v in enumerate(blocks) if not (v.lower is None and v.upper is None)]
        if bounded:
            pieces = (bounds_of(k, blocks[k]) for k in bounded)
            places, *rest = map(np.concatenate, zip(*pieces, strict=True))
            handle.call("add_bounds", len(places), places, *rest)
        self._adopt(handle)
        self._given_constraints, self._given_blocks = len(b), len(blocks)

    def _adopt(self, handle: Handle) -> None:
        info = handle.get("get_problem_info", CProblemInfo)
        self._handle, self._lock = handle, RLock()
        self._is_rounded = False
        self._constraints: int = info.constraints
        self._kinds = [Kind(handle.get("get_block_kind", c_int32, k)) for k in range(info.blocks)]
        self._sizes: list[int] = [
            abs(handle.get("get_block_size", c_int64, k)) for k in range(info.blocks)
        ]
        # Any others belong to the bounds.
        self._given_constraints, self._given_blocks = info.constraints, info.blocks

    def __repr__(self) -> str:
        return f"<lorads.Problem: {self._constraints} constraints, {len(self._sizes)} blocks>"

    def solve(
        self,
        *,
        warm_start: Result | FilePath | None = None,
        verbose: bool = False,
        callback: Callable[[Progress], object] | None = None,
        checkpoint: FilePath | None = None,
        **settings: Setting,
    ) -> Result:
        """Solves the problem. Always read the result's status.

        `warm_start` is a result, or a solution file, for a problem of the same sizes. `callback`
        is called after each iteration, and ends the solve by returning true. `checkpoint` is the
        solution file to rewrite every `checkpointSec` seconds. Any other keyword is a setting,
        such as `phase2Tol`, `timeSecLimit` or `threads`, and holds for this solve only.
        """
        with self._lock:
            self._handle.configure(settings)
            if self._is_rounded and float(settings.get("phase2Tol", 1)) < LEAST_IN_DOUBLES:
                warnings.warn("the file was read to 16 digits: use all_digits=True", stacklevel=2)
            self._handle.call(
                "set_checkpoint_file", None if checkpoint is None else c_text(checkpoint)
            )
            self._handle.set_log(show if verbose else warn if checkpoint else None)
            self._handle.solve(lambda: self._set_start(warm_start), callback)
            return self.result()

    def result(self) -> Result:
        """The result of the last solve, even if Ctrl-C ended it."""
        with self._lock:
            info, y = self._handle.get("get_info", CInfo), np.empty(self._constraints)
            self._handle.call("get_y", y, y.size)
            blocks = tuple(map(self._block, range(len(self._sizes))))
            return replace(
                result_of(info, y, blocks),
                verification=verification_of(self._handle),
                digits=digits_of(self._handle, info, y, blocks),
            )

    def slack(self, block: int = 0) -> Array:
        """One block of the last solve's S = C − Σ yᵢAᵢ in full: n by n if it is semidefinite."""
        block = range(len(self._sizes))[block]
        return self._read("get_s_block", block, lambda: self._sizes[block])

    def cbf_variables(self) -> Array:
        """The last solve's values of a CBF file's own variables.

        The scalars come first, and then the lower triangle of each matrix, row after row.
        """
        values = np.empty(self._handle.get("get_cbf_variable_count", c_int64))
        self._handle.call("get_cbf_variables", values, values.size)
        return values

    def set_rhs(self, rhs: ArrayLike) -> None:
        """Replaces b. The bounds stay."""
        b, old = vector("rhs", rhs), np.empty(self._constraints)
        if len(b) != self._given_constraints:
            raise ValueError(f"b has {len(b)} values for {self._given_constraints} constraints")
        self._handle.call("get_rhs", old, len(old))
        self._handle.call("set_rhs", np.concatenate([b, old[len(b) :]]), len(old))

    def set_cost(self, *parts: "Explicit | None") -> None:
        """Replaces C by one part for each block. Its low-rank terms stay."""
        if len(parts) != self._given_blocks:
            raise ValueError(f"there are {len(parts)} parts for {self._given_blocks} blocks")
        pieces = []
        for k, part in enumerate(parts):
            count, numbers, *rest = entries_of(f"part {k}", part, self._sizes[k], self._kinds[k])
            if count != 1:
                raise ValueError(f"part {k} has {count} rows, not 1")
            pieces.append((np.full_like(numbers, k), *rest))
        blocks, *rest = map(np.concatenate, zip(*pieces, strict=True))
        self._handle.call("set_cost", len(blocks), blocks, *rest)

    def write(self, path: FilePath) -> None:
        """Writes the problem: as CBF if the name ends in `.cbf`, and otherwise as sparse SDPA."""
        is_cbf = os.fspath(path).lower().endswith(".cbf")
        self._handle.call("write_cbf" if is_cbf else "write_sdpa", c_text(path))

    def write_solution(self, path: FilePath) -> None:
        """Writes the last solve's status, y and X as a solution file."""
        self._handle.call("write_solution", c_text(path))

    def _block(self, block: int) -> Array:
        getter = "get_factor" if self._kinds[block] in MATRICES else "get_x_block"
        return self._read(getter, block, lambda: self._handle.get("get_rank", c_int64, block))

    def _read(self, getter: str, block: int, columns: Callable[[], int]) -> Array:
        """A vector, or a matrix of so many columns. A complex one comes as two real ones."""
        size, kind = self._sizes[block], self._kinds[block]
        shape = (size, columns()) if kind in MATRICES else (size,)
        values = np.empty((2, *shape) if kind is Kind.HERMITIAN else shape)
        self._handle.call(getter, block, values, values.size)
        return values[0] + 1j * values[1] if kind is Kind.HERMITIAN else values

    def _set_start(self, start: Result | FilePath | None) -> None:
        if isinstance(start, Result):
            if [len(values) for values in start.blocks] != self._sizes:
                raise ValueError("the warm start's blocks do not have the problem's sizes")
            y = vector("y", start.y)
            self._handle.call("warm_start_y", y, len(y))
            for block, values in enumerate(start.blocks):
                if self._kinds[block] is Kind.HERMITIAN:
                    values = np.stack((values.real, values.imag))
                if values.size:
                    self._handle.call("warm_start_block", block, reals("X", values), values.size)
        elif isinstance(start, str | os.PathLike):
            self._handle.call("warm_start_file", c_text(start))
        elif start is not None:
            raise TypeError(f"warm_start must be a Result or a file's name, not {start!r}")


def warn(line: str) -> None:
    if line.startswith(WARNING):
        warnings.warn(line.removeprefix(WARNING), stacklevel=1)


def read(
    path: FilePath,
    *,
    duplicates: Literal["refuse", "sum", "last"] = "refuse",
    all_digits: bool = False,
) -> Problem:
    """Reads an SDPA or CBF file, plain or gzip. What is odd in it becomes a Python warning.

    From an SDPA file C = −F₀, so objectives are the negatives of SDPA's. `duplicates` says how to
    read an entry that the file gives twice. `all_digits` reads its numbers to 31 digits, for a
    `phase2Tol` under 1e-14.
    """
    if duplicates not in DUPLICATE_RULES:
        raise ValueError(f"duplicates is {duplicates!r}, but must be one of {DUPLICATE_RULES}")
    handle = Handle()
    handle.set_log(warn)
    handle.call("set_duplicates", DUPLICATE_RULES.index(duplicates))
    handle.configure({"phase2Tol": HIGH_PRECISION} if all_digits else {})
    handle.run("load_file", c_text(path))
    problem = Problem.__new__(Problem)
    problem._adopt(handle)
    problem._is_rounded = not all_digits
    return problem
