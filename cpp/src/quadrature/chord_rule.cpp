// Polynomials vary fastest near the boundary, and fastest of all near its corners. So the nodes on
// a chord have the arcsine distribution, and so have the chords on a facet that starts many.
#include "quadrature/chord_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/random.hpp"
#include "geometry/constants.hpp"

namespace hyperinterp {
namespace {

/// The nodes on each chord. With few, the nodes are scattered and not lined up. Finding a chord
/// costs about as much as three evaluations of a basis.
constexpr Index kChordNodes = 3;
/// The chords of a facet crowd towards its edges if there are at least this many.
constexpr Index kGradedChords = 8;
/// Random numbers stay this far from 0 and 1, which keeps the nodes strictly inside.
constexpr double kChordMargin = 1e-3;
/// The steps of an additive recurrence that fills the unit cube evenly: the inverse powers of the
/// root of x^5 = x + 1.
constexpr std::array kEvenSteps{0.8566748838545029, 0.7338918566271260, 0.6287067210378087,
                                0.5385972572236101};

/// A point of a facet for a point (u, v) of the unit square, and the inverse of its density.
std::pair<Vector3, double> point_on(Facet facet, double u, double v, bool is_graded) {
  using std::numbers::pi;
  const Vector3 first = facet[1] - facet[0];
  if (facet.size() == 2) {
    if (!is_graded) return {facet[0] + first * u, 1.0};
    return {facet[0] + first * square(std::sin(pi / 2 * u)), pi / 2 * std::sin(pi * u)};
  }
  const Vector3 second = facet[2] - facet[0];
  if (!is_graded) return {facet[0] + (first * v + second * (1 - v)) * std::sqrt(u), 1.0};
  // The barycentric coordinates are the squares of a uniform point of the sphere.
  const double b = (1 - u * u) * square(std::sin(pi / 2 * v));
  const double c = (1 - u * u) - b;
  return {facet[0] + first * b + second * c, 4 * pi * u * std::sqrt(b * c)};
}

/// How far ahead of `from` the line along an axis meets a facet, or infinity if it misses.
double distance_to(Facet facet, Vector3 from, Index axis) {
  if (facet.size() == 2) {
    const Vector3 a = facet[0] - from;
    const Vector3 b = facet[1] - from;
    const Index aside = 2 - axis;
    if ((a[aside] > 0) == (b[aside] > 0)) return kInfinity;
    return zero_between(a, a[aside], b, b[aside])[axis];
  }
  const Triangle t{facet[0] - from, facet[1] - from, facet[2] - from};
  const std::array shares{t[1].cross(t[2])[axis], t[2].cross(t[0])[axis], t[0].cross(t[1])[axis]};
  const auto [least, most] = std::ranges::minmax(shares);
  if ((least < 0) == (most > 0)) return kInfinity;
  return (shares[0] * t[0][axis] + shares[1] * t[1][axis] + shares[2] * t[2][axis]) /
         (shares[0] + shares[1] + shares[2]);
}

}  // namespace

Chords::Chords(const Boundary& boundary) : boundary_(boundary) {
  for (const Chart& chart : boundary.charts()) {
    double reach = 0.0;
    for (const Vector3 corner : chart.facets.corners()) reach = std::max(reach, corner.norm());
    const auto triangle = [&](Index f) {
      return Triangle{chart.facets[f][0], chart.facets[f][1], chart.facets[f].back()};
    };
    trees_.emplace_back(chart.facets.size(), triangle, kCrossingDepth * kSamePoint * reach);
  }
}

Vector Chords::plain_shares() const {
  std::vector<double> areas;
  for (const Chart& chart : boundary_.charts()) {
    for (Index f = 0; f < chart.facets.size(); ++f)
      areas.push_back(area_vector(chart.facets[f]).norm());
  }
  Vector shares = Eigen::Map<const Vector>(areas.data(), std::ssize(areas));
  const double whole = total(shares);
  for (double& share : shares) share = (share / whole + 1 / to_double(shares.size())) / 2;
  return shares;
}

double Chords::length(std::size_t chart, Index facet, Vector3 from, Index axis) const {
  const Facets& facets = boundary_.charts()[chart].facets;
  const double sign = area_vector(facets[facet])[axis] < 0 ? 1.0 : -1.0;
  // A facet that lies against the chord's own start does not count. It is either the other side of
  // a seam between two triangulated cells, or that of a sliver. After a sliver the ray is outside,
  // and so enters the region before it leaves it.
  const double tolerance = trees_[chart].tolerance();
  double leaves = kInfinity;
  double enters = kInfinity;
  trees_[chart].walk(from, kUnitAxes[axis] * sign, leaves, 0.0, [&](Index f) {
    const double distance = sign * distance_to(facets[f], from, axis);
    if (!(distance > tolerance && distance < leaves)) return;
    double& nearest = sign * area_vector(facets[f])[axis] > 0 ? leaves : enters;
    nearest = std::min(nearest, distance);
  });
  return leaves < kInfinity && leaves < enters + tolerance ? leaves : 0.0;
}

ChordRule Chords::sample(const Vector& nodes, Index seed) const {
  using std::numbers::pi;
  std::vector<Index> starts{0};
  for (const double wanted : nodes)
    starts.push_back(starts.back() +
                     kChordNodes * std::max<Index>(std::llround(wanted / kChordNodes), 1));
  Matrix points(boundary_.ambient().dimension, starts.back());
  Vector weights(starts.back());
  std::vector<Index> owners(starts.back());
  Index first = 0;
  for (std::size_t c = 0; c < trees_.size(); ++c) {
    const Chart& chart = boundary_.charts()[c];
    const auto add_chords = [&](Index f) {
      const Index count = (starts[first + f + 1] - starts[first + f]) / kChordNodes;
      const Vector3 area = area_vector(chart.facets[f]);
      const Vector3 shadows{std::abs(area.x), std::abs(area.y), std::abs(area.z)};
      const double shadow = shadows.x + shadows.y + shadows.z;
      for (Index i = 0; i < count; ++i) {
        const auto draw = [&](Index k) {
          const double place = uniform_hash(first + f, 4 * seed + k) + to_double(i) * kEvenSteps[k];
          return std::lerp(kChordMargin, 1 - kChordMargin, place - std::floor(place));
        };
        // The axis is drawn in proportion to the facet's shadow along it.
        const double pick = draw(2) * shadow;
        const Index axis = static_cast<Index>(pick >= shadows.x) +
                           static_cast<Index>(pick >= shadows.x + shadows.y);
        const auto [from, stretch] =
            point_on(chart.facets[f], draw(0), draw(1), count >= kGradedChords);
        const double reach = length(c, f, from, axis);
        const Vector3 chord = kUnitAxes[axis] * (area[axis] < 0 ? reach : -reach);
        const double mass =
            reach * stretch * shadow / to_double(2 * chart.facets.dimension() * count);
        for (Index k = 0; k < kChordNodes; ++k) {
          const Index j = starts[first + f] + i * kChordNodes + k;
          const double angle = pi * (to_double(k) + draw(3)) / kChordNodes;
          const Vector3 place = from + chord * square(std::sin(angle / 2));
          weights[j] = mass * pi / (2 * kChordNodes) * std::sin(angle) *
                       boundary_.locate(chart, place, &points(0, j));
          owners[j] = first + f;
        }
      }
    };
    parallel_ranges(chart.facets.size(), kGeometryTaskPoints / 8, [&](Index begin, Index end) {
      for (Index f = begin; f < end; ++f) add_chords(f);
    });
    first += chart.facets.size();
  }
  std::vector<Index> kept = indices_where(weights.size(), [&](Index j) { return weights[j] > 0; });
  Rule rule{take_columns(points, kept), take(weights, kept)};
  boundary_.round_as_domain(rule.nodes);
  for (Index& j : kept) j = owners[j];
  return {std::move(rule), std::move(kept)};
}

}  // namespace hyperinterp
