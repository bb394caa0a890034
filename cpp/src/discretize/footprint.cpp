#include "discretize/footprint.hpp"

#include <bitset>
#include <cmath>
#include <numbers>

#include "base/arithmetic.hpp"
#include "base/constants.hpp"
#include "base/dense.hpp"
#include "geometry/hull.hpp"

namespace hyperinterp {
namespace {

// A polynomial of degree L grows by exp(L sqrt(2 g)) across a gap g at the rim of the unit shape.
// So gaps up to about 1 / L^2 do not matter, and that is the tolerance of this file.

/// The sample has this many points for each L^2, within the bounds, which puts its hull that close.
constexpr Index kFootprintSample = 20;
constexpr Index kLeastFootprintSample = 4000;
constexpr Index kMostFootprintSample = 1 << 16;
/// On each side, one point in kStrayShare may be a stray, within the bounds.
constexpr Index kStrayShare = 1000;
constexpr Index kLeastStrays = 8;
constexpr Index kMostSideStrays = 50;
/// The outermost points of the sample are left out in so many directions.
constexpr Index kTrimmedDirections = 12;
/// A hull counts as round if it fills this share of its ellipse. A regular octagon fills 0.9.
constexpr double kRoundShare = 0.93;
/// A hole below this share of the radius is none.
constexpr double kLeastHole = 0.02;
/// The size of the change of basis decides whether a shape is filled. A quick test only spares a
/// pass over the points that would fail: from kGapDegree on, the sample must meet each cell of a
/// grid with kGapCells cells a side that lies in the shape.
constexpr Index kGapDegree = 12;
constexpr Index kGapCells = 10;

/// The map that gives points this mean and covariance the mean 0 and the covariance I. It keeps the
/// first axis.
std::optional<PlaneMap> whitening_map(const Eigen::Vector2d& mean,
                                      const Eigen::Matrix2d& covariance) {
  // Points that are nearer to a line than this share of their spread would lose digits in the map.
  constexpr double kThinnest = 1e-4;
  const double slope = covariance(1, 0) / covariance(0, 0);
  const double rest = covariance(1, 1) - slope * covariance(1, 0);
  if (!(rest > square(kThinnest) * covariance(1, 1))) return {};
  PlaneMap map{mean};
  map.matrix << 1 / std::sqrt(covariance(0, 0)), 0, -slope / std::sqrt(rest), 1 / std::sqrt(rest);
  return map.matrix.allFinite() ? std::optional(map) : std::nullopt;
}

/// The hull of whitened points, without the `trimmed` outermost ones in each of several directions.
Matrix trimmed_hull(const Matrix& points, Index trimmed) {
  std::vector<char> is_out(points.cols());
  std::vector<std::pair<double, Index>> outer;
  Matrix extremes(2, kTrimmedDirections);
  for (Index k = 0; k < kTrimmedDirections; ++k) {
    const double angle = 2 * std::numbers::pi * to_double(k) / kTrimmedDirections;
    const Eigen::Vector2d direction(std::cos(angle), std::sin(angle));
    outer.clear();
    for (Index j = 0; j < points.cols(); ++j) {
      // One standard deviation out, there are still points of any shape that is filled.
      if (const double reach = direction[0] * points(0, j) + direction[1] * points(1, j); reach > 1)
        outer.emplace_back(-reach, j);
    }
    if (std::ssize(outer) <= trimmed) return {};
    std::partial_sort(outer.begin(), outer.begin() + trimmed + 1, outer.end());
    for (Index i = 0; i < trimmed; ++i) is_out[outer[i].second] = 1;
    extremes.col(k) = points.col(outer[trimmed].second);
  }
  // A point in the largest circle among those extreme ones cannot be a corner.
  const double inner = square(std::max(inradius(convex_hull(extremes)), 0.0));
  return convex_hull(take_columns(points, indices_where(points.cols(), [&](Index j) {
                                    return is_out[j] == 0 &&
                                           square(points(0, j)) + square(points(1, j)) >= inner;
                                  })));
}

/// For each of four measures, its largest value among the points that are no strays. The values
/// must be about `size` across. A stray lies beyond nearly all the others by more than chance and
/// the tolerance explain.
template <class Measures>
std::array<double, 4> reaches(const ConstMatrixRef& points, double tolerance,
                              const Measures& measures) {
  const Index strays = std::clamp(points.cols() / kStrayShare, kLeastStrays, kMostSideStrays);
  // For each task and measure, a heap of the largest values.
  std::vector<std::array<std::vector<double>, 4>> largest(
      ceil_div(points.cols(), 4 * kKeyTaskPoints));
  parallel_ranges(points.cols(), 4 * kKeyTaskPoints, [&](Index begin, Index end) {
    auto& heaps = largest[begin / (4 * kKeyTaskPoints)];
    heaps.fill(std::vector(strays + 1, -kInfinity));
    for (Index j = begin; j < end; ++j) {
      const std::array<double, 4> values = measures(points(0, j), points(1, j));
      for (Index k = 0; k < 4; ++k) {
        if (values[k] <= heaps[k].front()) continue;
        std::ranges::pop_heap(heaps[k], std::greater{});
        heaps[k].back() = values[k];
        std::ranges::push_heap(heaps[k], std::greater{});
      }
    }
  });
  std::array<std::vector<double>, 4> sorted;
  for (Index k = 0; k < 4; ++k) {
    for (const auto& heaps : largest)
      sorted[k].insert(sorted[k].end(), heaps[k].begin(), heaps[k].end());
    std::ranges::sort(sorted[k], std::greater{});
  }
  std::array<double, 4> found{};
  for (Index k = 0; k < 4; ++k) {
    const double size = sorted[k][strays] + sorted[k ^ 1][strays];
    const double room = size * (tolerance / 2 + 2 * to_double(strays) / to_double(points.cols()));
    found[k] = *std::ranges::find_if(
        sorted[k], [&](double each) { return each <= sorted[k][strays] + std::max(room, 0.0); });
  }
  return found;
}

Footprint parallelogram_around(const ConstMatrixRef& points, const PlaneMap& map,
                               double tolerance) {
  const auto [right, left, top, bottom] = reaches(points, tolerance, [&](double x, double y) {
    const double u = map.coordinate(0, x, y);
    const double v = map.coordinate(1, x, y);
    return std::array{u, -u, v, -v};
  });
  Footprint found{map, Matrix(2, 2)};
  found.box << -left, right, -bottom, top;
  return found;
}

double squared_radius(const Footprint& footprint, double x, double y) {
  return square(footprint.map.coordinate(0, x, y) - footprint.disk.x) +
         square(footprint.map.coordinate(1, x, y) - footprint.disk.y);
}

Footprint annulus_around(const ConstMatrixRef& points, Footprint found, double tolerance) {
  const auto [outer, inner, unused, also_unused] =
      reaches(points, 2 * tolerance, [&](double x, double y) {
        const double t = squared_radius(found, x, y);
        return std::array{t, -t, -kInfinity, -kInfinity};
      });
  found.disk.radius = std::sqrt(outer);
  const double hole = std::sqrt(-inner / outer);
  found.disk.hole = hole < kLeastHole ? 0.0 : hole;
  return found;
}

bool is_in_footprint(const Footprint& footprint, double x, double y) {
  // This allows for the rounding of a square root.
  constexpr double kRim = 1 + 1e-15;
  if (footprint.is_round()) {
    const double t = squared_radius(footprint, x, y) / square(footprint.disk.radius);
    return t <= kRim && t * kRim >= square(footprint.disk.hole);
  }
  const double u = footprint.map.coordinate(0, x, y);
  const double v = footprint.map.coordinate(1, x, y);
  return u >= footprint.box(0, 0) && u <= footprint.box(0, 1) && v >= footprint.box(1, 0) &&
         v <= footprint.box(1, 1);
}

/// Whether the sample meets every cell of a coarse grid on the shape: in u and v, or in the angle
/// and the area.
bool fills(const Matrix& sample, const Footprint& footprint) {
  std::bitset<kGapCells * kGapCells> met;
  const Circle& disk = footprint.disk;
  for (const Index j : spread_sample(sample.cols(), kLeastFootprintSample)) {
    std::array<double, 2> shares{};
    for (Index k = 0; k < 2; ++k)
      shares[k] = footprint.map.coordinate(k, sample(0, j), sample(1, j));
    if (footprint.is_round()) {
      const double t = squared_radius(footprint, sample(0, j), sample(1, j)) / square(disk.radius);
      shares = {std::atan2(shares[1] - disk.y, shares[0] - disk.x) / (2 * std::numbers::pi) + 0.5,
                (t - square(disk.hole)) / (1 - square(disk.hole))};
    } else {
      for (Index k = 0; k < 2; ++k)
        shares[k] = (shares[k] - footprint.box(k, 0)) / (footprint.box(k, 1) - footprint.box(k, 0));
    }
    const auto cell = [](double share) {
      return static_cast<Index>(std::clamp(share * kGapCells, 0.0, kGapCells - 0.5));
    };
    met[kGapCells * cell(shares[0]) + cell(shares[1])] = true;
  }
  return met.all();
}

}  // namespace

std::optional<Footprint> find_footprint(const ConstMatrixRef& points, Index degree) {
  const double tolerance = 1 / square(to_double(degree) + 1);
  const Matrix sample = take_columns(
      points,
      spread_sample(points.cols(), std::clamp(kFootprintSample * degree * degree,
                                              kLeastFootprintSample, kMostFootprintSample)));
  const Eigen::Vector2d mean = sample.rowwise().mean();
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
  for (Index j = 0; j < sample.cols(); ++j) {
    const Eigen::Vector2d offset = sample.col(j) - mean;
    covariance += offset * offset.transpose() / to_double(sample.cols());
  }
  const std::optional<PlaneMap> white = whitening_map(mean, covariance);
  if (!white) return {};
  const Matrix hull =
      trimmed_hull((*white)(sample),
                   kLeastStrays / 2 + kMostSideStrays / 2 * sample.cols() /
                                          std::max(points.cols(), kMostSideStrays * kStrayShare));
  if (hull.cols() < 3) return {};

  // These maps act on the whitened points.
  const AreaMoments moments = area_moments(hull);
  const std::optional<PlaneMap> to_disk = whitening_map(moments.centroid, moments.covariance);
  const auto ellipse_area = [&](const PlaneMap& map) {
    return std::numbers::pi * map(hull).colwise().squaredNorm().maxCoeff() /
           std::abs(determinant_of(map.matrix));
  };
  Eigen::Matrix2d unwhiten;
  unwhiten << white->matrix(1, 1), 0, -white->matrix(1, 0), white->matrix(0, 0);
  unwhiten /= determinant_of(white->matrix);
  std::optional<Footprint> found;
  if (to_disk && moments.area >= kRoundShare * ellipse_area(*to_disk)) {
    const Eigen::Vector2d center = mean + unwhiten * moments.centroid;
    const bool is_circle =
        ellipse_area({moments.centroid, unwhiten}) <= (1 + tolerance) * ellipse_area(*to_disk);
    found = annulus_around(points,
                           is_circle ? Footprint{{}, {}, {center[0], center[1]}}
                                     : Footprint{{center, to_disk->matrix * white->matrix}},
                           tolerance);
    if (!(found->disk.radius > 0 && found->disk.hole < 1)) return {};
  } else {
    const Eigen::Matrix2d normals = least_parallelogram(hull);
    const bool is_upright =
        parallelogram_area(hull, unwhiten) <= (1 + tolerance) * parallelogram_area(hull, normals);
    found = parallelogram_around(
        points, is_upright ? PlaneMap{} : PlaneMap{mean, normals * white->matrix}, tolerance);
    if (!((found->box.col(1) - found->box.col(0)).minCoeff() > 0)) return {};
  }
  return degree < kGapDegree || fills(sample, *found) ? found : std::nullopt;
}

std::vector<Index> strays_of(const ConstMatrixRef& points, const Footprint& footprint) {
  std::vector<std::vector<Index>> parts(ceil_div(points.cols(), kKeyTaskPoints));
  parallel_ranges(points.cols(), kKeyTaskPoints, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      if (!is_in_footprint(footprint, points(0, j), points(1, j)))
        parts[begin / kKeyTaskPoints].push_back(j);
    }
  });
  std::vector<Index> strays;
  for (const std::vector<Index>& part : parts)
    strays.insert(strays.end(), part.begin(), part.end());
  return strays;
}

}  // namespace hyperinterp
