"""The part of lorads.h that the package uses, and the arrays that cross it."""

import ctypes
import sys
from collections.abc import Sequence
from ctypes import (
    CFUNCTYPE,
    POINTER,
    c_char_p,
    c_double,
    c_int,
    c_int32,
    c_int64,
    c_size_t,
    c_void_p,
)
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]


class Kind(IntEnum):
    """LoradsBlockKind."""

    SEMIDEFINITE = 0
    DIAGONAL = 1
    FREE = 2
    SECOND_ORDER = 3
    EXPONENTIAL = 4
    DUAL_EXPONENTIAL = 5
    POWER = 6
    DUAL_POWER = 7
    QUADRATIC = 8
    HERMITIAN = 9


class Cone(IntEnum):
    """LoradsCone."""

    ZERO = 0
    NONNEGATIVE = 1
    SECOND_ORDER = 2
    SEMIDEFINITE_LOWER = 3
    EXPONENTIAL = 5
    POWER = 7


def fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


FIGURES = "primal_objective dual_objective primal_error dual_error gap bound_error"


class CProblemInfo(ctypes.Structure):
    _fields_ = (
        *fields(c_int64, "constraints blocks samples nonzeros"),
        *fields(c_double * 3, "rhs_norms cost_norms"),
    )


class CInfo(ctypes.Structure):
    _fields_ = (
        *fields(c_int32, "status reserved"),
        *fields(c_int64, "iterations"),
        *fields(c_double, f"seconds {FIGURES} dual_violation"),
    )


class CAccuracy(ctypes.Structure):
    _fields_ = (
        *fields(c_double, "lower_bound upper_bound primal_objective_tail dual_objective_tail"),
        *fields(c_int32, "has_verification is_infeasible has_tails needs_tails"),
    )


class CProgress(ctypes.Structure):
    _fields_ = (
        *fields(c_size_t, "size"),
        *fields(c_int32, "phase reserved"),
        *fields(c_int64, "iterations inner_iterations rank"),
        *fields(c_double, f"seconds penalty {FIGURES}"),
    )


LogCallback = CFUNCTYPE(None, c_char_p, c_void_p)
ProgressCallback = CFUNCTYPE(c_int, POINTER(CProgress), c_void_p)
LossCallback = CFUNCTYPE(c_int, c_size_t, *[POINTER(c_double)] * 3, c_void_p)

F64, I64, I32 = (np.ctypeslib.ndpointer(kind, flags=("C", "A")) for kind in ("f8", "i8", "i4"))
SHAPES = c_size_t, I32, I64, I64, F64, c_size_t

# The calls that take a solver and return a code, with their other arguments.
CALLS: dict[str, list[Any]] = {
    "load_file": [c_char_p],
    "load_conic_with_exponents": [c_size_t, F64, c_size_t, F64, I64, I64, F64, *SHAPES],
    "set_conic_cost": [F64, c_size_t],
    "set_conic_rhs": [F64, c_size_t],
    "set_conic_matrix": [c_size_t, I64, I64, F64],
    "set_conic_quadratic": [c_size_t, I64, I64, F64],
    "set_conic_bounds": [F64, F64, c_size_t],
    "new_problem_with_exponents": [*SHAPES, c_size_t, F64],
    "set_duplicates": [c_int32],
    "add_entries": [c_size_t, I64, I64, I64, I64, F64],
    "add_low_rank": [c_int64, c_int64, c_size_t, F64, F64, c_size_t],
    "add_bounds": [c_size_t, I64, I64, I64, F64, F64],
    "set_rhs": [F64, c_size_t],
    "set_cost": [c_size_t, I64, I64, I64, F64],
    "set_least_squares": [c_size_t, F64, F64],
    "set_loss": [c_size_t, LossCallback, c_void_p],
    "get_problem_info": [POINTER(CProblemInfo), c_size_t],
    "get_rhs": [F64, c_size_t],
    "get_block_size": [c_int64, POINTER(c_int64)],
    "get_block_kind": [c_int64, POINTER(c_int32)],
    "write_sdpa": [c_char_p],
    "write_cbf": [c_char_p],
    "set_param": [c_char_p, c_double],
    "set_param_text": [c_char_p, c_char_p],
    "get_param": [c_char_p, POINTER(c_double)],
    "get_param_text": [c_char_p, c_char_p, c_size_t],
    "solve": [],
    "interrupt": [],
    "set_log_callback": [LogCallback, c_void_p],
    "set_progress_callback": [ProgressCallback, c_void_p],
    "set_checkpoint_file": [c_char_p],
    "cold_start": [],
    "warm_start_last": [],
    "warm_start_file": [c_char_p],
    "warm_start_y": [F64, c_size_t],
    "warm_start_block": [c_int64, F64, c_size_t],
    "warm_start_conic": [F64, c_size_t, F64, c_size_t],
    "get_info": [POINTER(CInfo), c_size_t],
    "get_y": [F64, c_size_t],
    "get_accuracy": [POINTER(CAccuracy), c_size_t],
    "get_verification_notes": [c_char_p, c_size_t],
    "get_y_tails": [F64, c_size_t],
    "get_block_tails": [c_int64, F64, c_size_t],
    "get_rank": [c_int64, POINTER(c_int64)],
    "get_factor": [c_int64, F64, c_size_t],
    "get_x_block": [c_int64, F64, c_size_t],
    "get_s_block": [c_int64, F64, c_size_t],
    "get_conic_solution": [c_void_p, c_void_p, F64, c_size_t, F64, c_void_p, c_size_t],
    "get_cbf_variable_count": [POINTER(c_int64)],
    "get_cbf_variables": [F64, c_size_t],
    "write_solution": [c_char_p],
}
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "version": (c_char_p, []),
    "create": (c_void_p, []),
    "destroy": (None, [c_void_p]),
    "last_error": (c_char_p, [c_void_p]),
    "status_text": (c_char_p, [c_int32]),
    "phase_text": (c_char_p, [c_int32]),
    **{name: (c_int32, [c_void_p, *arguments]) for name, arguments in CALLS.items()},
}

FILE_NAME = {"win32": "lorads.dll", "darwin": "liblorads.dylib"}.get(sys.platform, "liblorads.so")
# A CDLL releases the GIL during every call.
library = ctypes.CDLL(str(Path(__file__).with_name(FILE_NAME)))
for _name, _signature in SIGNATURES.items():
    _function = getattr(library, f"lorads_{_name}")
    _function.restype, _function.argtypes = _signature

VERSION: str = library.lorads_version().decode()


def reals(name: str, values: object) -> Array:
    """`values` as the library takes them. NumPy alone would drop imaginary parts."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    return np.require(array, np.float64, ["C", "A", "E"])


def vector(name: str, values: object, length: int | None = None) -> Array:
    array = np.atleast_1d(reals(name, values))
    if array.ndim > 1 or length not in (None, len(array)):
        wanted = "a vector" if length is None else f"a vector of {length}"
        raise ValueError(f"{name} has shape {array.shape}, but must be {wanted}")
    return array


def shapes(kinds: Sequence[int], sizes: Sequence[int], exponents: Sequence[Any]) -> tuple[Any, ...]:
    """A list of blocks or of cones, as the arguments of a call."""
    counts = np.fromiter(map(len, exponents), np.int64, len(exponents))
    values = np.array([value for own in exponents for value in own], np.float64)
    lists = np.array(kinds, np.int32), np.array(sizes, np.int64), counts, values
    return len(kinds), *lists, len(values)
