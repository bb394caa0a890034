#include "fit/screening.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "base/tuning/fits.hpp"

namespace hyperinterp {

Ties find_ties(std::vector<double> values) {
  std::ranges::sort(values);
  const double count = real(std::ssize(values));
  double most = 0.0;
  double distinct = 0.0;
  double step = kInfinity;
  Ties ties;
  for (auto first = values.begin(); first != values.end(); ++distinct) {
    const auto last = std::upper_bound(first, values.end(), *first);
    if (real(last - first) > most) ties.common = *first;
    most = std::max(most, real(last - first));
    if (last != values.end()) step = std::min(step, *last - *first);
    first = last;
  }
  const bool whole = std::ranges::all_of(values, [](double x) { return x == std::rint(x); });
  const bool many_differ = count - most >= tuning::kFewestUntied * count;
  if (distinct > 1 && distinct <= tuning::kTiedShare * count && (whole || many_differ)) {
    ties.floor = (whole ? 1.0 : step) / 2;
  }
  if (most < tuning::kTiedShare * count || !many_differ) ties.common.reset();
  return ties;
}

bool are_significant(const std::vector<double>& scores, Index count) {
  if (scores.empty()) return false;
  // A scale that is estimated from few values makes the tails heavier, as in Student's
  // distribution.
  const double score = std::ranges::max(scores);
  const double freedom = std::max(real(count) / 4, 2.0);
  const double tail = std::exp(-freedom / 2 * std::log1p(square(score) / freedom)) / score;
  const double expected = tuning::kFarShare * real(count) + 1;
  return real(count) * tail < tuning::kFalseAlarm ||
         real(std::ssize(scores)) > expected + 3 * std::sqrt(expected);
}

std::vector<Index> lone_spikes(const Cubature& rule, const ConstVectorRef& values,
                               const std::vector<Index>& present) {
  const Index count = std::ssize(present);
  // Among many points, none has the leverage to hide such a value.
  if (count < 2 * tuning::kFeatureNeighbours || count > tuning::kScaleSample) return {};
  std::vector<double> sorted(count);
  for (Index i = 0; i < count; ++i) sorted[i] = values[present[i]];
  std::ranges::sort(sorted);
  const double range = sorted[count - 1 - count / 10] - sorted[count / 10];
  const auto size_of = [&](Index i) { return std::abs(values[present[i]] - sorted[count / 2]); };
  const auto far = indices_where(
      range > 0 ? count : 0, [&](Index i) { return size_of(i) > tuning::kSpikeRanges * range; });
  if (far.empty()) return {};
  const Matrix points = take_columns(rule.points(), present);
  const NeighbourTree tree(points);
  std::vector<Neighbour> near;
  std::vector<Index> spikes;
  for (const Index i : far) {
    tree.find(&points(0, i), tuning::kSpikeNeighbours, near);
    const auto distance = [&](const Neighbour& other) {
      return (points.col(other.index) - points.col(i)).norm();
    };
    const bool is_close = 1.5 * distance(near[1]) <= distance(near.back());
    const bool is_lone = std::ranges::all_of(near, [&](const Neighbour& other) {
      return other.index == i || size_of(other.index) <= range;
    });
    if (is_close && is_lone) spikes.push_back(present[i]);
  }
  return spikes;
}

}  // namespace hyperinterp
