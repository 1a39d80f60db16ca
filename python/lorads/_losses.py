"""Convex terms g(z) of the objective, where zⱼ = ⟨Bⱼ,X⟩ and the Bⱼ are the blocks' `samples`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._handle import Handle
from ._library import Array, LossCallback, vector


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """g(z) = ½ Σ weights[j]·(z[j] − targets[j])². The weights are 1 unless given."""

    targets: ArrayLike
    weights: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Loss:
    """A smooth g of `count` samples: `function(z)` returns g(z) and its gradient.

    The proof holds only if g is convex, which the solver cannot check.
    """

    count: int
    function: Callable[[Array], tuple[float, ArrayLike]]


def set_loss(handle: Handle, loss: LeastSquares | Loss) -> int:
    """Gives the problem its loss, and returns the number of samples."""
    if isinstance(loss, LeastSquares):
        targets = vector("targets", loss.targets)
        count = len(targets)
        weights = np.ones(count) if loss.weights is None else vector("weights", loss.weights, count)
        handle.call("set_least_squares", count, targets, weights)
        return count

    def evaluate(count: int, samples: Any, value: Any, gradient: Any, _user: object) -> int:
        value[0], slopes = loss.function(np.ctypeslib.as_array(samples, (count,)).copy())
        np.ctypeslib.as_array(gradient, (count,))[:] = vector("the gradient", slopes, count)
        return 0

    handle.set_callback("set_loss", LossCallback, evaluate, loss.count)
    return loss.count
