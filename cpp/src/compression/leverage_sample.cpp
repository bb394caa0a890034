// Compression by sampling, for D moments.
//
// The leverage of a node is w |q(x)|^2, for its weight w and an orthonormal basis q of half the
// exactness. A sample of 2 D or 3 D nodes that is spread in proportion to the leverage usually has
// positive weights with the moments of the whole rule. One Carathéodory elimination on the sample
// then does the work of all the rounds of recombination. The steps are:
//
// 1. One pass over the rule gives its moments and its leverages (rule_summary.hpp).
// 2. A stratified sample is drawn (strata.hpp).
// 3. Its weights are moved to positive ones with the rule's moments (positive_weights.hpp).
// 4. Elimination leaves D nodes (caratheodory.hpp), and their moments are checked.
//
// Only the check decides the accuracy. The other constants here decide the time, and which of the
// many valid rules is found.
#include "compression/leverage_sample.hpp"

#include <cmath>
#include <utility>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "compression/caratheodory.hpp"
#include "compression/constants.hpp"
#include "compression/positive_weights.hpp"
#include "compression/random_products.hpp"
#include "compression/strata.hpp"
#include "hyperinterp/host.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

/// With fewer moments than this, recombination is as quick. Chosen by trial. A sample is never
/// smaller than for so many, since a tiny one could be poor by chance.
constexpr Index kLeastSampledMoments = 150;
/// If a sample has no positive weights, the next is kSampleGrowth times as large, and after
/// kSampleAttempts samples recombination takes over. Chosen by hand: slower growth needs more
/// attempts, and faster growth makes each dearer.
constexpr double kSampleGrowth = 1.5;
constexpr int kSampleAttempts = 3;
/// If at most the share kLocalFailure of a sample's weights stay negative, the sample is kept and
/// refined around those nodes. It gains kLocalRefinement nodes for each one there, in at most
/// kLocalRounds rounds. Chosen by hand: refining is cheaper than a new sample, but is wasted if the
/// sample is too sparse everywhere.
constexpr double kLocalFailure = 0.02;
constexpr int kLocalRefinement = 3;
constexpr int kLocalRounds = 2;

/// One step of iterative refinement by the normal equations, which corrects the masses for the
/// rounding of the elimination. Returns the largest error in a moment.
double refine_masses(const RandomProducts& products, const Matrix& moments, Vector& masses) {
  const auto residual = [&](const Vector& trial) { return Matrix(moments - products.sum(trial)); };
  double error = peak(residual(masses));
  if (error < kPolishedError) return error;
  Matrix normal = products.gram();
  if (!cholesky(normal)) return error;
  Vector trial = products.inner_products(residual(masses));
  solve_lower(normal, trial);
  solve_transposed(normal, trial);
  trial += masses;
  const double after = peak(residual(trial));
  if (trial.minCoeff() > 0 && after < error) {
    masses = trial;
    error = after;
  }
  return error;
}

/// A sample of the nodes, with the tableau that writes the products at each in terms of those at
/// the basic ones. A node's mass is its weight times |q|^2, as in RandomProducts.
class SampledRule {
 public:
  /// The weights of `sample` are the leverages of its strata, which are the first masses.
  SampledRule(const ConstMatrixRef& nodes, const RuleSummary& summary, const Selection& sample,
              Index moments, bool is_exact)
      : nodes_(nodes),
        summary_(summary),
        has_moments_(is_exact && sample.weights.size() == nodes.cols()),
        products_(products_at(sample.indices)) {
    const Index count = products_.count();
    const Scratch memory(staggered(count), std::min(moments, count));
    target_ = products_.factorize((*memory).topRows(count), summary.moments, indices_);
    rank_ = target_.size();
    solve_transposed(*memory, target_);
    masses_ = take(sample.weights, indices_);
    for (Index& index : indices_) index = sample.indices[index];
    table_ = table_from_factor((*memory).topLeftCorner(count, rank_), false);
    report_progress("compression", 0.45);
    if (!has_moments_) factor_ = (*memory).topLeftCorner(rank_, rank_);
  }

  /// Looks for positive masses that have the rule's moments.
  bool match_moments() {
    if (has_moments_) return true;
    for (int round = 0;; ++round) {
      Vector trial = masses_;
      if (make_positive(view(table_).block(0, 0, rank_, table_.cols()), target_, trial)) {
        masses_ = trial;
        return true;
      }
      const auto failed = indices_where(trial.size(), [&](Index k) { return trial[k] <= 0; });
      if (round == kLocalRounds || failed.empty() ||
          to_double(std::ssize(failed)) > kLocalFailure * to_double(trial.size()))
        return false;
      add_nodes_around(failed);
    }
  }

  /// The whole sample, which is a rule with the same moments once match_moments() has succeeded.
  [[nodiscard]] Selection whole() const { return {indices_, times(masses_, products_.scales())}; }

