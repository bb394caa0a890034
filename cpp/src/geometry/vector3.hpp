// Three coordinates, for geometry that has no need of Eigen's expressions.
#pragma once

#include <array>
#include <cmath>
#include <compare>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

struct Vector3 {
  double x = 0.0, y = 0.0, z = 0.0;

  /// Column j of points with up to three rows. Absent coordinates are zero.
  static Vector3 of(const ConstMatrixRef& points, Index j) {
    const Index s = points.rows();
    return {points(0, j), s > 1 ? points(1, j) : 0.0, s > 2 ? points(2, j) : 0.0};
  }

  [[nodiscard]] double operator[](Index k) const { return k == 0 ? x : k == 1 ? y : z; }  // NOLINT
  [[nodiscard]] double dot(Vector3 b) const { return x * b.x + y * b.y + z * b.z; }
  [[nodiscard]] double norm() const { return std::sqrt(dot(*this)); }
  [[nodiscard]] Vector3 unit() const { return *this * (1 / norm()); }
  [[nodiscard]] Vector3 cross(Vector3 b) const {
    return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
  }
  Vector3 operator+(Vector3 b) const { return {x + b.x, y + b.y, z + b.z}; }
  Vector3 operator-(Vector3 b) const { return {x - b.x, y - b.y, z - b.z}; }
  Vector3 operator*(double b) const { return {x * b, y * b, z * b}; }
  auto operator<=>(const Vector3&) const = default;
};

inline constexpr std::array<Vector3, 3> kUnitAxes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

}  // namespace hyperinterp
