// The vertical decomposition of a solid into prisms. A face of its surface is a floor if the solid
// lies above it, and a ceiling if the solid lies below. Seen from above, each floor is clipped to
// each ceiling over it, and the parts that a lower ceiling hides are taken away. What is left are
// convex polygons, each the base of prisms that reach from one floor to one ceiling.
#include <algorithm>
#include <cmath>

#include "base/dense.hpp"
#include "geometry/box_tree.hpp"
#include "geometry/constants.hpp"
#include "geometry/solid_cells.hpp"

namespace hyperinterp {
namespace {

using Outline = std::vector<Vector3>;

/// One face, or two that form a flat convex quadrilateral. Seen from above, it runs anticlockwise.
struct FlatFace {
  Outline corners;
  std::array<Index, 2> faces;
  Vector3 normal{};
  std::array<double, 6> box{};

  [[nodiscard]] double height(Vector3 p) const {
    const Vector3 offset = p - corners[0];
    return std::clamp(corners[0].z - (normal.x * offset.x + normal.y * offset.y) / normal.z, box[2],
                      box[5]);
  }
  /// The horizontal unit vector into the face from an edge.
  [[nodiscard]] Vector3 inwards(std::size_t k) const {
    const Vector3 edge = corners[(k + 1) % corners.size()] - corners[k];
    return Vector3{-edge.y, edge.x, 0.0} * (1 / std::max(std::hypot(edge.x, edge.y), kTiny));
  }
};

/// Twice the area, along the normal.
Vector3 vector_area(const Outline& polygon) {
  Vector3 sum;
  for (std::size_t k = 2; k < polygon.size(); ++k)
    sum = sum + (polygon[k - 1] - polygon[0]).cross(polygon[k] - polygon[0]);
  return sum;
}

double perimeter(const Outline& polygon) {
  double sum = 0.0;
  for (std::size_t k = 0; k < polygon.size(); ++k)
    sum += (polygon[(k + 1) % polygon.size()] - polygon[k]).norm();
  return sum;
}

/// Whether the polygon's projection on the plane z = 0 is wider than the rounding.
bool has_projected_area(const Outline& polygon, double rounding) {
  return std::abs(vector_area(polygon).z) > rounding * perimeter(polygon);
}

/// Pairs faces into quadrilaterals where it can, across the longest edges first.
std::vector<FlatFace> flat_faces_of(const Surface& surface) {
  const std::vector<Surface::Edge> edges = surface.edges();
  std::vector<std::pair<double, std::size_t>> diagonals;
  for (std::size_t i = 0; i < edges.size(); i += 2)
    diagonals.emplace_back(-(surface.vertex(edges[i][0]) - surface.vertex(edges[i][1])).norm(), i);
  std::ranges::sort(diagonals);
  std::vector<bool> paired(surface.faces().size());
  std::vector<FlatFace> flats;
  for (const auto& diagonal : diagonals) {
    const Surface::Edge& edge = edges[diagonal.second];
    const std::array faces{edge[2], edges[diagonal.second + 1][2]};
    if (paired[faces[0]] || paired[faces[1]]) continue;
    const auto apex = [&](Index f) {
      const Surface::Face& face = surface.faces()[f];
      return surface.vertex(face[0] + face[1] + face[2] - edge[0] - edge[1]);
    };
    const Outline quad{surface.vertex(edge[0]), apex(faces[0]), surface.vertex(edge[1]),
                       apex(faces[1])};
    const Vector3 normal = vector_area(quad).unit();
    bool fits = std::abs(normal.dot(quad[1] - quad[0])) <= surface.rounding();
    for (std::size_t k = 0; k < 4; ++k)
      fits =
          fits && normal.dot((quad[(k + 1) % 4] - quad[k]).cross(quad[(k + 2) % 4] - quad[k])) > 0;
    if (!fits) continue;
    paired[faces[0]] = paired[faces[1]] = true;
    flats.push_back({quad, faces});
  }
  for (Index f = 0; f < std::ssize(paired); ++f) {
    const std::array corners = surface.triangle(f);
    if (!paired[f]) flats.push_back({{corners.begin(), corners.end()}, {f, f}});
  }
  return flats;
}

class Decomposition {
 public:
  Decomposition(const Surface& surface, Index axis, Vector3 origin)
      : rounding_(surface.rounding()), axis_(axis), origin_(origin) {
    for (FlatFace& flat : flat_faces_of(surface)) {
      const Vector3 inside = inner_point(flat.corners);
      for (Vector3& corner : flat.corners) corner = with_last(corner - origin, axis);
      if (!has_projected_area(flat.corners, rounding_)) continue;
      if (vector_area(flat.corners).z < 0) std::ranges::reverse(flat.corners);
      flat.normal = vector_area(flat.corners);
      flat.box = bounds_of(flat.corners);
      (surface.encloses(inside, axis, flat.faces) ? floors_ : ceilings_).push_back(std::move(flat));
    }
  }

