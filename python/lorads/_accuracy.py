"""Verified bounds, and the digits beyond double precision."""

import ctypes
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._library import Array, CAccuracy

# Always enough for lorads_get_verification_notes.
NOTES_BYTES = 1024
# Two more than double-double arithmetic holds.
DIGITS = Context(prec=34)


class Verification(NamedTuple):
    """What `verify=True` proves. A bound that could not be shown is None, and `notes` say why."""

    lower_bound: float | None
    upper_bound: float | None
    is_infeasible: bool
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Digits:
    """A result's numbers as they were judged, each a Decimal of 34 digits."""

    primal_objective: Decimal
    dual_objective: Decimal
    are_needed: bool
    """Whether the point no longer meets the tolerance once it is rounded to doubles."""
    y: NDArray[Any] = field(repr=False)
    blocks: tuple[NDArray[Any], ...] = field(repr=False)
    """As in the result. A Hermitian block is its real part and then its imaginary part."""


def verification_of(handle: Any) -> Verification | None:
    record, text = handle.get("get_accuracy", CAccuracy), ctypes.create_string_buffer(NOTES_BYTES)
    if not record.has_verification:
        return None
    handle.call("get_verification_notes", text, len(text))
    lower, upper = (v if np.isfinite(v) else None for v in (record.lower_bound, record.upper_bound))
    notes = tuple(text.value.decode().splitlines())
    return Verification(lower, upper, bool(record.is_infeasible), notes)


def decimal(value: float, tail: float) -> Decimal:
    return DIGITS.add(Decimal(value), Decimal(tail))


def digits_of(handle: Any, info: Any, y: Array, blocks: tuple[Array, ...]) -> Digits | None:
    record = handle.get("get_accuracy", CAccuracy)
    if not record.has_tails:
        return None

    def with_tails(values: Array, getter: str, *arguments: int) -> NDArray[Any]:
        values = np.stack((values.real, values.imag)) if np.iscomplexobj(values) else values
        tails = np.empty(values.shape)
        handle.call(getter, *arguments, tails, tails.size)
        return np.asarray(np.frompyfunc(decimal, 2, 1)(values, tails))

    return Digits(
        primal_objective=decimal(info.primal_objective, record.primal_objective_tail),
        dual_objective=decimal(info.dual_objective, record.dual_objective_tail),
        are_needed=bool(record.needs_tails),
        y=with_tails(y, "get_y_tails"),
        blocks=tuple(with_tails(values, "get_block_tails", k) for k, values in enumerate(blocks)),
    )
