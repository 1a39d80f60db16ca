"""CVXPY's options: the library's settings, and the names that users of other solvers know."""

import difflib
from collections.abc import Mapping
from numbers import Real
from typing import Any

from ._results import Progress

SYNONYMS = {"eps": "phase2Tol", "tol": "phase2Tol", "time_limit": "timeSecLimit"}
# Options that are no settings. CVXPY reads `use_quad_obj` itself, and passes it on all the same.
OWN_OPTIONS = ("max_iters", "accept_unknown", "verbose", "use_quad_obj")
# How alike, from 0 to 1, a name must be to one of these to count as a slip for it.
LIKENESS = 0.8


def standard_names(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with each setting under the library's name."""
    names: dict[str, str] = {}
    for name, value in options.items():
        other = names.setdefault(SYNONYMS.get(name, name), name)
        if options[other] != value and other != name:
            raise ValueError(f"{other} and {name} are one option, but have different values")
        known = [*SYNONYMS, *OWN_OPTIONS]
        # maxIter is a setting in its own right.
        if name not in known and "_" in name:
            for meant in difflib.get_close_matches(name, known, 1, LIKENESS):
                raise ValueError(f"unknown option '{name}'; the nearest is '{meant}'")
    limit = options.get("max_iters", 1)
    if not (isinstance(limit, Real) and float(limit) >= 1):
        raise ValueError(f"max_iters must be a number, at least 1, not {limit!r}")
    return {standard: options[name] for standard, name in names.items()}


def settings_among(options: Mapping[str, Any]) -> dict[str, Any]:
    """The library's settings. Rows of pure rounding are CVXPY's making, and not the user's."""
    given = {name: value for name, value in options.items() if name not in OWN_OPTIONS}
    return {"ignoreRoundingRows": 1} | given


class IterationLimit:
    """A callback that ends a solve after so many iterations of all methods together."""

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._counts: dict[str, int] = {}

    def __call__(self, progress: Progress) -> bool:
        if progress.phase != "certificate":
            self._counts[progress.phase] = progress.iterations
        return sum(self._counts.values()) >= self._limit
