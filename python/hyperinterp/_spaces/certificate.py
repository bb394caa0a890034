"""Measured quality of a space."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Certificate:
    """The measured accuracy of a space's basis and rule, as `Space.certify` returns it.

    Below, G is the Gram matrix of the basis on a rule: entry (k, l) is the weighted sum of the
    product of the functions k and l over the nodes. For an orthonormal basis and an exact rule, it
    is the identity I.

    Attributes
    ----------
    orthonormality : float
        The largest entry of ``abs(G - I)``, on an exact rule whose nodes did not build the basis.
        For a closed-form basis of over 2,000 functions, only a dozen columns of G are formed. For
        scattered points, whose own measure has no other rule, the basis is evaluated afresh on the
        points themselves.
    exactness_error : float
        The largest error of the space's rule, divided by the domain's volume, on test polynomials
        of up to twice the degree that are bounded by 1.
    marcinkiewicz_zygmund : float
        The spectral norm of ``G - I`` on the space's own rule, by the Lanczos iteration. It is the
        largest relative error with which that rule gives the squared norm of a polynomial of the
        space. For an exact rule it is at rounding level.
    safe_degree : int
        The highest degree up to which the orthonormality is within 1e-10; -1 if there is none.
    extended_precision : bool
        Whether the basis values are computed in double-double arithmetic, which has about twice the
        digits and is several times slower.

    Examples
    --------
    The midpoint rule is not exact, and gives squared norms to within a tenth at degree 5.

    >>> midpoints = hi.Rule(np.linspace(-0.98, 0.98, 50), 0.04)
    >>> certificate = hi.Space(hi.Interval(), 5, rule=midpoints).certify()
    >>> 0.01 < certificate.marcinkiewicz_zygmund < 0.1
    True
    """

    orthonormality: float
    exactness_error: float
    marcinkiewicz_zygmund: float
    safe_degree: int
    extended_precision: bool
