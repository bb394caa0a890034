// The shape that points in the plane fill, in any affine coordinates, and but for a few strays.
//
// The shape is found from the convex hull of a sample, without its outermost points. It is the
// least parallelogram around that hull, or the ellipse with the hull's own moments of area. Both
// follow the points through any affine map. Its size then comes from all the points.
#pragma once

#include <optional>

#include "basis/mapped.hpp"

namespace hyperinterp {

/// In the coordinates of the map, it is a rectangle, a disk or an annulus.
struct Footprint {
  PlaneMap map;
  /// The corners of the rectangle, or empty.
  Matrix box{};
  Circle disk{};

  [[nodiscard]] bool is_round() const { return box.size() == 0; }
};

/// There is none if the points plainly leave gaps in it that matter at this degree. The map is the
/// identity unless another gains enough to matter.
std::optional<Footprint> find_footprint(const ConstMatrixRef& points, Index degree);

/// The points that lie outside.
std::vector<Index> strays_of(const ConstMatrixRef& points, const Footprint& footprint);

}  // namespace hyperinterp
