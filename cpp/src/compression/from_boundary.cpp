// Compression by sampling (leverage_sample.cpp) needs two things of a rule: its moments, and nodes
// to choose from. They need not come from the same rule.
//
// 1. The candidates for nodes are a rough rule on chords (quadrature/chord_rule.hpp). Its chords
//    are shared among the facets by their leverage, which a basis of half the degree estimates.
// 2. The basis q is made nearly orthonormal on those candidates.
// 3. Its exact moments come from one pass over the boundary (quadrature/boundary_integrals.hpp).
// 4. Compression by sampling finds positive weights with those moments.
//
// There are about four times as many products q_a g_b as independent polynomials among them. So
// errors in their integrals cannot be fitted by any weights, and show in the measured error.
#include "compression/from_boundary.hpp"

#include <algorithm>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "compression/leverage_sample.hpp"
#include "hyperinterp/detail/recurrence.hpp"
#include "hyperinterp/host.hpp"
#include "quadrature/boundary_integrals.hpp"
#include "quadrature/chord_rule.hpp"

namespace hyperinterp {
namespace {

/// The candidates for each moment and each dimension, and the fewest in all.
constexpr double kCandidatesPerMoment = 8;
constexpr double kFewestCandidates = 8000;
/// This share of the candidates is spread without regard to the leverage.
constexpr double kPlainCandidates = 0.25;
/// If no positive weights are found, there is one more attempt with this many times the candidates.
constexpr double kMoreCandidates = 6;
/// The candidates on which the rounding of the basis is measured.
constexpr Index kRoundingProbes = 256;

/// For each facet, its part of `count` candidates.
Vector by_leverage(const ChordRule& chords, const Vector& leverages, const Vector& plain,
                   double count) {
  Vector nodes = plain * (kPlainCandidates * count);
  const double scale = (1 - kPlainCandidates) * count / total(leverages);
  for (Index j = 0; j < leverages.size(); ++j) nodes[chords.facets[j]] += scale * leverages[j];
  return nodes;
}

/// The error in the values of the basis, as a share of their size.
double rounding_of(const RuleSummary& summary, const Rule& rule) {
  const std::vector<Index> some = spread_sample(rule.weights.size(), kRoundingProbes);
  const Vector weights = take(rule.weights, some);
  return peak(dynamic_cast<const Recurrence&>(*summary.basis)
                  .rounding_error(take_columns(rule.nodes, some),
                                  weights * (total(rule.weights) / total(weights))));
}

}  // namespace

std::optional<BoundaryRules> rules_from_boundary(const Boundary& boundary, Index exactness,
                                                 double most_nodes) {
  const bool on_sphere = boundary.ambient().is_sphere();
  const Index dimension = on_sphere ? 2 : boundary.ambient().dimension;
  // The sample has `dimension` nodes for each moment. Its factor and its tableau are each about
  // that many times the moments, and the basis on it adds a quarter of that at most.
  require_memory(2.3 * to_double(dimension) * square(boundary.ambient().polynomials(exactness)),
                 text("compression at exactness %td", exactness));
  const Index moments = moment_count(dimension, exactness, on_sphere);
  const double count =
      std::max(kCandidatesPerMoment * to_double(dimension * moments), kFewestCandidates);
  const Chords chords(boundary);
  const Vector plain = chords.plain_shares();
  ChordRule candidates = chords.sample(plain * (count / 2), 2 * exactness);
  if (candidates.facets.empty()) return std::nullopt;
  RuleSummary summary =
      summary_of(candidates.rule.nodes, candidates.rule.weights, exactness / 2, on_sphere);
  for (const double more : {1.0, kMoreCandidates}) {
    candidates = chords.sample(by_leverage(candidates, summary.leverages, plain, more * count),
                               2 * exactness + 1);
    const Rule& rough = candidates.rule;
    summary = summary_of(rough.nodes, rough.weights, exactness, on_sphere);
    if (summary.basis->size() < moment_count(dimension, summary.basis->degree(), on_sphere)) break;
    auto integrals = integrate_products(boundary, summary.basis, summary.random_coefficients,
                                        rounding_of(summary, rough), most_nodes);
    if (!integrals) break;
    summary.moments = std::move(*integrals);
    const auto found = select_nodes(rough.nodes, summary, dimension, moments, false);
    if (!found) continue;
    const auto rule_of = [&](const Selection& some) {
      return Rule{boundary.to_domain(take_columns(rough.nodes, some.indices)), some.weights};
    };
    return BoundaryRules{rule_of(found->few), rule_of(found->sample), found->few.error};
  }
  return std::nullopt;
}

}  // namespace hyperinterp
