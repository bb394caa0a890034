#include "geometry/boundary.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// Collects the edges of polygons in the plane y = 0. Two that run opposite ways cancel.
class EdgeSum {
 public:
  /// The polygon may run either way.
  void add(std::span<const Vector3> polygon) {
    const double turn = -area_vector(polygon).y;
    for (std::size_t k = 0; k < polygon.size(); ++k) {
      const Vector3 a = polygon[k];
      const Vector3 b = polygon[(k + 1) % polygon.size()];
      if (a != b)
        edges_.push_back({{std::min(a, b), std::max(a, b)}, (a < b) == (turn > 0) ? 1 : -1});
    }
  }

  [[nodiscard]] Facets facets() && {
    std::ranges::sort(edges_);
    Facets all;
    int uses = 0;
    for (std::size_t k = 0; k < edges_.size(); ++k) {
      const auto& [ends, direction] = edges_[k];
      uses += direction;
      if (k + 1 < edges_.size() && edges_[k + 1].first == ends) continue;
      for (; uses > 0; --uses) all.add(ends);
      for (; uses < 0; ++uses) all.add(std::array{ends[1], ends[0]});
    }
    return all;
  }

 private:
  std::vector<std::pair<std::array<Vector3, 2>, int>> edges_;
};

/// The part of a spherical polygon on the side of a great circle to which `normal` points.
std::vector<Vector3> part_towards(const std::vector<Vector3>& polygon, Vector3 normal) {
  std::vector<Vector3> kept;
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    const Vector3 a = polygon[k];
    const Vector3 b = polygon[(k + 1) % polygon.size()];
    const double here = normal.dot(a);
    const double next = normal.dot(b);
    if (here >= 0) kept.push_back(a);
    if (std::min(here, next) < 0 && std::max(here, next) > 0)
      kept.push_back(zero_between(a, here, b, next));
  }
  return kept;
}

/// The area of a spherical triangle, from tan(area / 2) = |det(a, b, c)| / (1 + a.b + b.c + c.a).
double spherical_area(Vector3 a, Vector3 b, Vector3 c) {
  return 2 * std::atan2(std::abs(a.dot((b - a).cross(c - a))), 1 + a.dot(b) + b.dot(c) + c.dot(a));
}

}  // namespace

Boundary Boundary::flat(Facets facets, Index dimension) {
  Boundary boundary(Ambient::space(dimension));
  // The vertical is the axis along which the boundary casts the largest shadow, so that the region
  // is thin in that direction. Turning the axes keeps the orientation, and rounds nothing.
  Vector3 shadows;
  for (Index f = 0; f < facets.size(); ++f) {
    const Vector3 area = area_vector(facets[f]);
    shadows = shadows + Vector3{std::abs(area.x), std::abs(area.y), std::abs(area.z)};
  }
  std::array axes = kUnitAxes;
  if (dimension == 2 && shadows.x > shadows.z) axes = {{{0, 0, -1}, {0, 1, 0}, {1, 0, 0}}};
  for (int turn = 0; dimension == 3 && turn < 2; ++turn) {
    if (shadows.dot(axes[2]) < std::max(shadows.dot(axes[0]), shadows.dot(axes[1])))
      std::rotate(axes.begin(), axes.begin() + 1, axes.end());
  }
  // The origin moves only along an axis on which the whole region is far from it. The subtraction
  // is then exact (Sterbenz's lemma).
  const auto shift = [&](Index k) {
    const auto [low, high] =
        std::ranges::minmax(facets.corners(), {}, [&](Vector3 p) { return p[k]; });
    const bool is_far = low[k] > high[k] / 2 || high[k] < low[k] / 2;
    return is_far ? (low[k] + high[k]) / 2 : 0.0;
  };
  const Vector3 origin{shift(0), shift(1), shift(2)};
  for (Vector3& corner : facets.corners()) {
    const Vector3 moved = corner - origin;
    corner = {moved.dot(axes[0]), moved.dot(axes[1]), moved.dot(axes[2])};
  }
  // The second coordinate of a plane region is the facets' z.
  const auto as_point = [&](Vector3 p) { return dimension == 2 ? Vector3{p.x, p.z, 0.0} : p; };
  for (Vector3& axis : axes) axis = as_point(axis);
  boundary.origin_ = as_point(origin);
  boundary.volume_ = enclosed_volume(facets);
  boundary.charts_.push_back({std::move(facets), axes});
  return boundary;
}

