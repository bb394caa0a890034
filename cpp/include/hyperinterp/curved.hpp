// Regions bounded by rational Bézier curves.
#pragma once

#include <vector>

#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// A rational Bézier curve on [0, 1]. Its 3 x (degree + 1) control points are (w x, w y, w), w > 0.
using Bezier = Eigen::Matrix3Xd;

/// The Bézier pieces of a NURBS curve with homogeneous control points and any knot vector.
std::vector<Bezier> bezier_pieces(const Bezier& control, const ConstVectorRef& knots);

/// Points (2 x n) along a curve, at the given parameters.
Matrix trace(const Bezier& curve, const ConstVectorRef& parameters);

/// The points inside an odd number of loops. The curves must form closed loops that do not cross;
/// their order and direction do not matter.
class CurvedRegion {
 public:
  explicit CurvedRegion(const std::vector<Bezier>& curves);

  /// Exact for polynomial curves, and exact to rounding for rational ones.
  [[nodiscard]] Rule rule(Index exactness) const;
  /// Sets out[j] to 1 if point j is inside, or within `slack` of the outline, and to 0 otherwise.
  void contains(const ConstMatrixRef& points, double slack, VectorRef out) const;

 private:
  /// The part of the region between two curves that run from left to right over the same range.
  struct Cell {
    Bezier lower, upper;
  };
  Eigen::Vector2d origin_;
  std::vector<Cell> cells_;
};

}  // namespace hyperinterp
