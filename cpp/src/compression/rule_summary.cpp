#include "compression/rule_summary.hpp"

#include <cmath>

#include "base/arithmetic.hpp"
#include "base/dense.hpp"
#include "basis/recurrence_tile.hpp"
#include "compression/compression_loops.hpp"
#include "compression/constants.hpp"
#include "hyperinterp/detail/recurrence.hpp"
#include "linalg/constants.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

/// The basis q is built on a sample with this many points for each function. It is then near enough
/// to orthonormal to give the leverages to within some 20%. More points would take longer.
constexpr Index kLeverageOversampling = 16;
/// The rounding that is allowed in q. It is about a tenth of kSampledError, so that rounding alone
/// does not fail the check.
constexpr double kProductRounding = 2e-12;
/// The number of products q_a g_b for each moment. Chosen by trial: fewer are worse conditioned as
/// a spanning set, and more take longer.
constexpr Index kProductsPerMoment = 4;
/// The scale of the coordinate that with_depth() adds, relative to the size of the region. Chosen
/// by trial: from 0.15 to 0.4 the first sample sufficed on five regions, and at 0 and at 1 it
/// failed on two.
constexpr double kDepthScale = 0.3;

/// Fills in the moments and the leverages.
void summarize(const ConstMatrixRef& nodes, const ConstVectorRef& weights, RuleSummary& summary) {
  const Basis& basis = *summary.basis;
  const Index d = basis.size();
  const Index count = summary.random_coefficients.cols();
  const Index tiles = ceil_div(nodes.cols(), kTile);
  summary.leverages.resize(nodes.cols());
  std::vector<Matrix> sums(kMomentTasks, Matrix::Zero(count, d));
  parallel_for(kMomentTasks, [&](Index task) {
    const Buffer memory((1 + nodes.rows() + 2 * count) * kTile + basis.workspace(false));
    double* weight = memory.data();
    double* random_values = weight + kTile;
    double* weighted = random_values + count * kTile;
    double* tile = weighted + count * kTile;
    for (Index t = tiles * task / kMomentTasks; t < tiles * (task + 1) / kMomentTasks; ++t) {
      report_progress("moments", to_double(t) / to_double(tiles));
      load_weights(weights, nodes.cols(), t, weight);
      load_tile(nodes, t, tile);
      // A recurrence gives all of its functions in one panel.
      basis.stream(tile, false, tile + nodes.rows() * kTile, [&](const Panel& panel) {
        multiply_packs(kTile, panel.values, kTile, view(summary.random_coefficients), random_values,
                       kTile, Update::assign);
        weigh_and_transpose(weight, random_values, count, weighted);
        multiply_packs(count, weighted, count, tile_view(panel.values, d), sums[task].data(), count,
                       Update::add);
        scale_by_squared_norms(panel, weight);
      });
      std::copy_n(weight, rows_in_tile(nodes.cols(), t), &summary.leverages[t * kTile]);
    }
  });
  for (Index task = 1; task < kMomentTasks; ++task) add_to(sums[0], sums[task]);
  summary.moments = transposed(sums[0]);
}

/// The centred nodes, with one more coordinate for their depth in the region. Polynomials vary
/// fastest near the boundary, where they are smooth in the square root of the distance from it. The
/// Christoffel function, which is the weight over the leverage, behaves like that root. With it as
/// a coordinate, the strata become thin near the boundary.
Matrix with_depth(const ConstMatrixRef& nodes, const ConstVectorRef& weights,
                  const Vector& leverages) {
  const Vector shares = weights / total(weights);
  Matrix places(nodes.rows() + 1, nodes.cols());
  double variance = 0.0;
  for (Index k = 0; k < nodes.rows(); ++k) {
    const Vector axis = nodes.row(k);
    const Vector centred = axis.array() - total(times(axis, shares));
    variance += square(norms(centred, shares)[0]);
    places.row(k) = centred;
  }
  places.row(nodes.rows()) =
      kDepthScale * std::sqrt(variance) * total(leverages) * shares.cwiseQuotient(leverages);
  return places;
}

}  // namespace

Index moment_count(Index dimension, Index exactness, bool on_sphere) {
  return on_sphere ? (exactness + 1) * (exactness + 1) : polynomial_count(dimension, exactness);
}

RuleSummary summary_of(const ConstMatrixRef& nodes, const ConstVectorRef& weights, Index exactness,
                       bool on_sphere) {
  const Index moments = moment_count(nodes.rows(), exactness, on_sphere);
  RuleSummary summary;
  const auto accept = [&](const BasisPointer& basis) {
    // Whole packs of every build, so that all builds draw the same number of polynomials.
    const Index count =
        round_up(ceil_div(kProductsPerMoment * moments, basis->size()), kWidestPack);
    summary.basis = basis;
    summary.random_coefficients = random_signs(basis->size(), count) / std::sqrt(to_double(count));
    summary.random_coefficients.bottomRows(basis->size() - basis->offsets()[exactness / 2 + 1])
        .setZero();
    summarize(nodes, weights, summary);
    return total(summary.leverages);
  };
  sketch_basis(nodes, weights, (exactness + 1) / 2, on_sphere, kProductRounding, accept,
               kLeverageOversampling);
  summary.places = with_depth(nodes, weights, summary.leverages);
  return summary;
}

}  // namespace hyperinterp
