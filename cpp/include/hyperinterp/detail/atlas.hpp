// Coordinates that turn a domain into a few boxes, its "faces", which can then be cut into cells.
//
// Outside its domain a polynomial of high degree grows so fast that no short series follows it. So
// a round domain gets coordinates that end exactly at its rim.
#pragma once

#include <array>
#include <cstdint>

#include "hyperinterp/measures.hpp"

namespace hyperinterp {

/// A face has at most this many axes.
inline constexpr Index kMostAxes = 3;

/// A part of a face. Along axis k it is number index[k] of 2^depth[k] equal parts.
struct AtlasCell {
  Index face = 0;
  std::array<Index, kMostAxes> depth{}, index{};

  /// The lower (side 0) or the upper (side 1) half along an axis.
  [[nodiscard]] AtlasCell half(Index axis, Index side) const {
    AtlasCell child = *this;
    ++child.depth[axis];
    child.index[axis] = 2 * index[axis] + side;
    return child;
  }
  /// The share of the face's side that the cell spans.
  [[nodiscard]] double width(Index axis) const {
    return 1 / static_cast<double>(Index{1} << depth[axis]);
  }
  /// The signed share (see Atlas) of the place that is `fraction` of the way along an axis.
  [[nodiscard]] double share(Index axis, double fraction) const {
    const auto before = static_cast<double>(index[axis]);
    const bool is_upper = (before + fraction) * width(axis) > 0.5;
    return (before - (is_upper ? 1 / width(axis) : 0.0) + fraction) * width(axis);
  }
  auto operator<=>(const AtlasCell&) const = default;
};

/// A place along an axis is given by its signed share of the side: in [0, 1/2] from the lower end,
/// or in [-1/2, 0) from the upper end. That keeps its digits beside both ends, where polynomials
/// vary fastest.
struct Atlas {
  /// Files hold these numbers.
  enum class Kind : char {
    /// One face, with the point's own coordinates.
    box = 0,
    /// One face, with the first two components of `frame` times a unit vector.
    tangent_plane = 1,
    /// With (x, y) in the unit disk, faces 0 to 3 are where x, -x, y or -y is largest. Their
    /// coordinates are the radius, and the other of x and y over that one. Face 4 is a square
    /// around
    /// the centre, for the points whose radius is below the range in `box`.
    polar = 2,
    /// The cubed sphere. Faces 0 to 5 are where x, -x, y, -y, z or -z is largest. Their coordinates
    /// are the next two of x, y, z, x, y over that one.
    cube = 3,
  };
  static constexpr Index kCentralFace = 4;

  Kind kind = Kind::box;
  /// The ranges of the coordinates: a row for each axis, with its lower and its upper end.
  Matrix box;
  Matrix frame{};
  Circle disk{};

  static Atlas cubed_sphere();
  /// The central square is a few wavelengths of the degree across.
  static Atlas polar(Circle disk, Index degree);

  [[nodiscard]] Index axes() const { return box.rows(); }
  [[nodiscard]] bool is_sphere() const { return kind == Kind::tangent_plane || kind == Kind::cube; }
  /// The number of coordinates of a point.
  [[nodiscard]] Index dimension() const { return is_sphere() ? 3 : axes(); }
  [[nodiscard]] Index faces() const;
  /// Throws unless the numbers define an atlas of its kind.
  void check() const;

  /// The coordinate along an axis of a face, from its signed share.
  [[nodiscard]] double coordinate(Index face, Index axis, double share) const;
  /// The length of that axis.
  [[nodiscard]] double side(Index face, Index axis) const;
  /// Writes the point that has these coordinates on a face.
  void place(Index face, const double* coordinates, double* point) const;
  /// Writes the point that lies these fractions of the way along the sides of a cell.
  void place_in(const AtlasCell& cell, const double* fractions, double* point) const;
  /// Writes the gradient at a point, from the derivatives along the axes of its face. On the sphere
  /// it is tangential.
  void gradient(Index face, const double* point, const double* slopes, double* out) const;
  /// A point counts as inside if it is beyond an axis by at most this share, which allows for the
  /// rounding of its coordinates.
  [[nodiscard]] double slack(Index axis) const;
};

}  // namespace hyperinterp
