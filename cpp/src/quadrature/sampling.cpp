// A sample of two or three nodes for each moment, spread evenly by leverage, has positive weights
// with the same moments. One elimination then does what recombination needs many for.
#include "quadrature/sampling.hpp"

#include <cmath>
#include <utility>

#include "base/arithmetic.hpp"
#include "base/dense.hpp"
#include "base/tuning/rules.hpp"
#include "basis/recurrence_tile.hpp"
#include "hyperinterp/recurrence.hpp"
#include "linalg/kernel.hpp"
#include "quadrature/caratheodory.hpp"
#include "quadrature/inner_loops.hpp"
#include "quadrature/products.hpp"
#include "quadrature/strata.hpp"

namespace hyperinterp {
namespace {

/// Probes come in whole packs of every build, so that all builds take the same number.
constexpr Index kWidestPack = 8;

/// Solves l l^T x = b, for a lower triangle l.
Vector solve_factored(const ConstMatrixRef& l, Vector b) {
  const Index n = b.size();
  for (Index j = 0; j < n; ++j) {
    b[j] /= l(j, j);
    add_multiple(n - j - 1, -b[j], l.col(j).data() + j + 1, b.data() + j + 1);
  }
  for (Index j = n - 1; j >= 0; --j)
    b[j] = (b[j] - dot_product(n - j - 1, l.col(j).data() + j + 1, b.data() + j + 1)) / l(j, j);
  return b;
}

/// Moves the masses to positive ones whose basic part, plus the table times the others, is
/// `target`. It projects in turn on those equations and on a floor, with Nesterov's momentum.
bool make_positive(const View& table, const Vector& target, Vector& masses) {
  const Index rank = table.rows;
  const Scratch normal(rank, rank);
  (*normal).setIdentity();
  multiply(table, table.transposed(), *normal, Update::add, true);
  if (!cholesky(*normal)) return false;
  const Vector floor = tuning::kWeightFloor * masses;
  Vector ahead = masses;
  double earlier = kInfinity;
  for (int step = 0; step < tuning::kPositivitySteps; ++step) {
    check_interrupt();
    Vector next = ahead.cwiseMax(floor);
    Vector miss = target - next.head(rank);
    for (Index j = 0; j < table.cols; ++j)
      add_multiple(rank, -next[rank + j], table.data + j * table.col_stride, miss.data());
    miss = solve_factored(*normal, miss);
    next.head(rank) += miss;
    for (Index j = 0; j < table.cols; ++j)
      next[rank + j] += dot_product(rank, table.data + j * table.col_stride, miss.data());
    ahead = next + step / (step + 3.0) * (next - masses);
    masses = next;
    if (masses.minCoeff() > 0) return true;
    if (step % tuning::kPatientSteps > 0) continue;
    const double negative = masses.cwiseMin(0.0).norm();
    if (!(negative < 2 * std::exchange(earlier, negative) / 3)) break;
  }
  return false;
}

/// What one pass over the whole rule gives.
struct RuleSummary {
  BasisPointer basis;
  Matrix probes, moments;
  /// Each weight, times the squared norm of the basis at its node.
  Vector leverages;
};

/// Fills in the moments and the leverages.
void summarize(const ConstMatrixRef& nodes, const ConstVectorRef& weights, RuleSummary& summary) {
  const Basis& basis = *summary.basis;
  const Index d = basis.size();
  const Index count = summary.probes.cols();
  const Index tiles = ceil_div(nodes.cols(), kTile);
  summary.leverages.resize(nodes.cols());
  std::vector<Matrix> sums(tuning::kMomentTasks, Matrix::Zero(count, d));
  parallel_for(tuning::kMomentTasks, [&](Index task) {
    const Buffer memory((1 + nodes.rows() + 2 * count) * kTile + basis.workspace(false));
    double* weight = memory.data();
    double* probes = weight + kTile;
    double* weighted = probes + count * kTile;
    double* tile = weighted + count * kTile;
    for (Index t = tiles * task / tuning::kMomentTasks;
         t < tiles * (task + 1) / tuning::kMomentTasks; ++t) {
      report_progress("moments", real(t) / real(tiles));
      load_weights(weights, nodes.cols(), t, weight);
      load_tile(nodes, t, tile);
      // A recurrence gives all of its functions in one panel.
      basis.stream(tile, false, tile + nodes.rows() * kTile, [&](const Panel& panel) {
        multiply_packs(kTile, panel.values, kTile, view(summary.probes), probes, kTile,
                       Update::assign);
        weigh_and_transpose(weight, probes, count, weighted);
        multiply_packs(count, weighted, count, tile_view(panel.values, d), sums[task].data(), count,
                       Update::add);
        scale_by_squared_norms(panel, weight);
      });
      std::copy_n(weight, rows_in_tile(nodes.cols(), t), &summary.leverages[t * kTile]);
    }
  });
  for (Index task = 1; task < tuning::kMomentTasks; ++task) add_to(sums[0], sums[task]);
  summary.moments = transposed(sums[0]);
}

RuleSummary summary_of(const ConstMatrixRef& nodes, const ConstVectorRef& weights, Index exactness,
                       bool on_sphere, Index moments) {
  RuleSummary summary;
  const auto accept = [&](const BasisPointer& basis) {
    const Index count =
        round_up(ceil_div(tuning::kProductsPerMoment * moments, basis->size()), kWidestPack);
    summary.basis = basis;
    summary.probes = random_signs(basis->size(), count) / std::sqrt(real(count));
    summary.probes.bottomRows(basis->size() - basis->offsets()[exactness / 2 + 1]).setZero();
    summarize(nodes, weights, summary);
    return total(summary.leverages);
  };
  sketch_basis(nodes, weights, (exactness + 1) / 2, on_sphere, tuning::kProductRounding, accept,
               tuning::kLeverageOversampling);
  return summary;
}

/// Polynomials vary quickly across the boundary, where they are smooth in the root of the distance
/// from it. The weight over the leverage goes as that root, so it is added as a coordinate.
Matrix unfolded(const ConstMatrixRef& nodes, const ConstVectorRef& weights,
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
  places.row(nodes.rows()) = tuning::kDepthScale * std::sqrt(variance) * total(leverages) *
                             shares.cwiseQuotient(leverages);
  return places;
}

/// Corrects the masses for the rounding of the elimination, and returns the error in the moments.
double refine_masses(const Products& products, const Matrix& moments, Vector& masses) {
  const auto residual = [&](const Vector& trial) { return Matrix(moments - products.sum(trial)); };
  double error = peak(residual(masses));
  if (error < tuning::kPolishedError) return error;
  Matrix normal = products.gram();
  if (!cholesky(normal)) return error;
  const Vector trial = masses + solve_factored(normal, products.overlaps(residual(masses)));
  const double after = peak(residual(trial));
  if (trial.minCoeff() > 0 && after < error) {
    masses = trial;
    error = after;
  }
  return error;
}

/// `sample` has leverages for weights. If it is the whole rule, they have the moments already.
std::optional<Selection> thin_sample(const ConstMatrixRef& nodes, const RuleSummary& summary,
                                     const Selection& sample, Index moments) {
  Products products(summary.basis, summary.probes, take_columns(nodes, sample.indices));
  const Index count = products.count();
  const bool whole = count == nodes.cols();
  Dependence dependence;
  std::vector<Index> order;
  Vector target;
  {
    const Scratch memory(staggered(count), std::min(moments, count));
    std::tie(order, dependence.rank) = products.factorize((*memory).topRows(count), whole);
    if (!whole && dependence.rank < moments) return std::nullopt;
    MatrixRef factor = (*memory).topLeftCorner(count, dependence.rank);
    if (!whole)
      target = solve_factored(factor, products.overlaps(summary.moments).head(dependence.rank));
    dependence.table = table_from_factor(factor, false);
  }
  Vector masses = take(sample.weights, order);
  const View table = view(dependence.table).block(0, 0, dependence.rank, count - dependence.rank);
  if (!whole && !make_positive(table, target, masses)) return std::nullopt;
  dependence.order = spread_sample(count, count);
  dependence.scales = products.scales();
  Vector weights = times(masses, products.scales());
  eliminate(std::move(dependence), weights, tuning::kEveningSweeps);

  std::vector<Index> kept = indices_where(count, [&](Index k) { return weights[k] > 0; });
  std::ranges::sort(kept, {}, [&](Index k) { return order[k]; });
  products = products.subset(kept);
  masses = take(weights, kept).cwiseQuotient(products.scales());
  const double error = refine_masses(products, summary.moments, masses);
  for (Index& k : kept) k = sample.indices[order[k]];
  return Selection{std::move(kept), times(masses, products.scales()), error};
}

}  // namespace

std::optional<Selection> compress_by_sampling(const ConstMatrixRef& nodes,
                                              const ConstVectorRef& weights, Index exactness,
                                              bool on_sphere) {
  const Index dimension = on_sphere ? 2 : nodes.rows();
  if (dimension < 2 || dimension > 3) return std::nullopt;
  const Index moments =
      on_sphere ? (exactness + 1) * (exactness + 1) : polynomial_count(dimension, exactness);
  if (moments < tuning::kLeastSampledMoments || moments >= nodes.cols()) return std::nullopt;
  const RuleSummary summary = summary_of(nodes, weights, exactness, on_sphere, moments);
  const Matrix places = unfolded(nodes, weights, summary.leverages);
  double size = real(dimension * moments);
  for (int attempt = 0; attempt < tuning::kSampleAttempts; ++attempt) {
    if (size * tuning::kSampleGrowth >= real(nodes.cols())) size = real(nodes.cols());
    const Selection sample =
        size < real(nodes.cols())
            ? stratify(places, summary.leverages, static_cast<Index>(size))
            : Selection{spread_sample(nodes.cols(), nodes.cols()), summary.leverages};
    if (auto result = thin_sample(nodes, summary, sample, moments))
      return result->error < tuning::kSampledError ? result : std::nullopt;
    if (size >= real(nodes.cols())) break;
    size *= tuning::kSampleGrowth;
  }
  return std::nullopt;
}

}  // namespace hyperinterp
