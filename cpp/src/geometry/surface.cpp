// Builds a mesh from a list of triangles, checks that it is closed and does not cross itself, and
// finds its inside by casting rays.
#include "geometry/surface.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "geometry/close_groups.hpp"
#include "geometry/constants.hpp"

namespace hyperinterp {
namespace {

/// A face that is narrower than this many times the crossing depth (see kCrossingDepth) is left out
/// of the test for crossings, since rounding tilts its normal too much. Chosen by hand: with less,
/// such slivers could be reported falsely, and with more, wider faces would go untested.
constexpr double kSliverWidth = 1e3;
/// Faces that overlap by less than this share of the crossing depth count as apart.
constexpr double kApartShare = 0.125;

std::string place_of(Vector3 p) { return text("(%.6g, %.6g, %.6g)", p.x, p.y, p.z); }

/// The side of the line from a to b on which the origin lies in the plane z = 0. The sign is exact,
/// and a tie is broken as if the origin had moved a little, so that no ray slips between faces.
int side_of_origin(Vector3 a, Vector3 b) {
  const double product = a.y * b.x;
  const double turn = std::fma(a.x, b.y, -product) - std::fma(a.y, b.x, -product);
  for (const double each : {turn, a.y - b.y, b.x - a.x}) {
    if (each != 0) return each > 0 ? 1 : -1;
  }
  return 0;
}

bool boxes_meet(const std::array<double, 6>& a, const std::array<double, 6>& b, double slack) {
  const auto meet = [&](std::size_t k) {
    return a[k] - slack <= b[3 + k] && b[k] - slack <= a[3 + k];
  };
  return meet(0) && meet(1) && meet(2);
}

/// The part of a polygon that lies over a triangle, at least `margin` from its edges.
std::vector<Vector3> part_over(std::vector<Vector3> polygon, const Triangle& t, double margin) {
  for (std::size_t k = 0; k < 3; ++k) {
    const Vector3 inwards = area_normal(t).cross(t[(k + 1) % 3] - t[k]).unit();
    polygon = clipped(polygon, t[k] + inwards * margin, inwards, 0.0);
  }
  return polygon;
}

/// A point at which `other` passes through the interior of `face` or lies flat on it, if any.
std::optional<Vector3> crossing_point(const Triangle& face, const Triangle& other, double margin) {
  const Vector3 normal = area_normal(face).unit();
  const auto heights = [&](const auto& points) {
    std::pair range(kInfinity, -kInfinity);
    for (const Vector3 p : points) {
      const double height = normal.dot(p - face[0]);
      range = {std::min(range.first, height), std::max(range.second, height)};
    }
    return range;
  };
  const auto passes = [&](std::pair<double, double> range) {
    return range.first < -margin && range.second > margin;
  };
  const std::pair whole = heights(other);
  const bool is_coplanar = whole.first >= -margin && whole.second <= margin;
  if (!passes(whole) && !is_coplanar) return {};
  const std::vector<Vector3> part = part_over({other.begin(), other.end()}, face, margin);
  if (part.empty() || !(is_coplanar || passes(heights(part)))) return {};
  const std::vector<Vector3> above = is_coplanar ? part : clipped(part, face[0], normal, 0.0);
  return std::ranges::min(above, {}, [&](Vector3 p) { return normal.dot(p - face[0]); });
}

}  // namespace

void refuse_crossing(Vector3 place) {
  refuse("the mesh crosses or overlaps itself near " + place_of(place) +
         "; unite its parts first, or move them apart");
}

std::vector<Vector3> clipped(const std::vector<Vector3>& polygon, Vector3 anchor, Vector3 normal,
                             double slack) {
  std::vector<Vector3> kept;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Vector3 p = polygon[i];
    const Vector3 q = polygon[(i + 1) % polygon.size()];
    const double here = normal.dot(p - anchor);
    const double next = normal.dot(q - anchor);
    if (here >= -slack) kept.push_back(p);
    if (std::min(here, next) < -slack && std::max(here, next) > slack)
      kept.push_back(p + (q - p) * (here / (here - next)));
  }
  return kept;
}

Vector3 inner_point(std::span<const Vector3> polygon) {
  Vector3 sum;
  double mass = 0.0;
  for (std::size_t k = 0; k < polygon.size(); ++k) {
    sum = sum + (polygon[k] - polygon[0]) * std::sqrt(static_cast<double>(k) + 2);
    mass += std::sqrt(static_cast<double>(k) + 2);
  }
  return polygon[0] + sum * (1 / mass);
}

std::array<double, 6> bounds_of(std::span<const Vector3> points) {
  std::array box{kInfinity, kInfinity, kInfinity, -kInfinity, -kInfinity, -kInfinity};
  for (const Vector3 p : points) {
    for (Index k = 0; k < 3; ++k) {
      box[k] = std::min(box[k], p[k]);
      box[3 + k] = std::max(box[3 + k], p[k]);
    }
  }
  return box;
}