  std::vector<Prism> prisms() {
    require(!ceilings_.empty() && !floors_.empty(), "the mesh encloses no volume");
    Matrix boxes(6, std::ssize(ceilings_));
    for (Index c = 0; c < boxes.cols(); ++c) std::ranges::copy(ceilings_[c].box, &boxes(0, c));
    const BoxTree tree(boxes);
    std::vector<double> covered(ceilings_.size());
    std::vector<Prism> found;
    for (const FlatFace& floor : floors_) {
      double sum = 0.0;
      const std::array upper{floor.box[3], floor.box[4], kInfinity};
      tree.any(floor.box.data(), upper.data(), [&](Index c) {
        check_interrupt();
        for (const Outline& piece : pieces_between(floor, ceilings_[c], tree)) {
          sum += vector_area(piece).z;
          covered[c] += vector_area(piece).z;
          add_prisms(piece, ceilings_[c], found);
        }
        return false;
      });
      check_covered(floor, sum);
    }
    for (std::size_t c = 0; c < covered.size(); ++c) check_covered(ceilings_[c], covered[c]);
    return found;
  }

 private:
  /// The part of a polygon that lies under the ceiling, as seen from above.
  [[nodiscard]] Outline under(Outline piece, const FlatFace& ceiling) const {
    for (std::size_t k = 0; k < ceiling.corners.size(); ++k)
      piece = clipped(piece, ceiling.corners[k], ceiling.inwards(k), rounding_);
    return has_projected_area(piece, rounding_) ? piece : Outline();
  }

  /// The parts of the floor from which the ceiling is the first thing above.
  [[nodiscard]] std::vector<Outline> pieces_between(const FlatFace& floor, const FlatFace& ceiling,
                                                    const BoxTree& tree) const {
    const Outline whole = under(floor.corners, ceiling);
    if (whole.empty() || !(ceiling.height(inner_point(whole)) > inner_point(whole).z)) return {};
    std::vector<Outline> pieces{whole};
    std::array box = bounds_of(whole);
    box[5] = ceiling.box[5];
    tree.any(box.data(), &box[3], [&](Index c) {
      const FlatFace& other = ceilings_[c];
      if (&other == &ceiling) return false;
      std::vector<Outline> rest;
      for (Outline& piece : pieces) {
        const Outline shared = under(piece, other);
        const Vector3 p = shared.empty() ? Vector3() : inner_point(shared);
        if (shared.empty() || !(other.height(p) > p.z && other.height(p) < ceiling.height(p))) {
          rest.push_back(std::move(piece));
          continue;
        }
        for (std::size_t k = 0; k < other.corners.size(); ++k) {
          Outline beside = clipped(piece, other.corners[k], other.inwards(k) * -1.0, rounding_);
          if (has_projected_area(beside, rounding_)) rest.push_back(std::move(beside));
          piece = clipped(piece, other.corners[k], other.inwards(k), rounding_);
        }
      }
      pieces = std::move(rest);
      return pieces.empty();
    });
    return pieces;
  }

  /// Cuts a convex polygon into a fan of quadrilaterals, and puts a prism on each.
  static void add_prisms(const Outline& piece, const FlatFace& ceiling, std::vector<Prism>& found) {
    for (std::size_t k = 1; k + 1 < piece.size(); k += 2) {
      Prism prism{{piece[0], piece[k], piece[k + 1], piece[(k + 2) % piece.size()]}, {}};
      for (std::size_t i = 0; i < 4; ++i)
        prism.heights[i] = ceiling.height(prism.floor[i]) - prism.floor[i].z;
      found.push_back(prism);
    }
  }

  /// The prisms must cover each floor and each ceiling exactly once.
  void check_covered(const FlatFace& flat, double area) const {
    if (std::abs(area - flat.normal.z) <= kCrossingDepth * rounding_ * perimeter(flat.corners))
      return;
    refuse_crossing(origin_ + with_last(inner_point(flat.corners), (4 - axis_) % 3));
  }

  double rounding_;
  Index axis_;
  Vector3 origin_;
  std::vector<FlatFace> floors_, ceilings_;
};

}  // namespace

std::vector<Prism> prisms_along(const Surface& surface, Index axis, Vector3 origin) {
  return Decomposition(surface, axis, origin).prisms();
}

}  // namespace hyperinterp
