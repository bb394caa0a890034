"""Measured quality of a space."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Certificate:
    """What `Space.certify` measured.

    Attributes
    ----------
    orthonormality : float
        The largest entry of ``|G - I|``, where G is the Gram matrix of the basis on an exact rule
        whose nodes did not build it. For a closed-form basis of over 2,000 functions, only a dozen
        columns of G are formed. For scattered points, whose own measure has no other rule, the
        basis is replayed on the points themselves.
    exactness_error : float
        The largest error of the space's rule, over the volume, on polynomials of up to twice the
        degree that are bounded by 1.
    marcinkiewicz_zygmund : float
        The spectral norm of ``G - I`` on the space's own rule, by the Lanczos iteration. It is at
        rounding level for an exact rule.
    safe_degree : int
        The highest degree up to which the orthonormality is within 1e-10; -1 if there is none.
    extended_precision : bool
        Whether the basis values are computed in double-double.
    """

    orthonormality: float
    exactness_error: float
    marcinkiewicz_zygmund: float
    safe_degree: int
    extended_precision: bool
