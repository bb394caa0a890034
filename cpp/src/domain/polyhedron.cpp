// Solids that are bounded by a closed mesh of triangles.
#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "domain/classical.hpp"
#include "domain/region.hpp"
#include "hyperinterp/detail/reductions.hpp"
#include "hyperinterp/host.hpp"
#include "quadrature/solid_rule.hpp"

namespace hyperinterp {
namespace {

/// Tetrahedra overlap if the sum of their volumes differs from the volume that they enclose by more
/// than this share. The share grows for a mesh far from the origin. Chosen by hand, to be well
/// above the rounding of the sums and below the share of one cell in any practical mesh.
constexpr double kCellMismatch = 1e-9;
/// Cutting a solid into cells can take time quadratic in its faces. With more faces than this it is
/// put off until a full rule is asked for, and each face is taken to give one cell.
constexpr Index kMostCountedFaces = 500;

class Polyhedron final : public Region {
 public:
  Polyhedron(Surface surface, const Matrix& corners)
      : Region(text("Polyhedron(%td faces)", corners.cols() / 3), Ambient::space(3),
               bounding_box(corners), corners),
        surface_(std::move(surface)) {}

  [[nodiscard]] Matrix outline() const override { return edges_of(surface_.corners(), false); }

 protected:
  [[nodiscard]] double expected_nodes(Index exactness) const override {
    const Index faces = std::ssize(surface_.faces());
    if (faces <= kMostCountedFaces) return solid_rule_size(cells(), exactness);
    return to_double(faces) * std::pow(to_double(exactness / 2 + 1), 3);
  }

 private:
  [[nodiscard]] Rule nodes_and_weights(Index exactness) const override {
    require_memory(12 * solid_rule_size(cells(), exactness),
                   text("a rule of exactness %td", exactness));
    return solid_rule(cells(), exactness);
  }
  [[nodiscard]] std::optional<Boundary> make_boundary() const override {
    return Boundary::of_solid(surface_.outward_faces());
  }
  [[nodiscard]] const SolidCells& cells() const {
    return cells_.get([&] { return SolidCells(surface_); });
  }
  [[nodiscard]] double rounding_factor() const override { return 4; }
  void mark_inside(const ConstMatrixRef& points, double slack, VectorRef out) const override {
    parallel_ranges(points.cols(), kGeometryTaskPoints, [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) {
        const Vector3 x = Vector3::of(points, j);
        out[j] = surface_.encloses(x) || surface_.is_near(x, slack) ? 1.0 : 0.0;
      }
    });
  }

  Surface surface_;
  Lazy<SolidCells> cells_;
};

void check_mesh(const ConstMatrixRef& vertices, const std::vector<Index>& indices,
                std::size_t each) {
  require(vertices.rows() == 3 && vertices.cols() > 0 && !std::isnan(peak(vertices)),
          "vertices must be finite, with three coordinates each");
  require(!indices.empty() && indices.size() % each == 0,
          "a face has three vertices, and a cell four");
  for (const Index index : indices) {
    if (index < 0 || index >= vertices.cols())
      refuse(text("the mesh names vertex %td, but its %td vertices count from 0", index,
                  vertices.cols()));
  }
  (void)checked_extent(bounding_box(take_columns(vertices, indices)));
}

}  // namespace

DomainPointer domains::polyhedron(const ConstMatrixRef& vertices, const std::vector<Index>& faces) {
  check_mesh(vertices, faces, 3);
  Surface surface(take_columns(vertices, faces));
  const Matrix corners = surface.corners();
  return std::make_shared<Polyhedron>(std::move(surface), corners);
}

DomainPointer domains::tetrahedra(const ConstMatrixRef& vertices, const std::vector<Index>& cells) {
  check_mesh(vertices, cells, 4);
  std::vector<Index> faces;
  double volume = 0.0;
  for (std::size_t first = 0; first < cells.size(); first += 4) {
    const auto edge = [&](std::size_t k) {
      return Vector3::of(vertices, cells[first + k]) - Vector3::of(vertices, cells[first]);
    };
    volume += std::abs(edge(1).dot(edge(2).cross(edge(3)))) / 6;
    // Going round the four corners three times lists the four faces. Surface drops the shared ones.
    for (std::size_t k = 0; k < 12; ++k) faces.push_back(cells[first + k % 4]);
  }
  DomainPointer solid = polyhedron(vertices, faces);
  const double rounding = peak(solid->box()) / longest_side(solid->box());
  if (std::abs(volume / solid->volume() - 1) > kCellMismatch * rounding) {
    refuse(text("the cells overlap or repeat: their volumes sum to %.9g, but they enclose %.9g",
                volume, solid->volume()));
  }
  return solid;
}

}  // namespace hyperinterp
