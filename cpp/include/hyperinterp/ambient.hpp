// Where points live: on the line, in s-dimensional space, or on the unit sphere.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

struct Ambient {
  /// The line differs from one-dimensional space only in that its points are plain numbers.
  enum class Kind : char { line, space, sphere };

  /// How far a unit vector's squared length may be from 1. Single precision leaves a tenth of it.
  static constexpr double kUnitTolerance = 4e-6;

  Kind kind;
  /// Coordinates of a point.
  Index dimension;

  static Ambient line() { return {Kind::line, 1}; }
  static Ambient space(Index dimension) { return {Kind::space, dimension}; }
  static Ambient sphere() { return {Kind::sphere, 3}; }
  /// The sphere, if the points (s x N) are unit vectors that spread over a patch of it.
  static Ambient of(const ConstMatrixRef& points);

  [[nodiscard]] bool is_sphere() const { return kind == Kind::sphere; }
  /// The dimension of the polynomials of a degree. It may be too large for an integer.
  [[nodiscard]] double polynomials(Index degree) const;
  /// Throws unless the points (s x N) are finite and lie here. `name` is the caller's for them.
  void check(const ConstMatrixRef& points, const char* name) const;
};

bool are_unit_vectors(const ConstMatrixRef& points);

}  // namespace hyperinterp
