"""The blocks of X with their data, and how arrays become the library's entries."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ._handle import Handle
from ._library import Array, Indices, Kind, reals, vector

Explicit: TypeAlias = "ArrayLike | sp.sparray[Any, Any] | sp.spmatrix[Any]"


@dataclass(frozen=True, eq=False)
class LowRank:
    """The matrix Σ weights[k]·vₖvₖᵀ + plus, whose first part is never expanded.

    The vₖ are the columns of `vectors`, or it is the only one. The weights are 1 unless given.
    """

    vectors: ArrayLike
    weights: ArrayLike | None = None
    plus: "Explicit | None" = None


Part: TypeAlias = "Explicit | LowRank | None"


@dataclass(frozen=True, eq=False)
class Block:
    """One block of X, and its part of C, of the Aᵢ, and of a loss's Bⱼ. Use a subclass.

    A part is dense or sparse, and `None` is zero. `constraints` and `samples` hold one part for
    each row. They are a list, or a 2-D array whose rows are the flattened parts, or a list that
    mixes parts with such arrays.

    `lower` and `upper` bound the block's entries: all by one number, or each by a dense array.
    """

    size: int
    _: KW_ONLY
    cost: Part = None
    constraints: "Part | Sequence[Part]" = None
    samples: "Part | Sequence[Part]" = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

    _kind: ClassVar[Kind]


class Semidefinite(Block):
    """A positive semidefinite matrix of side `size`. Only a matrix's symmetric part counts."""

    _kind = Kind.SEMIDEFINITE


class Hermitian(Block):
    """A complex positive semidefinite matrix of side `size`, with ⟨M,X⟩ = Re tr(MᴴX).

    Only a matrix's Hermitian part counts. It takes no `LowRank` part.
    """

    _kind = Kind.HERMITIAN


class Nonnegative(Block):
    """`size` nonnegative variables."""

    _kind = Kind.DIAGONAL


class Free(Block):
    """`size` variables of any sign."""

    _kind = Kind.FREE


class SecondOrder(Block):
    """`size` variables with x₀ ≥ ‖(x₁, …)‖₂."""

    _kind = Kind.SECOND_ORDER


@dataclass(frozen=True, eq=False)
class Exponential(Block):
    """Three variables with x₀ ≥ x₁·exp(x₂/x₁) and x₁ > 0, or their limits."""

    size: int = 3

    _kind = Kind.EXPONENTIAL


class DualExponential(Exponential):
    """Three variables with x₀ ≥ −x₂·exp(x₁/x₂ − 1) and x₂ < 0, or their limits."""

    _kind = Kind.DUAL_EXPONENTIAL


@dataclass(frozen=True, eq=False)
class Power(Block):
    """`size` variables with x₀^α₀ ⋯ xₖ₋₁^αₖ₋₁ ≥ ‖(xₖ, …)‖₂, of which the first k are nonnegative.

    The αⱼ are the k positive `exponents`, divided by their sum.
    """

    exponents: ArrayLike

    _kind = Kind.POWER


class DualPower(Power):
    """The same as `Power`, with xⱼ/αⱼ in place of each of the first k."""

    _kind = Kind.DUAL_POWER


class Quadratic(Block):
    """`size` variables of any sign, which add ½‖x‖² to the objective."""

    _kind = Kind.QUADRATIC


class Entries(NamedTuple):
    """The sparse entries of `count` consecutive matrices in one block, numbered from 0."""

    matrix_count: int
    matrices: Indices
    rows: Indices
    columns: Indices
    values: Array


def entries_of(name: str, part: "Explicit | None", size: int, kind: Kind) -> Entries:
    """Reads one part, or a 2-D array of flattened ones."""
    if part is None:
        nothing = np.empty(0, np.int64)
        return Entries(1, nothing, nothing, nothing, np.empty(0))
    if kind is Kind.HERMITIAN:
        return complex_entries_of(name, part, size)
    array: Any = part if sp.issparse(part) else reals(name, part)
    shape = (size, size) if kind is Kind.SEMIDEFINITE else (size,)
    width = size ** len(shape)
    if array.shape != shape and not (array.ndim in (1, 2) and array.shape[-1] == width):
        raise ValueError(f"{name} has shape {array.shape}, which is not {shape} or (k, {width})")
    if isinstance(array, np.ndarray):
        where = array.nonzero()
        values = array[where]
    else:
        array = array.tocoo()
        where, values = array.coords, reals(name, array.data)
    places = [index.astype(np.int64) for index in where]
    if array.shape == shape or array.ndim == 1:
        count, matrices = 1, np.zeros(len(values), np.int64)
    else:
        count, matrices = array.shape[0], places.pop(0)
    if kind is not Kind.SEMIDEFINITE:
        return Entries(count, matrices, places[0], places[0], values)
    rows, columns = places if len(places) == 2 else np.divmod(places[0], size)
    # The library mirrors each entry and adds up repeats, so halves give the symmetric part.
    return Entries(count, matrices, rows, columns, np.where(rows == columns, values, values / 2))


