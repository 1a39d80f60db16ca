"""Verified bounds and high precision."""

from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import lorads
from lorads.cvxpy import LORADS, verified_bounds

# Maximise 2·X₁₂ with the diagonal 0.1 and 0.5: the optimum is −√0.2.
TENTH = "2\n1\n2\n0.1 0.5\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n"


@pytest.fixture
def tenth(tmp_path: Path) -> Path:
    (tmp_path / "tenth.dat-s").write_text(TENTH)
    return tmp_path / "tenth.dat-s"


def test_a_file_and_its_solution_keep_all_digits(tenth: Path) -> None:
    digits = lorads.read(tenth, all_digits=True).solve(phase2Tol=1e-26).digits
    assert digits is not None
    assert digits.are_needed
    with localcontext() as context:
        context.prec = 40
        (factor,), close = digits.blocks, Decimal("1e-25")
        assert abs(digits.primal_objective + Decimal("0.2").sqrt()) < close
        assert abs(factor[0] @ factor[0] - Decimal("0.1")) < close
        assert abs(digits.y @ [Decimal("0.1"), Decimal("0.5")] - digits.dual_objective) < close


def test_digits_of_rounded_data_come_with_a_warning(tenth: Path) -> None:
    problem = lorads.read(tenth)
    assert problem.solve().digits is None
    with pytest.warns(UserWarning, match="all_digits"):
        problem.solve(phase2Tol=1e-20)
    with pytest.raises(ValueError, match="the limit is 1e-28"):
        lorads.read(tenth, all_digits=True).solve(phase2Tol=1e-29)


def test_bounds_enclose_the_optimum(tenth: Path) -> None:
    problem = lorads.read(tenth)
    assert problem.solve().verification is None
    found = problem.solve(verify=True).verification
    assert found is not None
    assert found.lower_bound is not None
    assert found.upper_bound is not None
    assert Fraction(found.upper_bound) ** 2 < 2 * Fraction(0.1) < Fraction(found.lower_bound) ** 2
    assert found.upper_bound - found.lower_bound < 1e-4
    assert not found.notes


def test_a_model_gets_its_bounds_in_its_own_terms() -> None:
    x = cp.Variable((2, 2), PSD=True)
    problem = cp.Problem(cp.Maximize(x[0, 1] + 10), [cp.diag(x) == np.array([4, 9])])
    problem.solve(solver=LORADS(verify=True))
    lower, upper = verified_bounds(problem)
    assert lower is not None
    assert upper is not None
    assert 15.99 < lower <= 16 <= upper < 16.01


def test_the_mirror_images_in_a_matrix_equation_do_no_harm() -> None:
    x, given = cp.Variable((2, 2), symmetric=True), np.array([[2, 1], [1, 3]])
    problem = cp.Problem(cp.Minimize(cp.lambda_max(x) - x[1, 1]), [x - np.eye(2) == given])
    problem.solve(solver=LORADS(verify=True))
    lower, upper = verified_bounds(problem)
    assert upper is not None
    assert (np.sqrt(5) - 1) / 2 < upper < 0.619
    assert lower is not None
    assert 0.617 < lower < (np.sqrt(5) - 1) / 2