  /// Eliminates all but `rank_` of the nodes.
  Selection finish() && {
    const Index count = products_.count();
    factor_ = Matrix();
    report_progress("compression", 0.65);
    Vector weights = times(masses_, products_.scales());
    eliminate({rank_, std::move(table_), spread_sample(count, count), products_.scales()}, weights,
              kBalancingSweeps);
    std::vector<Index> kept = indices_where(count, [&](Index k) { return weights[k] > 0; });
    std::ranges::sort(kept, {}, [&](Index k) { return indices_[k]; });
    products_ = products_.subset(kept);
    report_progress("compression", 0.95);
    masses_ = take(weights, kept).cwiseQuotient(products_.scales());
    const double error = refine_masses(products_, summary_.moments, masses_);
    for (Index& k : kept) k = indices_[k];
    return {std::move(kept), times(masses_, products_.scales()), error};
  }

 private:
  [[nodiscard]] RandomProducts products_at(const std::vector<Index>& indices) const {
    return {summary_.basis, summary_.random_coefficients, take_columns(nodes_, indices)};
  }

  /// Marks the failed nodes of the sample and their nearest neighbours in it. Then it draws further
  /// nodes of the rule from the Voronoi cells of the marked ones, and extends the tableau to them.
  void add_nodes_around(const std::vector<Index>& failed) {
    const Matrix places = take_columns(summary_.places, indices_);
    const NeighbourTree tree(places);
    std::vector<Neighbour> near;
    std::vector<bool> marked(indices_.size());
    for (const Index k : failed) {
      tree.find(&places(0, k), places.rows() + 1, near);
      for (const Neighbour& other : near) marked[other.index] = true;
    }
    const std::vector<Index> around = indices_where(nodes_.cols(), [&](Index j) {
      tree.find(&summary_.places(0, j), 1, near);
      return marked[near[0].index] && indices_[near[0].index] != j;
    });
    if (around.empty()) return;
    const Selection extra =
        stratify(take_columns(summary_.places, around), take(summary_.leverages, around),
                 kLocalRefinement * std::ranges::count(marked, true));
    const Index added = extra.weights.size();
    for (const Index k : extra.indices) indices_.push_back(around[k]);
    products_ = products_at(indices_);
    Matrix rows(added, rank_);
    products_.fill_gram(products_.count() - added, 0, rows, false);
    solve_right(factor_.transpose(), false, false, rows);
    solve_right(factor_, true, false, rows);
    table_.conservativeResize(Eigen::NoChange, table_.cols() + added);
    table_.rightCols(added).setZero();
    copy(view(rows).transposed(), &table_(0, table_.cols() - added), table_.rows());
    masses_.conservativeResize(products_.count());
    masses_.tail(added) = kWeightFloor * extra.weights;
  }

  const ConstMatrixRef& nodes_;
  const RuleSummary& summary_;
  /// Whether the first masses have the moments already, as those of a whole exact rule do.
  bool has_moments_;
  RandomProducts products_;
  std::vector<Index> indices_;
  Index rank_ = 0;
  /// The masses of the sample, and the masses of any sign with which the basic nodes alone would
  /// have the rule's moments.
  Vector masses_, target_;
  /// The tableau, as in Dependence, and the Cholesky factor of the basic nodes' Gram matrix, which
  /// is kept for as long as nodes may be added.
  Matrix table_, factor_;
};

}  // namespace

std::optional<SampledSelection> select_nodes(const ConstMatrixRef& nodes,
                                             const RuleSummary& summary, Index dimension,
                                             Index moments, bool is_exact) {
  double size = to_double(dimension * std::max(moments, kLeastSampledMoments));
  for (int attempt = 0; attempt < kSampleAttempts; ++attempt) {
    if (size * kSampleGrowth >= to_double(nodes.cols())) size = to_double(nodes.cols());
    // The first sample's memory has been granted. If a larger one does not fit, the search ends.
    if (attempt > 0 && !fits_in_memory(2 * size * to_double(moments))) break;
    const Selection sample =
        size < to_double(nodes.cols())
            ? stratify(summary.places, summary.leverages, static_cast<Index>(size))
            : Selection{spread_sample(nodes.cols(), nodes.cols()), summary.leverages};
    SampledRule sampled(nodes, summary, sample, moments, is_exact);
    if (sampled.match_moments()) {
      Selection whole = sampled.whole();
      return SampledSelection{std::move(sampled).finish(), std::move(whole)};
    }
    size *= kSampleGrowth;
  }
  return std::nullopt;
}

std::optional<Selection> compress_by_sampling(const ConstMatrixRef& nodes,
                                              const ConstVectorRef& weights, Index exactness,
                                              bool on_sphere) {
  const Index dimension = on_sphere ? 2 : nodes.rows();
  if (dimension < 2 || dimension > 3) return std::nullopt;
  const Index moments = moment_count(dimension, exactness, on_sphere);
  if (moments < kLeastSampledMoments || moments >= nodes.cols()) return std::nullopt;
  const RuleSummary summary = summary_of(nodes, weights, exactness, on_sphere);
  auto found = select_nodes(nodes, summary, dimension, moments, true);
  if (!found || !(found->few.error < kSampledError)) return std::nullopt;
  return std::move(found->few);
}

}  // namespace hyperinterp