Boundary Boundary::spherical(const ConstMatrixRef& corners) {
  Boundary boundary(Ambient::sphere());
  const auto corner = [&](Index j) { return Vector3::of(corners, j).unit(); };
  Vector areas(corners.cols() / 3);
  Vector3 middle;
  for (Index t = 0; t < areas.size(); ++t) {
    areas[t] = spherical_area(corner(3 * t), corner(3 * t + 1), corner(3 * t + 2));
    middle = middle + (corner(3 * t) + corner(3 * t + 1) + corner(3 * t + 2)) * areas[t];
  }
  boundary.volume_ = total(areas);
  const Vector3 pole = middle.norm() > kTiny ? middle.unit() : kUnitAxes[2];
  const Vector3 aside =
      std::ranges::min(kUnitAxes, {}, [&](Vector3 axis) { return std::abs(axis.dot(pole)); });
  const Vector3 east = aside.cross(pole).unit();
  boundary.frame_ = {east, pole.cross(east), pole};

  for (std::size_t face = 0; face < 6; ++face) {
    const Vector3 across = kUnitAxes[(face + 1) % 3];
    const Vector3 up = kUnitAxes[(face + 2) % 3];
    const Vector3 centre = kUnitAxes[face % 3] * (face < 3 ? 1.0 : -1.0);
    EdgeSum edges;
    for (Index j = 0; j < corners.cols(); j += 3) {
      check_interrupt();
      std::vector<Vector3> polygon{corner(j), corner(j + 1), corner(j + 2)};
      for (Vector3& p : polygon) {
        // Across the pole, the difference from it keeps the digits of a small region.
        p = {(p - pole).dot(boundary.frame_[0]), (p - pole).dot(boundary.frame_[1]), p.dot(pole)};
      }
      for (const Vector3 wall : {centre + across, centre - across, centre + up, centre - up})
        polygon = part_towards(polygon, wall);
      for (Vector3& p : polygon) p = Vector3{p.dot(across), 0.0, p.dot(up)} * (1 / p.dot(centre));
      if (polygon.size() >= 3) edges.add(polygon);
    }
    Facets facets = std::move(edges).facets();
    if (facets.size() > 0)
      boundary.charts_.push_back({std::move(facets), {across, {}, up}, centre});
  }
  return boundary;
}

Boundary Boundary::of_solid(Facets faces) { return flat(std::move(faces), 3); }

Boundary Boundary::of_edges(const ConstMatrixRef& edges) {
  Facets facets;
  for (Index j = 0; j < edges.cols(); ++j)
    facets.add(
        std::array<Vector3, 2>{{{edges(0, j), 0, edges(1, j)}, {edges(2, j), 0, edges(3, j)}}});
  return flat(std::move(facets), 2);
}

Boundary Boundary::of_triangles(const ConstMatrixRef& corners) {
  if (corners.rows() == 3) return spherical(corners);
  const auto corner = [&](Index j) { return Vector3{corners(0, j), 0.0, corners(1, j)}; };
  EdgeSum edges;
  for (Index j = 0; j < corners.cols(); j += 3)
    edges.add(std::array{corner(j), corner(j + 1), corner(j + 2)});
  return flat(std::move(edges).facets(), 2);
}

double Boundary::locate(const Chart& chart, Vector3 place, double* point) const {
  Vector3 p =
      chart.offset + chart.axes[0] * place.x + chart.axes[1] * place.y + chart.axes[2] * place.z;
  const double shrink = ambient_.is_sphere() ? 1 / p.norm() : 1.0;
  p = p * shrink;
  for (Index k = 0; k < ambient_.dimension; ++k) point[k] = p[k];
  return shrink * shrink * shrink;
}

void Boundary::round_as_domain(MatrixRef points) const {
  for (Index j = 0; j < points.cols(); ++j) {
    for (Index k = 0; k < points.rows(); ++k)
      points(k, j) = (points(k, j) + origin_[k]) - origin_[k];
  }
}

Matrix Boundary::to_domain(const ConstMatrixRef& points) const {
  Matrix moved(points.rows(), points.cols());
  for (Index j = 0; j < points.cols(); ++j) {
    const Vector3 p = Vector3::of(points, j);
    Vector3 q = origin_ + (frame_[0] * p.x + frame_[1] * p.y + frame_[2] * p.z);
    if (ambient_.is_sphere()) q = q.unit();
    for (Index k = 0; k < points.rows(); ++k) moved(k, j) = q[k];
  }
  return moved;
}

}  // namespace hyperinterp
