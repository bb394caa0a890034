"""The operator with no parameters."""

from __future__ import annotations

from .._base.native import core
from .operator import Operator


class EmpiricalBayes(Operator):
    """Shrinks each coefficient to its posterior mean, under a prior that is learnt from the data.

    Each least-squares coefficient is taken to be a signal plus noise. The signal is Gaussian, with
    a variance that is drawn from a mixture. The prior lets the size and the sparsity of the signal
    drift from degree to degree, and expects them to fall. So a coefficient is almost kept where its
    degree has much signal, and almost removed where there is only noise. The constant term is left
    alone.

    There is nothing to choose, and the cost is linear in the number of coefficients. It suits noisy
    values at a space's nodes, on a grid, or at evenly spread points. The result is not sparse; for
    that, use `Hybrid`.

    Examples
    --------
    The error is under a third of that of least squares.

    >>> space = hi.Space(hi.Sphere(), 20)
    >>> truth = np.exp(space.nodes[:, 2])
    >>> noisy = truth + hi.gaussian_noise(len(truth), 0.1, seed=0)
    >>> plain, bayes = space.fit(noisy), space.fit(noisy, hi.EmpiricalBayes())
    >>> bool((bayes - space.fit(truth)).norm() < (plain - space.fit(truth)).norm() / 3)
    True
    """

    def __repr__(self) -> str:
        return "EmpiricalBayes()"

    def _build(self) -> core.Operator:
        return core.empirical_bayes()
