"""A solver for semidefinite programs that proves its answers:

    minimise ⟨C,X⟩  subject to  ⟨Aᵢ,X⟩ = bᵢ,  each block of X in its cone
    maximise bᵀy    subject to  S = C − Σ yᵢAᵢ in the dual cones

Build a `Problem` or `read` one, and call its `solve`. CVXPY's solver is `lorads.cvxpy.LORADS`.
"""

from ._accuracy import Digits, Verification
from ._blocks import (
    Block,
    DualExponential,
    DualPower,
    Exponential,
    Free,
    Hermitian,
    LowRank,
    Nonnegative,
    Power,
    Quadratic,
    SecondOrder,
    Semidefinite,
)
from ._library import VERSION
from ._losses import LeastSquares, Loss
from ._problem import Problem, read
from ._results import Errors, Progress, Result

__all__ = [
    "Block",
    "Digits",
    "DualExponential",
    "DualPower",
    "Errors",
    "Exponential",
    "Free",
    "Hermitian",
    "LeastSquares",
    "Loss",
    "LowRank",
    "Nonnegative",
    "Power",
    "Problem",
    "Progress",
    "Quadratic",
    "Result",
    "SecondOrder",
    "Semidefinite",
    "Verification",
    "read",
]
__version__ = VERSION
