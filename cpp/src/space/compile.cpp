// Approximant::compile: what is to be cut into pieces, and the check of the result against the fit.
#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "evaluate/native.hpp"
#include "evaluate/refine.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/space.hpp"
#include "kriging/field.hpp"

namespace hyperinterp {
namespace {

/// The nodes along each axis at which a cell samples a posterior mean, in one to three dimensions.
constexpr std::array<Index, kMostAxes> kPosteriorNodes{24, 18, 12};
/// The check takes between these numbers of points in the pieces, and up to kMostNodeChecks of
/// the fit's own nodes.
constexpr Index kFewestPieceChecks = 20'000;
constexpr Index kMostPieceChecks = 400'000;
constexpr Index kMostNodeChecks = 100'000;
/// A piece errs most at its corners, so half of the checks lie within this share of its sides from
/// one.
constexpr double kCornerShare = 1e-3;
/// The checks beside a site go between these shares of the way to another point.
constexpr double kNearestBeside = 1e-5;
constexpr double kFurthestBeside = 0.1;
/// The pieces aim at this share of the tolerance, which leaves room for the rounding of the fit
/// itself.
constexpr double kPieceShare = 0.95;
/// For a posterior mean they aim lower, since the error at a cusp is estimated, and not bounded.
constexpr double kPosteriorShare = 0.5;
/// If the check of a posterior mean fails, it is cut again for a tolerance that is kTightening
/// times lower, up to kCompileAttempts times in all.
constexpr double kTightening = 4;
constexpr Index kCompileAttempts = 2;

/// A field that is zero everywhere counts as this large, so that its allowed error is no zero.
constexpr double kLeastCompiledScale = 1e-280;

bool is_posterior(const Approximant& p) {
  const KrigingModel* model = p.kriging();
  if (model == nullptr || !model->is_solved()) return false;
  return model->keeps_posterior() || !indices_where(model->columns(), [&](Index k) {
                                        return model->field(k).own.basis != nullptr;
                                      }).empty();
}

/// The largest modulus in each field.
Vector largest_moduli(const Matrix& values, Index parts) {
  Vector largest = filled_vector(values.cols() / parts, kTiny);
  for (Index k = 0; k < largest.size(); ++k) {
    for (Index j = 0; j < values.rows(); ++j) {
      const double size =
          parts == 1 ? std::abs(values(j, k)) : std::hypot(values(j, 2 * k), values(j, 2 * k + 1));
      largest[k] = std::isnan(size) ? kInfinity : std::max(largest[k], size);
    }
  }
  return largest;
}

Matrix values_of_fit(const Approximant& p, const ConstMatrixRef& points) {
  require_memory(4 * to_double(points.cols()) * to_double(p.columns()), "checking the pieces");
  Matrix values(points.cols(), p.columns());
  p.polynomial().evaluate(points, values);
  return values;
}

/// The box of a set of points, with some room along an axis on which they do not spread.
Matrix box_with_room(Matrix box) {
  const double longest = longest_side(box);
  for (Index k = 0; k < box.rows(); ++k) {
    if (box(k, 1) > box(k, 0)) continue;
    const double room = std::max(longest > 0 ? longest : 1.0, std::abs(box(k, 0))) * 1e-6;
    box(k, 0) -= room;
    box(k, 1) += room;
  }
  return box;
}

PatchSource source_of(const Approximant& p) {
  const OrthonormalBasis& basis = *p.space().plan().basis();
  const Domain& domain = *p.space().plan().domain();
  // Whichever basis a fit to points happens to have, its pieces cover their box.
  const bool takes_box =
      domain.is_discrete() && !domain.ambient().is_sphere() && basis.family != Family::chart;
  const Atlas atlas =
      takes_box ? Atlas{Atlas::Kind::box, box_with_room(domain.box())} : atlas_of(basis);
  if (!is_posterior(p)) {
    PatchSource source = polynomial_source(basis, atlas, basis.to_native(p.coefficients()));
    source.may_grow = source.may_grow || takes_box;
    return source;
  }
  Lengths shape{1, 1, 1};
  std::fill_n(shape.begin(), atlas.axes(), kPosteriorNodes[atlas.axes() - 1]);
  return {.atlas = atlas,
          .fields = p.columns(),
          .nodes = [shape](const AtlasCell&) { return shape; },
          .sample =
              [p, atlas](const AtlasCell& cell, const Lengths& nodes) {
                return Tensor{nodes, values_of_fit(p, node_points(atlas, cell, nodes))};
              },
          .sampling_cost = {},
          .is_polynomial = false};
}

/// Points in the pieces and in the domain, spread over the pieces and not over its volume.
Matrix points_in_pieces(const Pieces& pieces, const Domain& domain) {
  const Atlas& atlas = pieces.atlas;
  const Index count = pieces.cells.cols();
  const Index corners = Index{1} << atlas.axes();
  Matrix points(
      atlas.dimension(),
      count == 0 ? 0 : std::clamp(2 * corners * count, kFewestPieceChecks, kMostPieceChecks));
  for (Index j = 0; j < points.cols(); ++j) {
    const auto numbers = pieces.cells.col(j * count / points.cols());
    AtlasCell cell{static_cast<Index>(numbers[0])};
    std::array<double, kMostAxes> fractions{};
    for (Index k = 0; k < atlas.axes(); ++k) {
      cell.depth[k] = static_cast<Index>(numbers[1 + 2 * k]);
      cell.index[k] = static_cast<Index>(numbers[2 + 2 * k]);
      fractions[k] = uniform_hash(j, k);
      if (j % 2 == 0)
        fractions[k] = std::abs(to_double(j >> (k + 1) & 1) - kCornerShare * fractions[k]);
    }
    atlas.place_in(cell, fractions.data(), &points(0, j));
  }
  if (domain.is_discrete()) return points;
  const Vector inside = domain.contains(points);
  return take_columns(points, indices_where(points.cols(), [&](Index j) { return inside[j] > 0; }));
}

/// Points at all small distances from the sites, where a posterior mean is roughest. Each lies on
/// the way to one of the other points.
Matrix points_beside_sites(const Matrix& sites, const Matrix& others, Ambient ambient) {
  Matrix points(sites.rows(), kMostNodeChecks);
  for (Index j = 0; j < points.cols(); ++j) {
    const auto other = static_cast<Index>(uniform_hash(j, 0) * to_double(others.cols()));
    const double share =
        kFurthestBeside * std::pow(kNearestBeside / kFurthestBeside, uniform_hash(j, 1));
    for (Index k = 0; k < points.rows(); ++k)
      points(k, j) = std::lerp(sites(k, j % sites.cols()), others(k, other), share);
    if (ambient.is_sphere()) points.col(j).normalize();
  }
  return points;
}

/// The largest error at the points, over the largest value of its field. It raises `largest` to the
/// values there.
double error_at(const Approximant& p, const Evaluator& pieces, const Matrix& points,
                Vector& largest) {
  Vector errors = filled_vector(largest.size(), 0.0);
  const Index step = kWorkingDoubles / std::max<Index>(p.columns(), 1) + 1;
  for (Index first = 0; first < points.cols(); first += step) {
    const auto some = points.middleCols(first, std::min(step, points.cols() - first));
    const Matrix values = values_of_fit(p, some);
    largest = largest.cwiseMax(largest_moduli(values, p.parts()));
    Matrix misses = pieces(some);
    add_to(misses, values, -1.0);
    errors = errors.cwiseMax(largest_moduli(misses, p.parts()));
  }
  double worst = 0.0;
  for (Index k = 0; k < errors.size(); ++k)
    worst = std::max(worst, errors[k] > kTiny ? errors[k] / largest[k] : 0.0);
  return worst;
}

/// Many of the fit's nodes. Those of a rule that is not exact may miss much of the domain, so its
/// probes and the corners of its box join them.
Matrix checked_nodes(const Approximant& p) {
  const Domain& domain = *p.space().plan().domain();
  const Cubature::Points all = p.space().nodes();
  Matrix nodes = take_columns(all, spread_sample(all.cols(), kMostNodeChecks));
  if (domain.is_discrete()) return nodes;
  nodes = joined_columns(joined_columns(nodes, domain.probes(p.space().degree())), domain.box());
  const Vector inside = domain.contains(nodes);
  return take_columns(nodes, indices_where(nodes.cols(), [&](Index j) { return inside[j] > 0; }));
}

/// It also sets `largest` to the size of each field, at all its nodes and at those that are
/// checked.
Refinement refinement_of(const Approximant& p, const Matrix& nodes, Vector& largest) {
  const Plan& plan = p.space().plan();
  Refinement job{source_of(p), Vector(p.columns())};
  if (job.source.may_grow) {
    job.is_near_domain = [domain = plan.domain()](const Matrix& points, double distance) {
      return peak(domain->is_near(points, distance)) > 0;
    };
  }
  require_memory(to_double(plan.rule()->count()) * to_double(p.columns() + 2 * kMostAxes),
                 "the values at the nodes");
  Matrix values(plan.rule()->count(), p.columns());
  p.sample(plan.rule(), values);
  largest = largest_moduli(values, p.parts());
  if (plan.domain()->is_discrete()) {
    job.sites = plan.rule()->points();
    job.site_values = std::move(values);
    job.values_at = [p](const Matrix& points) { return values_of_fit(p, points); };
  } else {
    largest = largest.cwiseMax(largest_moduli(values_of_fit(p, nodes), p.parts()));
  }
  require(!std::isnan(peak(largest)), "the fit overflows in its domain, so it cannot be compiled");
  for (Index k = 0; k < p.columns(); ++k)
    job.scales[k] =
        std::max(largest[k / p.parts()], kLeastCompiledScale) / std::sqrt(to_double(p.parts()));
  return job;
}

}  // namespace

Evaluator Approximant::compile(double tol) const {
  const Plan& plan = space().plan();
  const Domain& domain = *plan.domain();
  require(tol > 0 && std::isfinite(tol), "the tolerance must be positive and finite");
  if (domain.ambient().dimension > kMostAxes)
    refuse(text("compiling needs points with at most three coordinates, and these have %td",
                domain.ambient().dimension));
  plan.rule()->check_unchanged();
  const Matrix nodes = checked_nodes(*this);
  Vector largest;
  const Refinement job = refinement_of(*this, nodes, largest);
  // Away from the points of a least-squares fit, the tolerance is relative to other sizes than
  // `largest`.
  const bool is_on_sites = domain.is_discrete() && job.source.may_grow;

  double aim = (job.source.is_polynomial ? kPieceShare : kPosteriorShare) * tol;
  for (Index attempt = 1;; ++attempt) {
    Refined found = refine(job, aim);
    Pieces& pieces = found.pieces;
    pieces.parts = parts();
    Matrix points = is_on_sites ? nodes : joined_columns(nodes, points_in_pieces(pieces, domain));
    if (!job.source.is_polynomial)
      points = joined_columns(points, points_beside_sites(nodes, points, domain.ambient()));
    pieces.error = error_at(*this, Evaluator(pieces), points, largest);
    if (pieces.error > tol && !job.source.is_polynomial && !found.is_too_rough &&
        attempt < kCompileAttempts) {
      aim /= kTightening;
      continue;
    }
    if (pieces.error > tol) {
      warn(
          text("the tolerance %g was not met: the pieces differ from the fit by %.1e of its "
               "largest value. %s; raise tol",
               tol, pieces.error,
               job.source.is_polynomial
                   ? "That is the rounding error of the fit itself, or of the coordinates"
                   : "A posterior mean is not smooth at its points, a field with missing values "
                     "may step at the edge of its own box, and a closer table would take too long "
                     "to make"));
    }
    pieces.unfitted = unfitted();
    return Evaluator(pieces);
  }
}

}  // namespace hyperinterp
