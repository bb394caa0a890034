#include "kriging/probes.hpp"

#include "base/random.hpp"

namespace hyperinterp {
namespace {

/// Up to this many nodes get a probe, and another towards a neighbour. If the nodes are few, they
/// take turns until there are kFewestProbePairs pairs.
constexpr Index kMostProbePairs = 2048;
constexpr Index kFewestProbePairs = 256;
/// The nodes are drawn from a pool of at most this many, which bounds the search for neighbours.
constexpr Index kProbePool = 1 << 17;
/// A local feature gets pairs of probes at up to this many of its nodes.
constexpr Index kFeatureProbePairs = 64;
/// The probes in a group, which give a root mean square to about a fifth.
constexpr Index kProbeGroup = 16;
/// A yardstick is at least this fraction of the field's variation, since kJitter limits the
/// posterior to about seven digits.
constexpr double kFinestYardstick = 1e-7;
/// The variation of a field counts as at least this fraction of its largest value, so that nothing
/// chases the rounding error of a constant.
constexpr double kLeastVariation = 1e-5;
/// A miss below this fraction of the variation causes no warning. It was chosen by hand.
constexpr double kNegligibleMiss = 1e-4;

double variance_by(Yardstick yardstick, const LeaveOneOut& left_out, Index node) {
  const double field = left_out.field_variances[node];
  if (yardstick == Yardstick::between_nodes) return field;
  if (yardstick == Yardstick::new_value) return left_out.variance(node);
  return field * (left_out.noise_variances[node] / left_out.variance(node));
}

}  // namespace

Probes::Probes(const Cubature& rule, const std::vector<Index>& used, const Domain& domain,
               const Target& target, const std::vector<const KrigedField*>& fields) {
  const Index s = rule.ambient().dimension;
  const std::vector<Index> sorted = sorted_columns(take_columns(rule.points(), used));
  std::vector<Index> pool = spread_sample(std::ssize(used), kProbePool);
  for (Index& each : pool) each = used[sorted[each]];
  const Matrix places = take_columns(rule.points(), pool);
  const NeighbourTree tree(places);

  std::vector<Index> chosen;
  const Index turns = std::max<Index>(kFewestProbePairs / places.cols(), 1);
  for (const Index i : spread_sample(places.cols(), kMostProbePairs))
    chosen.insert(chosen.end(), turns, pool[tree.order()[i]]);
  typical = 2 * std::ssize(chosen);
  for (const KrigedField* field : fields) {
    for (const Feature& feature : field->features) {
      const std::vector<Index>& members = feature.posterior->observations().nodes;
      for (const Index i : spread_sample(std::ssize(members), kFeatureProbePairs))
        chosen.push_back(members[i]);
    }
  }

  const Matrix spread = target.spread_points();
  points.resize(s, 2 * std::ssize(chosen) + spread.cols());
  std::vector<Neighbour> near;
  for (Index i = 0; i < std::ssize(chosen); ++i) {
    const auto node = rule.points().col(chosen[i]);
    tree.find(node.data(), 2 * s + 1, near);
    const Index other =
        near[static_cast<Index>(uniform_hash(i, 1) * to_double(std::ssize(near)))].index;
    assign(points.col(2 * i), node);
    auto between = points.col(2 * i + 1);
    const double fraction = uniform_hash(i, 2) / 2;
    for (Index k = 0; k < s; ++k) between[k] = std::lerp(node[k], places(k, other), fraction);
    if (domain.ambient().is_sphere()) between *= 1 / norms(between)[0];
    if (!domain.is_discrete() && domain.contains(between)[0] == 0) assign(between, node);
    nodes.insert(nodes.end(), 2, chosen[i]);
  }
  assign(points.rightCols(spread.cols()), spread);
  nodes.resize(points.cols(), -1);
}

Gauge::Gauge(const Probes& probes, const KrigedField& field, Vector means)
    : probes_(probes),
      field_(field),
      means_(std::move(means)),
      factors_(field.variance_factors(probes.points, filled_vector(1, 0.0))),
      variation_(std::max(means_.maxCoeff() - means_.minCoeff(), kLeastVariation * peak(means_)) /
                 4) {}

Gauge::Miss Gauge::measure(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients,
                           Yardstick yardstick) const {
  Matrix misses = evaluate(basis, coefficients, probes_.points);
  add_to(misses, means_, -1.0);
  const LeaveOneOut& left_out = field_.left_out;
  // Away from the values, the posterior is at least as vague as at the most isolated of them.
  Index vaguest = 0;
  left_out.field_variances.maxCoeff(&vaguest);
  const double away = left_out.field_variances[vaguest] +
                      (yardstick == Yardstick::new_value ? left_out.noise_variances[vaguest] : 0.0);
  Miss worst{.typical =
                 norms(misses.topRows(probes_.typical))[0] / std::sqrt(to_double(probes_.typical))};
  for (Index first = 0; first < misses.rows(); first += kProbeGroup) {
    const Index count = std::min(kProbeGroup, misses.rows() - first);
    double squared_ratios = 0.0;
    for (Index i = first; i < first + count; ++i) {
      const Index node = probes_.nodes[i];
      const bool has_value = node >= 0 && left_out.noise_variances[node] > 0;
      const double variance = has_value ? variance_by(yardstick, left_out, node) : away;
      squared_ratios += square(misses(i) / std::max({std::sqrt(factors_[i] * variance),
                                                     kFinestYardstick * variation_, kTiny}));
    }
    const double ratio = std::sqrt(squared_ratios / to_double(count));
    if (ratio <= worst.ratio) continue;
    worst.ratio = ratio;
    worst.size = norms(misses.middleRows(first, count))[0] / std::sqrt(to_double(count));
    worst.yardstick = worst.size / ratio;
  }
  worst.is_negligible = worst.size <= kNegligibleMiss * variation_;
  return worst;
}

}  // namespace hyperinterp
