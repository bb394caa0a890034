#include "hyperinterp/detail/atlas.hpp"

#include <cmath>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// The central square of a disk reaches this far from the centre, over the degree, and at most half
/// way. So its series are short, and yet no sector comes near the singular centre.
constexpr double kCentralSquareReach = 4;
/// Coordinates are taken to be rounded by this share of their size, which is several roundings.
constexpr double kCoordinateSlack = 2e-15;
/// The faces of a disk reach beyond its rim by that much, but by no more than this share.
constexpr double kWidestMargin = 1e-6;

Matrix plane_ranges(double first_lower) {
  Matrix box = filled_matrix(2, 2, 1.0);
  box(0, 0) = first_lower;
  box(1, 0) = -1.0;
  return box;
}

}  // namespace

Atlas Atlas::cubed_sphere() { return {Kind::cube, plane_ranges(-1)}; }

Atlas Atlas::polar(Circle disk, Index degree) {
  const double reach = std::min(kCentralSquareReach / to_double(degree + 1), 0.5);
  Atlas atlas{Kind::polar, plane_ranges(std::max(reach, disk.hole)), {}, disk};
  // Few points lie exactly on a circle, so the pieces must hold on both sides of it.
  const double margin = std::min(atlas.slack(0), kWidestMargin) * atlas.side(0, 0);
  atlas.box(0, 1) += margin;
  if (disk.hole >= reach) atlas.box(0, 0) -= std::min(margin, disk.hole / 2);
  return atlas;
}

Index Atlas::faces() const {
  if (kind == Kind::polar) return disk.hole < box(0, 0) ? 5 : 4;
  return kind == Kind::cube ? 6 : 1;
}

void Atlas::check() const {
  bool is_valid = kind >= Kind::box && kind <= Kind::cube && box.cols() == 2 && axes() >= 1 &&
                  axes() <= kMostAxes && (kind == Kind::box || axes() == 2) &&
                  frame.size() == (kind == Kind::tangent_plane ? 9 : 0) &&
                  frame.rows() == frame.cols() && !std::isnan(peak(frame));
  for (Index k = 0; is_valid && k < axes(); ++k)
    is_valid = side(0, k) > kTiny && std::isfinite(side(0, k));
  if (is_valid && kind == Kind::cube) is_valid = box == plane_ranges(-1);
  if (is_valid && kind == Kind::polar) {
    is_valid = box.row(1) == plane_ranges(0).row(1) && box(0, 0) > kTiny && disk.radius > kTiny &&
               disk.hole >= 0 && disk.hole < box(0, 1) &&
               std::isfinite(disk.x + disk.y + disk.radius);
  }
  require(is_valid, "the coordinates of the pieces are inconsistent");
}

double Atlas::side(Index face, Index axis) const {
  return kind == Kind::polar && face == kCentralFace ? 2 * box(0, 0) : box(axis, 1) - box(axis, 0);
}

double Atlas::coordinate(Index face, Index axis, double share) const {
  double end = box(axis, share < 0 ? 1 : 0);
  if (kind == Kind::polar && face == kCentralFace) end = share < 0 ? box(0, 0) : -box(0, 0);
  return end + share * side(face, axis);
}

void Atlas::place(Index face, const double* coordinates, double* point) const {
  if (kind == Kind::box) {
    std::copy_n(coordinates, axes(), point);
    return;
  }
  const double u = coordinates[0];
  const double v = coordinates[1];
  const double sign = face % 2 == 0 ? 1.0 : -1.0;
  if (kind == Kind::tangent_plane) {
    const double height = std::sqrt(std::max(1 - u * u - v * v, 0.0));
    for (Index k = 0; k < 3; ++k)
      point[k] = u * frame(0, k) + v * frame(1, k) + height * frame(2, k);
  } else if (kind == Kind::cube) {
    const double major = sign / std::sqrt(1 + u * u + v * v);
    point[face / 2] = major;
    point[(face / 2 + 1) % 3] = u * major;
    point[(face / 2 + 2) % 3] = v * major;
  } else {
    std::array unit{u, v};
    if (face != kCentralFace) {
      unit[face / 2] = sign * u / std::sqrt(1 + v * v);
      unit[1 - face / 2] = v * unit[face / 2];
    }
    point[0] = disk.x + disk.radius * unit[0];
    point[1] = disk.y + disk.radius * unit[1];
  }
}

void Atlas::place_in(const AtlasCell& cell, const double* fractions, double* point) const {
  std::array<double, kMostAxes> coordinates{};
  for (Index k = 0; k < axes(); ++k)
    coordinates[k] = coordinate(cell.face, k, cell.share(k, fractions[k]));
  place(cell.face, coordinates.data(), point);
}

void Atlas::gradient(Index face, const double* point, const double* slopes, double* out) const {
  if (kind == Kind::box) {
    std::copy_n(slopes, axes(), out);
  } else if (kind == Kind::tangent_plane) {
    double radial = 0.0;
    for (Index k = 0; k < 3; ++k) {
      out[k] = slopes[0] * frame(0, k) + slopes[1] * frame(1, k);
      radial += out[k] * point[k];
    }
    for (Index k = 0; k < 3; ++k) out[k] -= radial * point[k];
  } else if (kind == Kind::cube) {
    const Index major = face / 2;
    const Index first = (major + 1) % 3;
    const Index second = (major + 2) % 3;
    out[first] = slopes[0] / point[major];
    out[second] = slopes[1] / point[major];
    out[major] = -(out[first] * point[first] + out[second] * point[second]) / point[major];
  } else if (face == kCentralFace) {
    for (Index k = 0; k < 2; ++k) out[k] = slopes[k] / disk.radius;
  } else {
    const std::array offset{point[0] - disk.x, point[1] - disk.y};
    const Index major = face / 2;
    const double outward = slopes[0] / disk.radius / std::hypot(offset[0], offset[1]);
    const double across = slopes[1] / offset[major];
    out[major] = outward * offset[major] - across * offset[1 - major] / offset[major];
    out[1 - major] = outward * offset[1 - major] + across;
  }
}

double Atlas::slack(Index axis) const {
  double size = kind == Kind::polar ? 1 + std::hypot(disk.x, disk.y) / disk.radius : 1.0;
  if (kind == Kind::box) size = std::max(std::abs(box(axis, 0)), std::abs(box(axis, 1)));
  return kCoordinateSlack * size / side(0, axis);
}

}  // namespace hyperinterp
