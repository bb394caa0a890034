// A polygon, a spherical polygon or a solid, described by its oriented boundary alone.
//
// There are three kinds of coordinates. The domain's own are the user's. Local ones are those after
// a shift or a rotation that brings the region to the origin or to the pole, where coordinates
// resolve it best. A chart has flat coordinates for a part of the region, with a vertical z. A
// polygon or a solid has one chart. The sphere has up to six, which are the gnomonic projections on
// the faces of a cube, and keep great arcs straight.
#pragma once

#include <array>

#include "geometry/facets.hpp"
#include "hyperinterp/ambient.hpp"

namespace hyperinterp {

struct Chart {
  /// The closed boundary of the part of the region that lies in this chart.
  Facets facets;
  /// The place (x, y, z) is the local point offset + x axes[0] + y axes[1] + z axes[2], or on the
  /// sphere its direction.
  std::array<Vector3, 3> axes;
  Vector3 offset{};
};

class Boundary {
 public:
  /// The triangles of a closed mesh, which run anticlockwise as seen from outside.
  static Boundary of_solid(Facets faces);
  /// Edges (4 x n) of a plane region, each of which has the region on its left.
  static Boundary of_edges(const ConstMatrixRef& edges);
  /// Triangles that do not overlap: 2 x 3 n corners in the plane, or 3 x 3 n on the unit sphere.
  static Boundary of_triangles(const ConstMatrixRef& corners);

  [[nodiscard]] Ambient ambient() const { return ambient_; }
  [[nodiscard]] const std::vector<Chart>& charts() const { return charts_; }
  [[nodiscard]] double volume() const { return volume_; }

  /// Writes the local point of a place in a chart, and returns the measure of the region for a unit
  /// of the chart's own measure there.
  double locate(const Chart& chart, Vector3 place, double* point) const;
  /// Moves local points, by a rounding, to where the domain's coordinates can hold them exactly.
  /// On the sphere there are no such places, and it does nothing.
  void round_as_domain(MatrixRef points) const;
  [[nodiscard]] Matrix to_domain(const ConstMatrixRef& points) const;

 private:
  explicit Boundary(Ambient ambient) : ambient_(ambient) {}
  static Boundary flat(Facets facets, Index dimension);
  static Boundary spherical(const ConstMatrixRef& corners);

  Ambient ambient_;
  std::vector<Chart> charts_;
  double volume_ = 0.0;
  /// The domain's point is origin_ plus the local coordinates times these directions.
  std::array<Vector3, 3> frame_ = kUnitAxes;
  Vector3 origin_;
};

}  // namespace hyperinterp
