// Compression by recombination, for D moments.
//
// The nodes are gathered into 2 D groups, and each group is replaced by its barycentre: the
// weighted mean of the basis over it. Carathéodory elimination keeps D of the barycentres, with new
// masses. The nodes of the other groups are dropped, and those that survive are rescaled to the new
// masses. That halves the nodes and keeps the moments, so about log2(N / D) rounds leave D nodes.
//
// The method is from C. Litterer and T. Lyons, "High order recombination and an application to
// cubature on Wiener space", Ann. Appl. Probab. 22 (2012), and M. Tchernychova, "Carathéodory
// cubature measures", thesis, Oxford (2016), chapter 3, both as described in the documentation of
// the Coreax library (github.com/gchq/coreax, solvers/recombination.py).
#include "compression/recombination.hpp"

#include <cmath>
#include <numeric>

#include "base/arithmetic.hpp"
#include "basis/gather.hpp"
#include "compression/caratheodory.hpp"
#include "compression/compression_loops.hpp"
#include "compression/constants.hpp"
#include "compression/polish.hpp"
#include "compression/rule_summary.hpp"
#include "hyperinterp/detail/recurrence.hpp"
#include "hyperinterp/quadrature.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

/// The rounding that is allowed in the basis of the moments. It is a fifth of kOrthonormality,
/// which the compressed rule must keep. A lower value would switch to double-double at lower
/// degrees.
constexpr double kMomentTolerance = 2e-11;
/// One pass of the basis over the nodes fills this many groups for each moment, which is enough for
/// three halvings.
constexpr Index kGroupsPerMoment = 8;
/// With more moments than this, those barycentres would take over 125 MB, so a pass fills half as
/// many groups.
constexpr Index kManyMoments = 1400;
/// The groups in a task that averages stored columns.
constexpr Index kBarycentreTaskGroups = 16;

/// The points that still have weight, in their original order. A group is a run of consecutive
/// ones, and its mass is the sum of their weights.
class Survivors {
 public:
  Survivors(Index count, const ConstVectorRef& weights) : indices_(count), weights_(count) {
    std::iota(indices_.begin(), indices_.end(), 0);
    for (Index j = 0; j < count; ++j) weights_[j] = entry(weights, j);
  }

  [[nodiscard]] Index size() const { return static_cast<Index>(indices_.size()); }
  [[nodiscard]] Index index(Index k) const { return indices_[k]; }
  [[nodiscard]] double weight(Index k) const { return weights_[k]; }
  [[nodiscard]] Index begin(Index group, Index groups) const { return size() * group / groups; }

  [[nodiscard]] Vector masses(Index groups) const {
    Vector result(groups);
    for (Index g = 0; g < groups; ++g) {
      result[g] = weights_.segment(begin(g, groups), begin(g + 1, groups) - begin(g, groups)).sum();
    }
    return result;
  }

  /// Multiplies the weights of each group by its factor.
  void rescale(const Vector& factors) {
    Index kept = 0;
    for (Index g = 0; g < factors.size(); ++g) {
      for (Index k = begin(g, factors.size()); k < begin(g + 1, factors.size()); ++k) {
        indices_[kept] = indices_[k];
        weights_[kept] = weights_[k] * factors[g];
        if (weights_[kept] > 0.0) ++kept;
      }
    }
    indices_.resize(kept);
  }

 private:
  std::vector<Index> indices_;
  Vector weights_;
};

/// Halves the survivors until there are at most `target`. Column j of `values` belongs to point j.
void halve(const ConstMatrixRef& values, Survivors& survivors, Index target) {
  const Index rank = values.rows();
  while (survivors.size() > target) {
    const Index groups = std::min(survivors.size(), 2 * rank);
    const Vector before = survivors.masses(groups);
    Matrix barycentres(rank, groups);
    parallel_ranges(groups, kBarycentreTaskGroups, [&](Index first, Index end) {
      for (Index g = first; g < end; ++g) {
        barycentres.col(g).setZero();
        for (Index k = survivors.begin(g, groups); k < survivors.begin(g + 1, groups); ++k) {
          add_multiple(rank, survivors.weight(k) / before[g], values.col(survivors.index(k)).data(),
                       &barycentres(0, g));
        }
      }
    });
    Vector after = before;
    caratheodory(barycentres, after, 0);
    survivors.rescale(after.cwiseQuotient(before));
  }
}

/// Makes the last halvings, in which each group is a single point, and evens out the weights.
Selection select_points(const ConstMatrixRef& values, Survivors& survivors, const Vector& moments) {
  halve(values, survivors, 5 * values.rows() / 2);
  std::vector<Index> candidates(survivors.size());
  for (Index k = 0; k < survivors.size(); ++k) candidates[k] = survivors.index(k);
  Vector weights = survivors.masses(survivors.size());
  caratheodory(values(Eigen::all, candidates), weights, kBalancingSweeps);
  survivors.rescale(weights.cwiseQuotient(survivors.masses(survivors.size())));
  Selection selection{{}, survivors.masses(survivors.size())};
  for (Index k = 0; k < survivors.size(); ++k) selection.indices.push_back(survivors.index(k));
  refine_weights(values(Eigen::all, selection.indices), moments, selection.weights);
  return selection;
}

