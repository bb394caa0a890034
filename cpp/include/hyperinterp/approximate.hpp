// Adaptive approximation: replaces a function by a polynomial that meets a tolerance, and calls the
// function at few points.
//
// On an interval or a box, the search finds a degree for each axis. It samples nested Chebyshev
// grids, so that the values from one grid are used again in the next. On other domains it raises
// the total degree, and samples the nodes of compressed rules. Each candidate is checked against
// the function at irregular points that cover the domain and its boundary.
#pragma once

#include "hyperinterp/space.hpp"

namespace hyperinterp {

/// What the function given to approximate() returns: the values of k fields at M points. A function
/// with real values can simply return a Matrix.
struct FunctionValues {
  /// Takes the values (M x parts * k), and the number of columns that each field has.
  // NOLINTNEXTLINE(misc-explicit-constructor): a function may return a plain matrix.
  FunctionValues(Matrix given, Index given_parts = 1)
      : values(std::move(given)), parts(given_parts) {}

  /// The values (M x parts * k), with a row for each point. They must be finite, except that they
  /// may be NaN at points on the boundary of the domain.
  Matrix values;
  /// This is 1 for real fields. It is 2 for complex fields, each of which has a column for its real
  /// part and then one for its imaginary part.
  Index parts;
};

/// The tolerance of approximate(), and the limits on its work.
struct ApproximateOptions {
  /// The largest error allowed, relative to the largest absolute value of each field.
  double tol = 1e-12;
  /// The highest total degree that the result may have. By default the domain sets a limit that
  /// keeps the time reasonable.
  std::optional<Index> max_degree{};
  /// The most points at which the function is evaluated, including the points that check the
  /// result. It must be at least 2. If it is too low for all the checks, a narrow feature may be
  /// missed.
  std::optional<Index> max_calls{};
};

/// Finds a polynomial p with max |p - f| <= tol max |f| for each field, where the error is measured
/// at check points in the domain. If the tolerance cannot be met, this returns the best polynomial
/// that it found, and a warning says why.
///
/// @code
/// const auto f = [](const Matrix& x) -> Matrix { return x.transpose().array().sin(); };
/// const Approximant p = approximate(f, domains::interval(1, 4));
/// assert(std::abs(p.integral()[0] - (std::cos(1.0) - std::cos(4.0))) < 1e-11);
/// assert(std::abs(p.roots()[0] - std::numbers::pi) < 1e-11);
/// @endcode
///
/// @param f The function. It receives points (s x M) and returns their values (M x parts * k). It
///   is called several times, always on the calling thread.
/// @param domain The region on which the polynomial must be accurate.
/// @param options The tolerance, and the limits on the degree and on the calls.
/// @return The polynomial. Its report().errors holds the relative error measured for each field.
/// @throws std::invalid_argument if an option is out of range, or if f returns the wrong shape or a
///   value that is not finite inside the domain.
Approximant approximate(const std::function<FunctionValues(const Matrix&)>& f,
                        const DomainPointer& domain, const ApproximateOptions& options = {});

}  // namespace hyperinterp
