// Quadrature and point location in plane regions that are bounded by rational Bézier curves. To fit
// on such a region, use domains::curved_polygon in domain.hpp.
#pragma once

#include <vector>

#include "hyperinterp/bezier.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// The set of points that lie inside an odd number of closed loops. A loop inside another is
/// therefore a hole. The region is cut into cells, each of which lies between two curves.
///
/// @code
/// // The area between the parabola y = 1 - x^2 and the x axis is 4/3.
/// const Bezier parabola{{-1, 0, 1}, {0, 2, 0}, {1, 1, 1}};
/// const Bezier base{{-1, 1}, {0, 0}, {1, 1}};
/// const CurvedRegion region({parabola, base});
/// assert(std::abs(region.rule(0).weights.sum() - 4.0 / 3) < 1e-13);
/// @endcode
class CurvedRegion {
 public:
  /// The curves must join into closed loops that do not cross. Their order and their directions do
  /// not matter.
  explicit CurvedRegion(const std::vector<Bezier>& curves);

  /// Returns a rule for area, with nodes (2 x N) inside the region and positive weights. It
  /// integrates polynomials of total degree up to `exactness` exactly if the curves are polynomial,
  /// and to rounding error if they are rational.
  [[nodiscard]] Rule rule(Index exactness) const;

  /// Tests which points lie in the region.
  /// @param points The points (2 x M).
  /// @param slack A point also counts as inside if it is within this distance of the outline.
  /// @param out Receives M entries: 1 for a point that is inside, and 0 for any other.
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
