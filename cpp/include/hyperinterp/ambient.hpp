// The ambient space in which points lie: the real line, s-dimensional space, or the unit sphere.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// Says how many coordinates a point has, and whether it must be a unit vector.
///
/// @code
/// // The polynomials of degree 2 in the plane are spanned by 1, x, y, x^2, xy and y^2.
/// assert(Ambient::space(2).polynomials(2) == 6);
/// // On the sphere, x^2 + y^2 + z^2 = 1 leaves 9 of the 10 in three variables.
/// assert(Ambient::sphere().polynomials(2) == 9);
/// @endcode
struct Ambient {
  /// The line differs from one-dimensional space only in that Python gives its points as plain
  /// numbers. In C++ they are a 1 x M matrix in both cases.
  enum class Kind : char { line, space, sphere };

  /// The most by which the squared length of a unit vector may differ from 1. It is about ten times
  /// the rounding error of single precision, so that data which were stored as floats are accepted.
  static constexpr double kUnitTolerance = 4e-6;

  Kind kind;
  /// The number s of coordinates of a point. It is 3 on the sphere.
  Index dimension;

  /// Returns the real line.
  static Ambient line() { return {Kind::line, 1}; }

  /// Returns Euclidean space with `dimension` coordinates.
  static Ambient space(Index dimension) { return {Kind::space, dimension}; }

  /// Returns the unit sphere in three-dimensional space.
  static Ambient sphere() { return {Kind::sphere, 3}; }

  /// Guesses the ambient space of points (s x N). It is the sphere if they are unit vectors that
  /// spread over more than 0.001 along some axis, and Euclidean space otherwise. One-hot vectors,
  /// such as (0, 1, 0), are taken to encode categories, and so to lie in Euclidean space.
  static Ambient of(const ConstMatrixRef& points);

  /// Returns whether the points lie on the unit sphere.
  [[nodiscard]] bool is_sphere() const { return kind == Kind::sphere; }

  /// Returns the dimension of the space of polynomials of total degree at most L = `degree`. That
  /// is (L + 1)^2 on the sphere, and the binomial coefficient (L + s choose s) elsewhere. The
  /// result is a double because it may be too large for an integer.
  [[nodiscard]] double polynomials(Index degree) const;

  /// Checks that points lie in this ambient space.
  /// @param points The points (s x M).
  /// @param name What the error message calls the points.
  /// @throws std::invalid_argument if they have the wrong number of coordinates, are not finite, or
  ///   should be unit vectors and are not.
  void check(const ConstMatrixRef& points, const char* name) const;
};

/// Returns whether the points (s x M) have three coordinates, and squared lengths within
/// Ambient::kUnitTolerance of 1.
bool are_unit_vectors(const ConstMatrixRef& points);

}  // namespace hyperinterp
