"""The dual of a conic problem that is mostly matrix variables.

A matrix variable of side n is n(n + 1)/2 columns of A. Presolve sees through that, but the library
would still store them, and prove its answer on them. The dual has a column only for each other row:

    minimise bᵀy  subject to  w∘(c + Aᵀy) ∈ K',  y ∈ K*

where A, b and K are those of the other rows. K' is a matrix variable's own cone, with the weights w
that pack it, and zero for any other variable. The multipliers z of those rows give x = w∘z.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ._library import Array, Cone

# With fewer entries in matrix variables, presolve is quick enough.
LEAST_ENTRIES = 100_000
# The other rows and columns together may be this share of those entries.
LARGEST_REST = 0.25
# Numbers under the first of these, and rows that agree to the second, may be pure rounding. The
# library can tell that only in the problem as it was stated.
OVERLOOKED = 1e-9
TWINS = 1e-12

Cones = Sequence[tuple[Cone, int]]


class DualSide(NamedTuple):
    c: Array
    a: "sp.csc_array[Any]"
    b: Array
    cones: Cones
    # For each of the first rows: its column in the given problem, and its weight.
    columns: Any
    weights: Array
    # How many of those columns are in no matrix variable. They come first.
    free: int

    def restore(self, x: Array, y: Array, is_ray: bool) -> tuple[Array, Array]:
        """The given problem's x and y from the dual's."""
        count, variables = len(self.columns), np.empty(len(self.columns))
        variables[self.columns] = self.weights * y[:count]
        slack = -(self.a @ x) if is_ray else self.b - self.a @ x
        return variables, np.concatenate([x, slack[self.free : count]])


def dual_side(
    c: Array, a: "sp.csc_array[Any]", b: Array, cones: Cones, bounds: tuple[Array, Array] | None
) -> DualSide | None:
    """`None` unless the last cones are semidefinite, and each of their rows is one variable.

    The `bounds` count as further rows, before all others.
    """
    if len(b) < LEAST_ENTRIES or cones[-1][0] != Cone.SEMIDEFINITE_LOWER:
        return None
    if bounds is not None:
        limits = np.concatenate([-bounds[0], bounds[1]])
        present = np.flatnonzero(limits != np.inf)
        signs, where = (
            np.where(present < len(c), -1.0, 1.0),
            (np.arange(len(present)), present % len(c)),
        )
        a = sp.vstack([sp.csc_array((signs, where), shape=(len(present), len(c))), a], format="csc")
        b, cones = np.concatenate([limits[present], b]), [(Cone.NONNEGATIVE, len(present)), *cones]
    others = [cone for cone in cones if cone[0] != Cone.SEMIDEFINITE_LOWER]
    rest = sum(size for _, size in others)
    entries, free = len(b) - rest, len(c) - (len(b) - rest)
    is_worthwhile = entries >= LEAST_ENTRIES and 0 < rest <= LARGEST_REST * entries - free
    if not is_worthwhile or free < 0 or others != list(cones[: len(others)]) or b[rest:].any():
        return None
    is_copy = a.indices >= rest
    if not np.array_equal(a.indices[is_copy], np.arange(rest, len(b), dtype=a.indices.dtype)):
        return None
    owners = np.repeat(np.arange(len(c), dtype=a.indices.dtype), np.diff(a.indptr))
    copied, scales, is_free = owners[is_copy], a.data[is_copy], np.ones(len(c), bool)
    is_free[copied] = False
    rows, owners, values = a.indices[~is_copy], owners[~is_copy], a.data[~is_copy]
    if np.count_nonzero(is_free) != free or np.abs(scales).min() <= OVERLOOKED:
        return None
    if not is_plain(rows, owners, values, b[:rest]):
        return None

    columns = np.concatenate([np.flatnonzero(is_free).astype(copied.dtype), copied])
    weights = np.concatenate([np.ones(free), -1 / scales])
    before = np.searchsorted(columns[:free], owners)
    places = np.where(is_free[owners], before, free + owners - before)
    kinds = np.repeat([kind for kind, _ in others], [size for _, size in others])
    bounded = np.flatnonzero(kinds != Cone.ZERO)
    values = np.concatenate([-weights[places] * values, -np.ones(len(bounded))])
    places = np.concatenate([places, len(c) + np.arange(len(bounded))])
    shape = len(c) + len(bounded), rest
    return DualSide(
        c=b[:rest],
        a=sp.csc_array((values, (places, np.concatenate([rows, bounded]))), shape=shape),
        b=np.concatenate([weights * c[columns], np.zeros(len(bounded))]),
        cones=[
            (Cone.ZERO, free),
            *cones[len(others) :],
            *(cone for cone in others if cone[0] != Cone.ZERO),
        ],
        columns=columns,
        weights=weights,
        free=free,
    )


def is_plain(rows: Any, columns: Any, values: Array, b: Array) -> bool:
    """Whether these rows are finite, and free of anything that could be pure rounding."""
    sizes = np.abs(np.concatenate([values, b]))
    if not np.isfinite(sizes).all() or (sizes[sizes > 0] <= OVERLOOKED).any():
        return False
    # Rows that differ only by rounding have nearly one value at an arbitrary point.
    point = np.random.default_rng(0).uniform(1, 2, columns.max(initial=0) + 1)
    images = np.abs(np.bincount(rows, values * point[columns], len(b)) - np.pi * b)
    images = np.sort(images[images > 0])
    return bool((np.diff(images) > TWINS * images[1:]).all())
