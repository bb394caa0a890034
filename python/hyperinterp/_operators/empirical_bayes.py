"""The operator with no parameters."""

from __future__ import annotations

from .._base.native import core
from .operator import Operator


class EmpiricalBayes(Operator):
    """Posterior means, under a prior that is learnt from the coefficients themselves.

    The prior lets the size and the sparsity of the signal drift from degree to degree, and expects
    them to fall. The constant term is left alone. The cost is linear in the number of coefficients.
    """

    def __repr__(self) -> str:
        return "EmpiricalBayes()"

    def _build(self) -> core.Operator:
        return core.empirical_bayes()
