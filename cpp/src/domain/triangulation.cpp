// Polygons that come cut into triangles, in the plane or on the sphere.
#include <array>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "domain/classical.hpp"
#include "domain/region.hpp"
#include "geometry/box_tree.hpp"
#include "geometry/vector3.hpp"
#include "hyperinterp/detail/reductions.hpp"
#include "quadrature/rule_builder.hpp"
#include "quadrature/wide_spherical_rule.hpp"

namespace hyperinterp {
namespace {

/// With more triangles than this, the size of a rule is found from their number alone.
constexpr Index kMostProbedTriangles = 1000;
/// In the plane most triangles pair into quadrilaterals, each of which has the nodes of one.
constexpr double kPatchesPerTriangle = 0.6;

Matrix triangle_boxes(const ConstMatrixRef& corners) {
  Matrix boxes(6, corners.cols() / 3);
  for (Index t = 0; t < boxes.cols(); ++t) {
    const Vector3 a = Vector3::of(corners, 3 * t);
    const Vector3 b = Vector3::of(corners, 3 * t + 1);
    const Vector3 c = Vector3::of(corners, 3 * t + 2);
    // A spherical triangle rises above its corners by under half the square of its longest chord.
    const double chord = std::max({(a - b).norm(), (b - c).norm(), (c - a).norm()});
    const double bulge = corners.rows() == 3 ? chord * chord / 2 + Ambient::kUnitTolerance : 0.0;
    for (Index k = 0; k < 3; ++k) {
      boxes(k, t) = std::min({a[k], b[k], c[k]}) - bulge;
      boxes(3 + k, t) = std::max({a[k], b[k], c[k]}) + bulge;
    }
  }
  return boxes;
}

class Triangulation final : public Region {
 public:
  Triangulation(std::string name, const ConstMatrixRef& corners, bool on_sphere,
                std::optional<double> gap)
      : Region(std::move(name), on_sphere ? Ambient::sphere() : Ambient::space(2),
               on_sphere ? unit_cube() : checked_extent(bounding_box(corners)), corners),
        corners_(corners),
        gap_(gap) {}

  [[nodiscard]] Matrix outline() const override { return edges_of(corners_, true); }

 protected:
  [[nodiscard]] double expected_nodes(Index exactness) const override {
    if (gap_) return wide_spherical_rule_size(corners_, *gap_, exactness);
    if (corners_.cols() / 3 <= kMostProbedTriangles) return Region::expected_nodes(exactness);
    const double triangles = to_double(corners_.cols() / 3);
    if (ambient().is_sphere())
      return triangles * square(to_double(spherical_side_nodes(exactness)));
    return kPatchesPerTriangle * triangles * square(to_double(exactness / 2 + 1));
  }

 private:
  [[nodiscard]] Rule nodes_and_weights(Index exactness) const override {
    if (gap_) return wide_spherical_rule(corners_, *gap_, exactness);
    return ambient().is_sphere() ? spherical_triangles_rule(corners_, exactness)
                                 : triangles_rule(corners_, exactness);
  }

  [[nodiscard]] std::optional<Boundary> make_boundary() const override {
    return Boundary::of_triangles(corners_);
  }

  /// How far a point is to the left of the edge from a to b. Two triangles that share the edge get
  /// exactly opposite numbers, so no point falls between them.
  [[nodiscard]] double left_of(Vector3 a, Vector3 b, Vector3 point) const {
    if (b < a) return -left_of(b, a, point);
    const Vector3 normal = (ambient().is_sphere() ? a : Vector3{0, 0, 1}).cross(b - a);
    return normal.dot(point - a) / std::max(normal.norm(), kTiny);
  }

  // Corners on the sphere have been projected and lifted again, which rounds a few times more.
  [[nodiscard]] double rounding_factor() const override { return ambient().is_sphere() ? 4 : 1; }
  void mark_inside(const ConstMatrixRef& points, double slack, VectorRef out) const override {
    const BoxTree& tree = tree_.get([&] { return BoxTree(triangle_boxes(corners_)); });
    parallel_ranges(points.cols(), kGeometryTaskPoints, [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) {
        const Vector3 x = Vector3::of(points, j);
        const std::array lower{x.x - slack, x.y - slack, x.z - slack};
        const std::array upper{x.x + slack, x.y + slack, x.z + slack};
        const bool inside = tree.any(lower.data(), upper.data(), [&](Index t) {
          const Vector3 a = Vector3::of(corners_, 3 * t);
          const Vector3 b = Vector3::of(corners_, 3 * t + 1);
          const Vector3 c = Vector3::of(corners_, 3 * t + 2);
          const double turn = left_of(a, b, c) < 0 ? -1.0 : 1.0;
          return turn * left_of(a, b, x) >= -slack && turn * left_of(b, c, x) >= -slack &&
                 turn * left_of(c, a, x) >= -slack;
        });
        out[j] = inside ? 1.0 : 0.0;
      }
    });
  }

  Matrix corners_;
  std::optional<double> gap_;
  Lazy<BoxTree> tree_;
};

}  // namespace

DomainPointer domains::triangles(const ConstMatrixRef& corners, std::string name,
                                 std::optional<double> gap) {
  require(corners.cols() > 0 && corners.cols() % 3 == 0,
          "a triangulation needs triples of corners");
  const bool on_sphere = corners.rows() == 3;
  (on_sphere ? Ambient::sphere() : Ambient::space(2)).check(corners, "corners");
  return std::make_shared<Triangulation>(std::move(name), corners, on_sphere,
                                         on_sphere ? gap : std::nullopt);
}

}  // namespace hyperinterp
