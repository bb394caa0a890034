#include "approximate/check_points.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/dense.hpp"
#include "base/random.hpp"
#include "geometry/vector3.hpp"
#include "hyperinterp/detail/reductions.hpp"

namespace hyperinterp {
namespace {

/// Each coordinate is moved by at most this share of a cell. Every place is then within 0.3, 0.58
/// and 0.65 of a cell of some point, in one, two and three dimensions.
constexpr double kCheckJitter = 0.05;
/// The cells along each axis. So every ball holds a point if it is 1/250, 1/27 or 1/20.7 of the
/// side across, which backs the manual's promise.
constexpr std::array<Index, 3> kCheckCells{151, 32, 27};
/// The cells across a cap of the sphere. Every cap that is 4.7 degrees across holds a point.
constexpr Index kSphereCheckCells = 90;
/// The random points above three dimensions. They all miss a given 1/5,000 of the volume with the
/// probability exp(-65536 / 5000) = 2e-6.
constexpr Index kRandomChecks = 1 << 16;
/// An outline has one check point in each cell of a grid with this many along each axis, on a
/// surface and in a solid. So their number does not follow its vertices.
constexpr std::array<double, 2> kOutlineCells{200, 40};

using FlatPoints = std::vector<double>;

Matrix as_points(const FlatPoints& numbers, Index dimension) {
  return Cubature::Points(numbers.data(), dimension, std::ssize(numbers) / dimension);
}

/// Points of the unit cube, with some on its faces, edges and corners.
Matrix lattice_in_cube(Index dimension, Index cells) {
  FlatPoints numbers;
  for (const Index side : {cells + 1, cells}) {
    const Index count = std::lround(std::pow(to_double(side), to_double(dimension)));
    for (Index j = 0; j < count; ++j) {
      for (Index k = 0, rest = j; k < dimension; ++k, rest /= side) {
        const double place = to_double(rest % side) + (side == cells ? 0.5 : 0.0);
        const bool is_end = place == 0 || place == to_double(cells);
        const double shift =
            is_end ? 0.0 : kCheckJitter * (2 * uniform_hash(std::ssize(numbers), 1) - 1);
        numbers.push_back((place + shift) / to_double(cells));
      }
    }
  }
  return as_points(numbers, dimension);
}

Matrix random_in_cube(Index dimension) {
  const Index outer = kRandomChecks / 4;
  const Index corners = std::min(Index{1} << std::min<Index>(dimension, 30), outer);
  Matrix points(dimension, kRandomChecks + outer + corners);
  for (Index j = 0; j < points.cols(); ++j) {
    // The outer ones have a random share of their coordinates at an end, so that there are points
    // on faces of every dimension.
    const double share = j < kRandomChecks ? 0.0 : uniform_hash(j, 0);
    const Index corner = j - kRandomChecks - outer;
    for (Index k = 0; k < dimension; ++k) {
      const double place = uniform_hash(j * dimension + k, 1);
      points(k, j) = uniform_hash(j * dimension + k, 2) < share ? std::round(place) : place;
      if (corner >= 0) points(k, j) = to_double(corner >> std::min<Index>(k, 30) & 1);
    }
  }
  return points;
}

/// Appends points of the cap with this angular radius. The inverse azimuthal equidistant projection
/// stretches no distance, so they stay dense.
void add_cap(Vector3 centre, double radius, FlatPoints& numbers) {
  const Vector3 east =
      (std::abs(centre.z) < 0.5 ? Vector3{0, 0, 1} : Vector3{1, 0, 0}).cross(centre).unit();
  const Matrix flat = lattice_in_cube(2, kSphereCheckCells);
  for (Index j = 0; j < flat.cols(); ++j) {
    const Vector3 offset = east * (2 * flat(0, j) - 1) + centre.cross(east) * (2 * flat(1, j) - 1);
    const double angle = radius * offset.norm();
    if (!(angle > 0 && angle <= radius)) continue;
    const Vector3 point = centre * std::cos(angle) + offset.unit() * std::sin(angle);
    numbers.insert(numbers.end(), {point.x, point.y, point.z});
  }
}

/// Points along the segments of the outline, thinned to the outermost in each cell of a grid.
Matrix along_outline(const Matrix& segments, Ambient ambient) {
  const Index s = ambient.dimension;
  if (segments.cols() == 0) return {s, 0};
  const Matrix box = bounding_box(Cubature::Points(segments.data(), s, 2 * segments.cols()));
  Vector cell(s);
  for (Index k = 0; k < s; ++k) {
    const double side = ambient.is_sphere() ? longest_side(box) : box(k, 1) - box(k, 0);
    cell[k] = std::max(side, kTiny) / kOutlineCells[s == 3 && !ambient.is_sphere() ? 1 : 0];
  }
  FlatPoints numbers;
  for (Index e = 0; e < segments.cols(); ++e) {
    double length = 0.0;
    for (Index k = 0; k < s; ++k)
      length = std::max(length, std::abs(segments(s + k, e) - segments(k, e)) / cell[k]);
    const auto steps = static_cast<Index>(length) + 1;
    for (Index i = 0; i <= steps; ++i) {
      const double place =
          to_double(i) + (i % steps == 0 ? 0.0 : uniform_hash(std::ssize(numbers), 1) - 0.5);
      for (Index k = 0; k < s; ++k)
        numbers.push_back(std::lerp(segments(k, e), segments(s + k, e), place / to_double(steps)));
    }
  }
  Matrix points = as_points(numbers, s);
  Matrix cells(s, points.cols());
  Vector reach = filled_vector(points.cols(), 0.0);
  for (Index j = 0; j < points.cols(); ++j) {
    if (ambient.is_sphere()) points.col(j) *= 1 / points.col(j).norm();
    for (Index k = 0; k < s; ++k) {
      const double place = (points(k, j) - (box(k, 0) + box(k, 1)) / 2) / cell[k];
      cells(k, j) = std::floor(place);
      reach[j] += square(place);
    }
  }
  std::vector<Index> best = first_equal_columns(cells);
  const std::vector<Index> first = best;
  for (Index j = 0; j < points.cols(); ++j) {
    if (reach[j] > reach[best[first[j]]]) best[first[j]] = j;
  }
  return take_columns(points,
                      indices_where(points.cols(), [&](Index j) { return best[first[j]] == j; }));
}

/// The surface of a solid cuts off points of the lattice. This gives a finer grid in each cell that
/// has a corner outside, as shares of the box.
Matrix beside_surface(const Vector& is_inside) {
  constexpr Index kCells = kCheckCells[2];
  constexpr Index kParts = 2;
  const auto place = [](Index j, Index side) {
    return std::array{j % side, j / side % side, j / side / side};
  };
  FlatPoints numbers;
  for (Index j = 0; j < kCells * kCells * kCells; ++j) {
    const auto cell = place(j, kCells);
    double corners = 0.0;
    for (Index c = 0; c < 8; ++c) {
      const auto [x, y, z] = place(c, 2);
      corners +=
          is_inside[cell[0] + x + (kCells + 1) * (cell[1] + y + (kCells + 1) * (cell[2] + z))];
    }
    for (Index part = 0; corners < 8 && part < kParts * kParts * kParts; ++part) {
      for (Index k = 0; k < 3; ++k)
        numbers.push_back(
            (to_double(cell[k]) + (to_double(place(part, kParts)[k]) + 0.5) / kParts) / kCells);
    }
  }
  return as_points(numbers, 3);
}

Matrix in_box_of(const Domain& domain) {
  const Index s = domain.ambient().dimension;
  const auto placed = [&](Matrix shares) {
    for (Index i = 0; i < shares.size(); ++i)
      shares(i) = std::lerp(domain.box()(i % s, 0), domain.box()(i % s, 1), shares(i));
    return shares;
  };
  const Matrix points = placed(s <= 3 ? lattice_in_cube(s, kCheckCells[s - 1]) : random_in_cube(s));
  return s == 3 ? joined_columns(points, placed(beside_surface(domain.contains(points)))) : points;
}

Matrix on_sphere_around(const Matrix& outline, const Domain& domain) {
  FlatPoints numbers;
  Vector3 sum{0.3, 0.5, 0.8};
  if (outline.cols() > 0) sum = sum * 1e-9;
  for (Index j = 0; j < outline.cols(); ++j) sum = sum + Vector3::of(outline, j);
  const Vector3 centre = sum.unit();
  double chord = 0.0;
  for (Index j = 0; j < outline.cols(); ++j)
    chord = std::max(chord, (Vector3::of(outline, j) - centre).norm());
  // The outline does not cross the outside of the cap around it, so one point there speaks for all.
  const bool is_inside_cap =
      domain.contains(as_points({-centre.x, -centre.y, -centre.z}, 3))[0] == 0;
  add_cap(centre, is_inside_cap ? 2 * std::asin(std::min(chord / 2, 1.0)) : std::numbers::pi,
          numbers);
  return as_points(numbers, 3);
}

}  // namespace

CheckPoints check_points(const Domain& domain) {
  const Ambient ambient = domain.ambient();
  const Index s = ambient.dimension;
  const Matrix outline = along_outline(domain.outline(), ambient);
  const Matrix& box = domain.box();
  const bool fills_box = !domain.is_discrete() && !ambient.is_sphere();
  Matrix inner;
  if (fills_box) {
    inner = in_box_of(domain);
  } else {
    inner =
        domain.is_discrete() ? Matrix(domain.rule(0)->points()) : on_sphere_around(outline, domain);
  }
  const Matrix all = joined_columns(inner, outline);
  const Vector inside = domain.contains(all);
  std::vector<Index> kept = indices_where(all.cols(), [&](Index j) { return inside[j] > 0; });
  if (!domain.is_discrete()) shuffle(kept, 3);
  CheckPoints found{take_columns(all, kept), {}};
  for (const Index j : kept) {
    bool is_outer = j >= inner.cols();
    for (Index k = 0; fills_box && k < s; ++k)
      is_outer = is_outer || all(k, j) == box(k, 0) || all(k, j) == box(k, 1);
    found.on_boundary.push_back(is_outer);
  }
  return found;
}

}  // namespace hyperinterp