/// The barycentres of the basis over `groups` groups of survivors. Each lane of a tile sums one
/// group. Returns the trace of the basis's Gram matrix on the survivors.
double stream_barycentres(const Basis& basis, const ConstMatrixRef& nodes,
                          const Survivors& survivors, Index groups, double* barycentres) {
  const Index d = basis.size();
  const Vector masses = survivors.masses(groups);
  Vector squares = Vector::Zero(ceil_div(groups, kTile));
  const Index members = ceil_div(survivors.size(), groups);
  parallel_ranges(
      squares.size(), ceil_div(squares.size(), kMomentTasks), [&](Index first, Index end) {
        const Buffer memory((1 + nodes.rows() + d) * kTile + basis.workspace(false));
        double* share = memory.data();
        double* sums = share + kTile;
        double* tile = sums + d * kTile;
        for (Index t = first; t < end; ++t) {
          const Index lanes = rows_in_tile(groups, t);
          alignas(64) double total[kTile] = {};
          std::fill_n(share, (1 + d) * kTile, 0.0);
          for (Index member = 0; member < members; ++member) {
            check_interrupt();
            const auto pick = [&](Index lane) {
              const Index g = t * kTile + lane;
              const Index k = survivors.begin(g, groups) + member;
              const bool present = k < survivors.begin(g + 1, groups);
              share[lane] = present ? survivors.weight(k) / masses[g] : 0.0;
              return survivors.index(present ? k : k - 1);
            };
            gather_tile(nodes, lanes, pick, tile);
            basis.stream(tile, false, tile + nodes.rows() * kTile, [&](const Panel& panel) {
              add_weighted_panel(panel, share, sums, total);
            });
          }
          copy({sums, d, lanes, kTile, 1}, barycentres + t * kTile * d, d);
          for (Index lane = 0; lane < lanes; ++lane) {
            squares[t] += total[lane] * masses[t * kTile + lane];
          }
          report_progress("moments",
                          static_cast<double>(t + 1) / static_cast<double>(squares.size()));
        }
      });
  return squares.sum();
}

}  // namespace

Selection recombine(const ConstMatrixRef& values, const ConstVectorRef& weights) {
  require(values.size() > 0 && weights.size() == values.cols() && weights.minCoeff() > 0,
          "recombination needs a positive weight for each column");
  Survivors survivors(values.cols(), weights);
  Matrix parts = Matrix::Zero(values.rows(), kMomentTasks);
  parallel_for(parts.cols(), [&](Index g) {
    for (Index j = survivors.begin(g, parts.cols()); j < survivors.begin(g + 1, parts.cols());
         ++j) {
      add_multiple(values.rows(), weights[j], values.col(j).data(), &parts(0, g));
    }
  });
  return select_points(values, survivors, parts.rowwise().sum());
}

Selection compress_by_recombination(const ConstMatrixRef& nodes, const ConstVectorRef& weights,
                                    Index exactness, bool on_sphere) {
  Survivors survivors(nodes.cols(), weights);
  // One pass of the basis fills enough groups for two or three halvings.
  Buffer storage;
  Index groups = 0;
  const auto fill = [&](const BasisPointer& basis) {
    const Index d = basis->size();
    const Index most = (d <= kManyMoments ? kGroupsPerMoment : kGroupsPerMoment / 2) * d;
    groups = survivors.size() <= most + most / 4 ? survivors.size() : most;
    storage = Buffer();
    storage = Buffer(groups * d);
    return stream_barycentres(*basis, nodes, survivors, groups, storage.data());
  };
  const BasisPointer basis =
      sketch_basis(nodes, weights, exactness, on_sphere, kMomentTolerance, fill);
  const Index d = basis->size();
  const auto barycentres = [&] { return Eigen::Map<const Matrix>(storage.data(), d, groups); };
  const Vector moments = product(barycentres(), survivors.masses(groups));
  const auto halvings = [&](Index count) {
    return std::log(static_cast<double>(count) / static_cast<double>(d));
  };
  while (groups < survivors.size()) {
    report_progress("compression", 1.0 - halvings(survivors.size()) / halvings(nodes.cols()));
    const Vector before = survivors.masses(groups);
    Survivors kept(groups, before);
    // The last pass leaves twice the rank, so that the final step has points to choose from.
    const Index ideal = groups * 2 * d / survivors.size();
    halve(barycentres(), kept, ideal >= 2 * d ? std::min(ideal + ideal / 4, groups - 1) : d);
    Vector factors = Vector::Zero(groups);
    for (Index k = 0; k < kept.size(); ++k)
      factors[kept.index(k)] = kept.weight(k) / before[kept.index(k)];
    survivors.rescale(factors);
    fill(basis);
  }
  Survivors points(groups, survivors.masses(groups));
  Selection selection = select_points(barycentres(), points, moments);
  for (Index& index : selection.indices) index = survivors.index(index);
  // A basis that lost rank, or needed double-double, may have left an error in the moments.
  const Index full = moment_count(nodes.rows(), exactness, on_sphere);
  if (d < full || dynamic_cast<const Recurrence&>(*basis).data().extended_degree == exactness) {
    storage = Buffer();
    polish(nodes, weights, exactness / 2, on_sphere, selection);
  }
  return selection;
}

}  // namespace hyperinterp
