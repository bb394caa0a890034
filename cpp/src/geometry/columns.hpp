// Cuts a region into columns by vertical planes, and puts a tight box around each.
//
// A column is given by the facets in it. Its walls are vertical, so they cast no shadow, and add
// nothing to an integral by the divergence theorem along z. A cut therefore only clips the facets,
// and needs no new ones. Every point of a narrow column's box is within the column's width of the
// region.
#pragma once

#include <array>

#include "geometry/facets.hpp"

namespace hyperinterp {

/// The image of the cube [-1, 1]^3 under an affine map that keeps vertical lines vertical.
struct ShearedBox {
  /// The box around some facets. Its shears follow them, so it stays thin around a thin part.
  explicit ShearedBox(const Facets& facets);

  [[nodiscard]] Vector3 place(Vector3 unit) const;
  /// The inverse of place().
  [[nodiscard]] Vector3 unit(Vector3 place) const;
  /// The determinant of the map.
  [[nodiscard]] double jacobian() const { return half.x * half.y * half.z; }

  /// With d = place - anchor, the sheared coordinates are d.x - x_per_y d.y, d.y - y_per_x d.x and
  /// d.z - z_per_x d.x - z_per_y d.y. At most one of the first two shears is not zero.
  Vector3 anchor;
  double x_per_y = 0.0, y_per_x = 0.0, z_per_x = 0.0, z_per_y = 0.0;
  /// The middle and the half-widths in those coordinates. In the plane, half.y is 1.
  Vector3 middle, half;

 private:
  [[nodiscard]] Vector3 sheared(Vector3 place) const;
  void follow(const Facets& facets);
  void enclose(const Facets& facets);
};

/// Parts a column wherever a whole layer of it lies outside the region. Each part is a column.
std::vector<Facets> stacked_parts(const Facets& column);

/// The two halves of a column on either side of its middle along x (axis 0) or y (axis 1).
std::array<Facets, 2> halves_of(const Facets& column, Index axis);

}  // namespace hyperinterp
