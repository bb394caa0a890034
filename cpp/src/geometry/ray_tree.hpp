// A hierarchy of oriented boxes, which finds the triangles near a point or along a ray.
//
// Upright boxes around long thin triangles overlap nearly all the others, as in a tilted cylinder.
// So each box here may turn to follow its triangles.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/triangle.hpp"

namespace hyperinterp {

class RayTree {
 public:
  /// Searches allow for `tolerance` of rounding. A triangle with a corner twice is a segment.
  RayTree(Index count, FunctionRef<Triangle(Index)> triangle, double tolerance);

  [[nodiscard]] double tolerance() const { return tolerance_; }

  /// Visits the triangles whose boxes are within `slack` of a point from + t direction, for t from
  /// 0 to `length`. The visitor may shorten `length`, and ends the search by making it negative.
  void walk(Vector3 from, Vector3 direction, double& length, double slack,
            FunctionRef<void(Index)> visit) const;

 private:
  /// The points whose products with three orthonormal axes lie between `low` and `high`.
  struct TurnedBox {
    std::array<Vector3, 3> axes;
    std::array<double, 3> low{}, high{};
  };
  /// A node holds items_[begin] up to items_[end]. Its descendants follow it, up to `next`.
  struct Node {
    TurnedBox box;
    Index begin, end, next;
  };

  void build(Index begin, Index end, Index depth, const std::vector<Triangle>& triangles);

  double tolerance_;
  std::vector<Node> nodes_;
  std::vector<Index> items_;
};

}  // namespace hyperinterp
