#include "domain/point_set.hpp"

#include <algorithm>
#include <numeric>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "base/text.hpp"
#include "base/tuning/domains.hpp"
#include "base/tuning/transforms.hpp"
#include "domain/classical.hpp"
#include "domain/own_basis.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/reductions.hpp"

namespace hyperinterp {
namespace {

Matrix box_of_points(const Cubature& rule) {
  Matrix box = bounding_box(rule.points());
  return longest_side(box) == 0 ? box : checked_extent(std::move(box));
}

/// A grid on a sphere, or a rule of a solid, may have been made for another ambient than this.
Ambient ambient_of_points(const Cubature& rule) {
  return rule.ambient().dimension == 3 ? Ambient::of(rule.points()) : rule.ambient();
}

/// The dimension of the polynomials on the plane or the sphere that the points span.
Index whole_size(const OrthonormalBasis& basis, Index degree) {
  const Index axes = basis.grading.count(1);
  const bool curved = axes == 3 && basis.recurrence()->data().on_sphere;
  return static_cast<Index>(
      (curved ? Ambient::sphere() : Ambient::space(axes)).polynomials(degree));
}

/// The norm of the vector of basis functions, at each point.
Vector basis_norms(const OrthonormalBasis& basis, const ConstMatrixRef& points) {
  Vector sizes(points.cols());
  for (Index first = 0; first < points.cols(); first += tuning::kSwingBlock) {
    const Index count = std::min(tuning::kSwingBlock, points.cols() - first);
    assign(sizes.segment(first, count), norms(basis.vandermonde(points.middleCols(first, count))));
  }
  return sizes;
}

}  // namespace

PointSet::PointSet(CubaturePointer rule)
    : Domain(text("PointSet(%td points)", rule->count()), ambient_of_points(*rule),
             box_of_points(*rule), rule->points().leftCols(1)),
      rule_(std::move(rule)),
      volume_(rule_->total_weight()) {}

Index PointSet::degree_limit() const { return tuning::kRegionDegreeLimit; }

bool PointSet::is_exact(const Cubature& rule, Index /*degree*/) const {
  return &rule == rule_.get();
}

void PointSet::mark_inside(const ConstMatrixRef& points, double slack, VectorRef out) const {
  mark_inside_box(box(), points, slack, out);
}

Discretization PointSet::discretize(Index degree, const CubaturePointer& rule,
                                    BasisMethod method) const {
  require(method == BasisMethod::recurrence,
          "method='qr' is for general regions, and not for points");
  const Discretization built = build(degree);
  if (const double found = swing(*built.basis); found > tuning::kSwingLimit) {
    warn(
        text("at degree %td the fit can swing between the points: noise is amplified %.3g times "
             "more there than at any point; lower the degree, or add points where they are sparse",
             degree, found));
  }
  return !rule || rule == rule_ ? built : Discretization{rule, built.basis};
}

Discretization PointSet::build(Index degree) const {
  const Index count = rule_->count();
  // Each degree adds a function until the points are used up, so more degrees tell nothing.
  const Index reach = std::min(degree, count);
  const double size = ambient().polynomials(reach);
  const bool many =
      real(count) * size > tuning::kKeptValues && real(count) > tuning::kStreamedExcess * size;
  Discretization built = many ? basis_by_streaming(rule_, ambient(), reach, box())
                              : basis_by_recurrence(rule_, ambient(), reach, box(), false);
  if (real(count) < ambient().polynomials(degree)) {
    const Index allowed = highest_degree(*built.basis);
    if (allowed < degree) refuse_too_few(count, degree, allowed);
  }
  return built;
}

/// The last degree that was not cut short for want of points.
Index PointSet::highest_degree(const OrthonormalBasis& basis) const {
  const Grading& grading = basis.grading;
  const Index size = grading.size();
  const Index last = grading.degree_of(size - 1);
  const bool spare = size < rule_->count();
  if (last == 0 || (spare && last == grading.degree())) return last;
  if (last == 1) return size > ambient().dimension || spare ? 1 : 0;
  // Blocks that have been whole so far would have gone on so. On a curve or a surface they stay
  // shorter, but they never shrink.
  const bool cut = grading.offsets[last] == whole_size(basis, last - 1)
                       ? size < whole_size(basis, last)
                       : grading.count(last) < grading.count(last - 1);
  return cut ? last - 1 : last;
}

double PointSet::swing(const OrthonormalBasis& basis) const {
  // Between points on a curve there is no telling where the curve runs.
  if (basis.degree() < 2 || basis.grading.offsets[3] < whole_size(basis, 2)) return 1.0;
  const Matrix points = distinct_columns(
      take_columns(rule_->points(), spread_sample(rule_->count(), tuning::kSwingSample)));
  const Vector sizes = basis_norms(basis, points);
  std::vector<Index> exposed(points.cols());
  std::iota(exposed.begin(), exposed.end(), 0);
  std::ranges::sort(exposed, [&](Index a, Index b) { return sizes[a] > sizes[b]; });
  exposed.resize(std::min(points.cols(), tuning::kExposedPoints));

  const NeighbourTree tree(points);
  const Index s = points.rows();
  std::vector<Neighbour> near;
  std::vector<double> middles;
  for (const Index j : exposed) {
    tree.find(&points(0, j), 2 * s + 1, near);
    for (const Neighbour& other : near) {
      // Opposite points on a sphere have no middle.
      if (ambient().is_sphere() && points.col(j).dot(points.col(other.index)) < -0.9) continue;
      for (Index k = 0; k < s; ++k) middles.push_back((points(k, j) + points(k, other.index)) / 2);
    }
  }
  return peak(basis_norms(basis, Cubature::Points(middles.data(), s, std::ssize(middles) / s))) /
         peak(sizes);
}

void refuse_too_few(Index count, Index degree, Index allowed) {
  require(allowed >= 0, "there are no values to fit: all are missing, or have no weight");
  refuse(text("%td points are too few for degree %td; the highest degree that they allow is %td",
              count, degree, allowed));
}

DomainPointer domains::point_set(CubaturePointer rule) {
  return std::make_shared<PointSet>(std::move(rule));
}

}  // namespace hyperinterp
