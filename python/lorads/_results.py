"""What a solve reports."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ._accuracy import Digits, Verification
from ._library import Array, CInfo, CProgress, library

Status = Literal[
    "optimal",
    "primal_infeasible",
    "dual_infeasible",
    "primal_feasible",
    "stalled",
    "iteration_limit",
    "time_limit",
    "interrupted",
]


class Errors(NamedTuple):
    """The four relative errors of the manual. One that was not computed is NaN."""

    primal: float
    dual: float
    gap: float
    bound: float


@dataclass(frozen=True)
class Progress:
    """The running estimates after one iteration. A number that the phase does not have is NaN."""

    phase: str
    iterations: int
    rank: int
    seconds: float
    primal_objective: float
    dual_objective: float
    errors: Errors


@dataclass(frozen=True, eq=False)
class Result:
    """How a solve ended, and its point: a solution, a ray, or else the best that was seen."""

    status: Status
    primal_objective: float
    dual_objective: float
    errors: Errors
    iterations: int
    seconds: float
    y: Array = field(repr=False)
    blocks: tuple[Array, ...] = field(repr=False)
    """For a semidefinite block its n by r factor R, with X = RRᵀ, or for a Hermitian one RRᴴ;
    for any other, its vector."""
    verification: Verification | None = None
    """With the setting `verify`."""
    digits: Digits | None = field(default=None, repr=False)
    """For a point that was found in double-double arithmetic."""

    def x(self, block: int = 0) -> Array:
        """One block of X in full: n by n if it is semidefinite."""
        values = self.blocks[block]
        return values @ values.conj().T if values.ndim == 2 else values.copy()


def errors_of(record: CInfo | CProgress) -> Errors:
    return Errors(record.primal_error, record.dual_error, record.gap, record.bound_error)


def progress_of(record: CProgress) -> Progress:
    return Progress(
        phase=library.lorads_phase_text(record.phase).decode(),
        iterations=record.iterations,
        rank=record.rank,
        seconds=record.seconds,
        primal_objective=record.primal_objective,
        dual_objective=record.dual_objective,
        errors=errors_of(record),
    )


def result_of(record: CInfo, y: Array, blocks: tuple[Array, ...]) -> Result:
    return Result(
        status=library.lorads_status_text(record.status).decode(),
        primal_objective=record.primal_objective,
        dual_objective=record.dual_objective,
        errors=errors_of(record),
        iterations=record.iterations,
        seconds=record.seconds,
        y=y,
        blocks=blocks,
    )