Surface::Surface(const ConstMatrixRef& corners)
    : rounding_(kSamePoint * peak(corners)), tree_(merge(corners)) {
  const std::vector<Edge> all = edges();
  check_closed(all);
  check_crossings();
  orient(all);
  const Facets outward = outward_faces();
  double area = 0.0;
  for (Index f = 0; f < outward.size(); ++f) area += area_vector(outward[f]).norm();
  require(enclosed_volume(outward) > rounding_ * area / 2, "the mesh encloses no volume");
}

RayTree Surface::merge(const ConstMatrixRef& corners) {
  // Sorting along a direction brings vertices that coincide next to each other. The direction is
  // arbitrary, so that distinct vertices of a regular mesh rarely tie.
  const auto along = [](Vector3 p) { return p.dot({0.4142135623, 0.3143951871, 0.2674765516}); };
  std::vector<std::pair<double, Index>> order(corners.cols());
  for (Index j = 0; j < corners.cols(); ++j) order[j] = {along(Vector3::of(corners, j)), j};
  std::ranges::sort(order);
  std::vector<Face> all(corners.cols() / 3);
  for (const auto& [place, j] : order) {
    const Vector3 p = Vector3::of(corners, j);
    Index same = std::ssize(vertices_);
    for (Index v = same - 1; v >= 0 && along(vertices_[v]) >= place - rounding_; --v) {
      if ((vertices_[v] - p).norm() <= rounding_) same = v;
    }
    if (same == std::ssize(vertices_)) vertices_.push_back(p);
    all[j / 3][j % 3] = same;
  }
  for (Face& face : all) std::ranges::sort(face);
  std::ranges::sort(all);
  for (const Face& face : all) {
    if (face[0] == face[1] || face[1] == face[2]) continue;
    if (!faces_.empty() && faces_.back() == face) {
      faces_.pop_back();
    } else {
      faces_.push_back(face);
    }
  }
  require(!faces_.empty(), "the mesh encloses no volume; is each face given twice?");
  return {std::ssize(faces_), [&](Index f) { return triangle(f); }, 8 * rounding_};
}

Triangle Surface::triangle(Index face) const {
  return {vertices_[faces_[face][0]], vertices_[faces_[face][1]], vertices_[faces_[face][2]]};
}

Facets Surface::outward_faces() const {
  Facets all;
  for (Index f = 0; f < std::ssize(faces_); ++f) {
    Triangle t = triangle(f);
    if (turns_[f] < 0) std::swap(t[1], t[2]);
    all.add(t);
  }
  return all;
}

Matrix Surface::corners() const {
  Matrix all(3, 3 * std::ssize(faces_));
  for (Index i = 0; i < all.size(); ++i) all(i) = vertices_[faces_[i / 9][i / 3 % 3]][i % 3];
  return all;
}

std::vector<Surface::Edge> Surface::edges() const {
  std::vector<Edge> all;
  for (Index f = 0; f < std::ssize(faces_); ++f) {
    const auto [a, b, c] = faces_[f];
    all.insert(all.end(), {{a, b, f}, {b, c, f}, {a, c, f}});
  }
  std::ranges::sort(all);
  return all;
}

void Surface::check_closed(const std::vector<Edge>& edges) const {
  std::vector<Edge> open;
  for (const Edge& edge : edges) {
    if (!open.empty() && open.back()[0] == edge[0] && open.back()[1] == edge[1]) {
      open.pop_back();
    } else {
      open.push_back(edge);
    }
  }
  if (open.empty()) return;
  refuse(
      text("the mesh is open: %zu edges lack a second face, the first from %s to %s; fill the "
           "holes, and list no face twice",
           open.size(), place_of(vertices_[open[0][0]]).c_str(),
           place_of(vertices_[open[0][1]]).c_str()));
}

bool Surface::is_sliver(Index face) const {
  const Triangle t = triangle(face);
  return area_normal(t).norm() <=
         kSliverWidth * kCrossingDepth * rounding_ * ((t[1] - t[0]).norm() + (t[2] - t[0]).norm());
}

void Surface::check_crossings() const {
  const double margin = kCrossingDepth * rounding_;
  std::vector<std::pair<Triangle, std::array<double, 6>>> wide;
  const auto check_group = [&](std::span<const Index> group) {
    wide.clear();
    for (const Index f : group) {
      if (!is_sliver(f)) wide.emplace_back(triangle(f), bounds_of(triangle(f)));
    }
    for (const auto& [face, box] : wide) {
      if (std::ssize(wide) > kGeometryTaskPoints) check_interrupt();
      for (const auto& [other, other_box] : wide) {
        if (&other == &face || !boxes_meet(box, other_box, 0.0)) continue;
        if (const auto place = crossing_point(face, other, margin)) refuse_crossing(*place);
      }
    }
  };
  for_each_close_group(
      std::ssize(faces_), [&](Index f) { return triangle(f); }, kApartShare * margin, check_group);
}

