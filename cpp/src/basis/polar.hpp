// Spherical harmonics and Zernike polynomials have one form: c_m rho^m q_k(t) times cos(m phi) or
// sin(m phi), where rho is the distance from the axis and q_k obeys a three-term recurrence.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// rho^m underflows long before the functions that grow out of it matter. So a value is held as
/// value * kScaleStep^-level, and counts as zero while its level is positive.
inline constexpr double kScaleStep = 0x1p400;
inline constexpr double kScaleLimit = 0x1p200;

/// e in z P_l = e_{l+1} P_{l+1} + e_l P_{l-1}, for orthonormal associated Legendre functions.
inline double legendre_step(Index l, Index m) {
  if (l <= m) return 0.0;
  return std::sqrt(static_cast<double>(l * l - m * m) / static_cast<double>(4 * l * l - 1));
}

/// a and b in r^2 R_k = b_{k+1} R_{k+1} + a_k R_k + b_k R_{k-1}, for Zernike degree m + 2 k, on the
/// unit disk less a hole of that radius. They reach two degrees beyond the given one.
class RadialRecurrence {
 public:
  RadialRecurrence(Index degree, double hole);

  [[nodiscard]] double diagonal(Index k, Index m) const;
  [[nodiscard]] double step(Index k, Index m) const;

 private:
  /// For each order. They are empty for the disk, which has closed forms.
  std::vector<std::vector<double>> diagonals_, steps_;
};

/// c_0, ..., c_degree, for the sphere or the unit disk less its hole.
inline std::vector<double> polar_constants(bool sphere, Index degree, double hole) {
  std::vector<double> constants(degree + 1);
  long double square = 0.25L;
  for (Index m = 0; m <= degree; ++m) {
    const auto order = static_cast<long double>(m);
    if (m > 0) square *= (2 * order + 1) / (2 * order);
    const long double value =
        (sphere ? square : order + 1) * (m > 0 ? 2 : 1) /
        (hole > 0 ? -std::expm1(2 * (order + 1) * std::log(static_cast<long double>(hole))) : 1);
    constants[m] = static_cast<double>(std::sqrt(value / std::numbers::pi_v<long double>));
  }
  return constants;
}

/// The Vandermonde matrix of the harmonics, from degree kLeastRowDegree to kUnscaledDegree.
void harmonic_rows(Index degree, const ConstMatrixRef& points, MatrixRef out);

}  // namespace hyperinterp