def complex_entries_of(name: str, part: Explicit, size: int) -> Entries:
    """The library takes the imaginary parts of row j as row `size` + j."""
    array: Any = sp.coo_array(part) if sp.issparse(part) else np.asarray(part)
    real, imaginary = (
        entries_of(name, half, size, Kind.SEMIDEFINITE) for half in (array.real, array.imag)
    )
    counts = imaginary.rows != imaginary.columns
    imaginary = imaginary._replace(rows=size + imaginary.rows)
    pairs = zip(real[1:], imaginary[1:], strict=True)
    both: list[Any] = [np.concatenate((a, b[counts])) for a, b in pairs]
    return Entries(real.matrix_count, *both)


def listed(name: str, parts: "Part | Sequence[Part]") -> Iterator[tuple[str, Part]]:
    if isinstance(parts, Sequence) or (isinstance(parts, np.ndarray) and parts.ndim == 3):
        yield from ((f"{name}[{k}]", part) for k, part in enumerate(parts))
    else:
        yield name, parts


def add_block(handle: Handle, index: int, block: Block, constraints: int, samples: int) -> None:
    """Hands over a block's data. C is matrix 0, the Aᵢ follow, and then the Bⱼ."""
    groups = [
        ("cost", block.cost, range(1)),
        ("constraints", block.constraints, range(1, 1 + constraints)),
        ("samples", block.samples, range(1 + constraints, 1 + constraints + samples)),
    ]
    for field, parts, matrices in groups:
        if parts is None:
            continue
        name = f"blocks[{index}].{field}"
        named = [(name, block.cost)] if field == "cost" else listed(name, parts)
        pieces, low_rank, first = [], [], matrices.start
        for place, part in named:
            if isinstance(part, LowRank):
                if block._kind is Kind.HERMITIAN:
                    raise ValueError(f"{place} is a LowRank, which a Hermitian block cannot hold")
                low_rank.append((place, first, part))
            explicit = part.plus if isinstance(part, LowRank) else part
            count, numbers, *rest = entries_of(place, explicit, block.size, block._kind)
            pieces.append((first + numbers, *rest))
            first += count
        if first != matrices.stop:
            raise ValueError(f"{name} has {first - matrices.start} rows, not {len(matrices)}")
        if pieces:
            numbers, *rest = map(np.concatenate, zip(*pieces, strict=True))
            handle.call("add_entries", len(numbers), numbers, np.full_like(numbers, index), *rest)
        for place, matrix, term in low_rank:
            add_low_rank(handle, place, matrix, index, term, block.size)


def add_low_rank(
    handle: Handle, name: str, matrix: int, block: int, term: LowRank, size: int
) -> None:
    columns = reals(f"{name}.vectors", term.vectors)
    if columns.ndim > 2 or columns.shape[:1] != (size,):
        raise ValueError(f"{name}.vectors has shape {columns.shape}, which is not ({size}, k)")
    vectors = np.ascontiguousarray(np.atleast_2d(columns.T))
    count = len(vectors)
    weights = (
        np.ones(count) if term.weights is None else vector(f"{name}.weights", term.weights, count)
    )
    handle.call("add_low_rank", matrix, block, count, weights, vectors, vectors.size)


def bounds_of(index: int, block: Block) -> tuple[Indices, Indices, Indices, Array, Array]:
    """The block, row, column and two bounds of each entry. A matrix is its upper triangle."""
    n, is_matrix = block.size, block._kind is Kind.SEMIDEFINITE
    rows, columns = np.triu_indices(n) if is_matrix else (np.arange(n), np.arange(n))
    shape, sides = (n, n) if is_matrix else (n,), []
    for field, absent, tighter in ("lower", -np.inf, np.maximum), ("upper", np.inf, np.minimum):
        name, given = f"blocks[{index}].{field}", getattr(block, field)
        side = reals(name, absent if given is None else given)
        if side.shape not in ((), shape):
            raise ValueError(f"{name} has shape {side.shape}, which is not () or {shape}")
        if np.isnan(side).any() or (side == -absent).any():
            raise ValueError(f"{name} must hold numbers, or {absent} for no bound")
        side = np.broadcast_to(side, shape)
        sides.append(tighter(side[rows, columns], side[columns, rows]) if is_matrix else side)
    return np.full(len(rows), index), rows, columns, sides[0], sides[1]