/// A ray from each face shows on which side of it the solid lies. Two faces must then run opposite
/// ways along the edge that they share. Where they do not, the mesh passes through itself along
/// that edge, which check_crossings() cannot see.
void Surface::orient(const std::vector<Edge>& edges) {
  const auto turn_by_ray = [&](Index f) {
    const Triangle t = triangle(f);
    const Vector3 normal = area_normal(t);
    Index axis = 0;
    for (const Index k : {1, 2}) {
      if (std::abs(normal[k]) > std::abs(normal[axis])) axis = k;
    }
    return encloses(inner_point(t), axis, {f, f}) == (normal[axis] < 0) ? 1 : -1;
  };
  turns_.resize(faces_.size());
  parallel_ranges(std::ssize(faces_), kGeometryTaskPoints, [&](Index begin, Index end) {
    for (Index f = begin; f < end; ++f) turns_[f] = is_sliver(f) ? 0 : turn_by_ray(f);
  });
  // The vertices of a face are sorted, so it runs backwards from its last one to its first.
  const auto direction = [&](const Edge& edge) {
    return faces_[edge[2]][0] == edge[0] && faces_[edge[2]][2] == edge[1] ? -1 : 1;
  };
  const auto sharing = [&](Index a, Index b) {
    const auto [first, last] = std::equal_range(
        edges.begin(), edges.end(), Edge{a, b, 0},
        [](const Edge& p, const Edge& q) { return std::pair(p[0], p[1]) < std::pair(q[0], q[1]); });
    return std::span(first, last);
  };
  // A ray from a sliver is unreliable, so a sliver follows its neighbours if it can.
  std::vector<Index> waiting;
  const auto spread = [&] {
    while (!waiting.empty()) {
      const Index f = waiting.back();
      waiting.pop_back();
      const auto [a, b, c] = faces_[f];
      for (const auto& pair : {sharing(a, b), sharing(b, c), sharing(a, c)}) {
        const Index other = pair[0][2] + pair[1][2] - f;
        if (pair.size() > 2 || turns_[other] != 0) continue;
        turns_[other] = -turns_[f] * direction(pair[0]) * direction(pair[1]);
        waiting.push_back(other);
      }
    }
  };
  const auto slivers = indices_where(std::ssize(faces_), [&](Index f) { return turns_[f] == 0; });
  if (!slivers.empty())
    waiting = indices_where(std::ssize(faces_), [&](Index f) { return turns_[f] != 0; });
  spread();
  for (const Index f : slivers) {
    if (turns_[f] != 0) continue;
    turns_[f] = turn_by_ray(f);
    waiting.push_back(f);
    spread();
  }
  int balance = 0;
  for (std::size_t k = 0; k < edges.size(); ++k) {
    const auto [a, b, f] = edges[k];
    balance += turns_[f] * direction(edges[k]);
    const bool is_last = k + 1 == edges.size() || edges[k + 1][0] != a || edges[k + 1][1] != b;
    if (is_last && balance != 0) refuse_crossing((vertices_[a] + vertices_[b]) * 0.5);
  }
}

bool Surface::encloses(Vector3 point, Index axis, std::array<Index, 2> skipped) const {
  const auto is_crossed = [&](Index f) {
    Triangle t = triangle(f);
    for (Vector3& corner : t) corner = with_last(corner - point, axis);
    const int side = side_of_origin(t[0], t[1]);
    if (side == 0 || side != side_of_origin(t[1], t[2]) || side != side_of_origin(t[2], t[0]))
      return false;
    return std::min({t[0].z, t[1].z, t[2].z}) > 0 || side * area_normal(t).dot(t[0]) > 0;
  };
  double length = kInfinity;
  bool is_odd = false;
  tree_.walk(point, kUnitAxes[axis], length, 0.0, [&](Index f) {
    if (f != skipped[0] && f != skipped[1] && is_crossed(f)) is_odd = !is_odd;
  });
  return is_odd;
}

bool Surface::is_near(Vector3 point, double slack) const {
  const std::array spot = bounds_of({&point, 1});
  const auto is_near_face = [&](Index f) {
    const Triangle t = triangle(f);
    const Vector3 normal = area_normal(t);
    return std::abs(normal.dot(point - t[0])) < slack * normal.norm() &&
           boxes_meet(bounds_of(t), spot, slack) && !part_over({point}, t, -slack).empty();
  };
  double length = 0.0;
  tree_.walk(point, {}, length, slack, [&](Index f) {
    if (is_near_face(f)) length = -1;
  });
  return length < 0;
}

}  // namespace hyperinterp
