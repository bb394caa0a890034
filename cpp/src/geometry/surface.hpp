// A closed mesh of triangles. Inside is where a ray crosses it an odd number of times, so the
// orientation of its faces does not matter.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/facets.hpp"
#include "geometry/ray_tree.hpp"

namespace hyperinterp {

class Surface {
 public:
  using Face = std::array<Index, 3>;
  /// An edge, with its lower vertex first, and one face that has it.
  using Edge = std::array<Index, 3>;

  /// `corners` (3 x 3 n) lists three corners for each face. It merges vertices that coincide, and
  /// drops pairs of equal faces, which are walls inside the solid.
  /// It throws, and says where, if the mesh is open or crosses itself.
  explicit Surface(const ConstMatrixRef& corners);

  [[nodiscard]] const std::vector<Face>& faces() const { return faces_; }
  [[nodiscard]] Vector3 vertex(Index index) const { return vertices_[index]; }
  [[nodiscard]] Triangle triangle(Index face) const;
  /// The faces, each turned to run anticlockwise as seen from outside.
  [[nodiscard]] Facets outward_faces() const;
  [[nodiscard]] Matrix corners() const;
  /// The three edges of every face, sorted so that the entries for one edge are adjacent.
  [[nodiscard]] std::vector<Edge> edges() const;
  /// Lengths below this are the rounding of the coordinates.
  [[nodiscard]] double rounding() const { return rounding_; }

  /// Whether the ray from the point along an axis crosses an odd number of faces. The faces in
  /// `skipped` do not count.
  [[nodiscard]] bool encloses(Vector3 point, Index axis = 2,
                              std::array<Index, 2> skipped = {-1, -1}) const;
  /// Whether the point is within about `slack` of a face.
  [[nodiscard]] bool is_near(Vector3 point, double slack) const;

 private:
  [[nodiscard]] RayTree merge(const ConstMatrixRef& corners);
  [[nodiscard]] bool is_sliver(Index face) const;
  void check_closed(const std::vector<Edge>& edges) const;
  void check_crossings() const;
  void orient(const std::vector<Edge>& edges);

  std::vector<Vector3> vertices_;
  std::vector<Face> faces_;
  /// For each face, 1 if its corners run anticlockwise as seen from outside, and otherwise -1.
  std::vector<int> turns_;
  double rounding_;
  RayTree tree_;
};

/// Throws the error that the mesh crosses itself near a point.
[[noreturn]] void refuse_crossing(Vector3 place);
/// The coordinates in the cyclic order that puts `axis` last.
inline Vector3 with_last(Vector3 p, Index axis) {
  return {p[(axis + 1) % 3], p[(axis + 2) % 3], p[axis]};
}

/// The part of a convex polygon in which normal . (x - anchor) is at least 0, to within `slack`.
std::vector<Vector3> clipped(const std::vector<Vector3>& polygon, Vector3 anchor, Vector3 normal,
                             double slack);
/// A point inside a convex polygon. The corners get irrational weights, so that a ray from it along
/// an axis is unlikely to hit an edge even in a symmetric mesh.
Vector3 inner_point(std::span<const Vector3> polygon);
/// The lower and then the upper corner of the box around some points.
std::array<double, 6> bounds_of(std::span<const Vector3> points);

}  // namespace hyperinterp
