// The measures on intervals, disks and annuli, whose orthonormal polynomials belong to known
// families: Jacobi's and Zernike's.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// The measure (1 - u)^alpha (1 + u)^beta dx on [lower, upper], where
/// u = (2 x - lower - upper) / (upper - lower) is x mapped to [-1, 1]. Its orthogonal polynomials
/// are the Jacobi polynomials. Both exponents must exceed -1. Exponents of 0 give Legendre's
/// measure, and of -1/2 Chebyshev's.
///
/// @code
/// const JacobiMeasure chebyshev{.alpha = -0.5, .beta = -0.5};
/// assert(std::abs(chebyshev.mass() - std::numbers::pi) < 1e-14);
/// @endcode
struct JacobiMeasure {
  double lower = -1.0, upper = 1.0, alpha = 0.0, beta = 0.0;

  /// Returns the integral of 1, which is (upper - lower) 2^(alpha + beta) B(alpha + 1, beta + 1),
  /// with B Euler's beta function.
  [[nodiscard]] double mass() const;

  /// Returns b_k, for k >= 1, in the three-term recurrence of the orthonormal polynomials:
  ///
  ///     u p_k = b_{k+1} p_{k+1} + a_k p_k + b_k p_{k-1}.
  [[nodiscard]] double off_diagonal(Index k) const;
};

/// A disk or an annulus, with area as its measure. The default is the unit disk.
struct Circle {
  /// The centre (x, y), and the outer radius.
  double x = 0.0, y = 0.0, radius = 1.0;
  /// The inner radius of an annulus divided by its outer radius, or 0 for a disk.
  double hole = 0.0;
  bool operator==(const Circle&) const = default;
};

}  // namespace hyperinterp
