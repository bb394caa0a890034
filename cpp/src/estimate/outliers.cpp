#include "estimate/outliers.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "base/text.hpp"
#include "estimate/noise_level.hpp"
#include "hyperinterp/detail/lazy.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// An outlier is this many standard deviations from its prediction. Gaussian noise goes that far
/// once in 16,000 values.
constexpr double kRejection = 4.0;
/// Where neighbours miss the fit too, as on a sharp peak, the standard deviation is taken to be the
/// median error of this many values around, which is a 3 x 3 block on a grid. That raises it at
/// most kWidestFeature times, so that a burst of values beyond 32 standard deviations is still
/// found.
constexpr Index kOutlierNeighbours = 9;
constexpr double kWidestFeature = 8.0;
/// Data without outliers are said to have some with about this probability. It is a convention.
constexpr double kFalseAlarm = 0.002;
/// The share of Gaussian noise beyond kRejection, 6.3e-5, with room for the error of the scale.
constexpr double kFarShare = 1e-4;
/// A robust scale holds only while well under half of the values are outliers.
constexpr double kWarnedOutliers = 0.35;
/// Each round halves the largest error, so this many take it from any size to the rounding.
constexpr Index kMostOutlierRounds = 60;
/// Suspects are left out on trial at most this many times. More trials wear away the tails of data
/// that have no outliers, and with none, 10% of outliers tripled the error of kriging on small
/// sets.
constexpr Index kMostTrials = 3;
/// A spike stands above its neighbours by this share of its height, and its nearest neighbour is
/// kCloseRatio times nearer than the last of them. Both were chosen by trial on seeded awkward
/// data: without either test, good values on a steep or sparse edge are taken for spikes.
constexpr double kSpikeShare = 0.9;
constexpr double kCloseRatio = 1.5;
/// Only values that span several orders of magnitude have such a ratio between the ranges of their
/// middle 80% and their middle half. For Gaussian ones it is 1.9.
constexpr double kSpoiltRange = 30;
/// Errors whose correlation between nearest neighbours is above this are what the fit does not
/// resolve, and not noise. It is measured at kCorrelationSample values.
constexpr double kSmoothErrors = 0.9;
constexpr Index kCorrelationSample = 256;
/// This many errors give their scale to 0.5%.
constexpr Index kScaleSample = 1 << 15;

/// The nearest points around each point. Most data never need them, so the tree is made on demand.
struct Neighbourhoods {
  const ConstMatrixRef& points;
  Lazy<NeighbourTree> tree{};

  /// Point j and its neighbours, the nearest first.
  [[nodiscard]] std::vector<Neighbour> of(Index j) const {
    std::vector<Neighbour> near;
    tree.get([&] { return NeighbourTree(points); })
        .find(points.col(j).data(), kOutlierNeighbours, near);
    return near;
  }

  /// The median of some numbers over a point and its neighbours.
  [[nodiscard]] double median_of(const ConstVectorRef& numbers, Index j) const {
    std::vector<double> some;
    for (const Neighbour& each : of(j)) some.push_back(numbers[each.index]);
    return median(some);
  }

  /// Whether a point lies so far from the rest that its nearest neighbour is hardly nearer than the
  /// others.
  [[nodiscard]] bool is_isolated(Index j) const {
    const std::vector<Neighbour> near = of(j);
    const auto distance = [&](const Neighbour& other) {
      return (points.col(other.index) - points.col(j)).norm();
    };
    return kCloseRatio * distance(near[1]) > distance(near.back());
  }
};

/// The values that are far outside the range of the rest, and unlike their close neighbours. A fit
/// can pass through such a value, at the edge of the data or at a heavy weight, and so hide it.
std::vector<Index> gross_spikes(const ConstVectorRef& values, const Neighbourhoods& around) {
  const Index count = values.size();
  if (count < 2 * kOutlierNeighbours) return {};
  Vector sorted = take(values, spread_sample(count, kScaleSample));
  std::ranges::sort(sorted);
  // The range of the middle 80% of the values stands in for their standard deviation. If over a
  // tenth are wild they spoil it, so it is capped by a multiple of the range of the middle half.
  const auto range = [&](Index part) {
    return sorted[sorted.size() - 1 - sorted.size() / part] - sorted[sorted.size() / part];
  };
  const bool is_spoilt = range(4) > 0 && range(10) > kSpoiltRange * range(4);
  const double limit = kRejection * (is_spoilt ? kSpoiltRange * range(4) : range(10));
  return indices_where(limit > 0 ? count : 0, [&](Index j) {
    const double height = std::abs(values[j] - sorted[sorted.size() / 2]);
    if (!(height > limit)) return false;
    // Wild values that are so many also lie side by side, and so their neighbours tell nothing.
    if (is_spoilt && height > kSpoiltRange * limit) return true;
    if (around.is_isolated(j)) return false;
    return std::abs(values[j] - around.median_of(values, j)) > kSpikeShare * height;
  });
}

struct Scores {
  /// The modulus of each standardised error.
  Vector sizes;
  /// Their robust scale.
  double own_scale;
  /// That scale, or the least that the predictor allows if that is larger.
  double scale;
};

/// The scale comes from the errors of the `typical` values.
Scores scores_of(const PredictionErrors& found, const std::vector<Index>& typical) {
  const ConstMatrixRef errors(found.errors);
  Vector sizes(errors.rows());
  for (Index j = 0; j < sizes.size(); ++j) sizes[j] = modulus(errors, errors.cols(), j, 0);
  const double own = robust_scale(errors.cols(), [&](Index part) {
    std::vector<double> some(typical.size());
    for (std::size_t i = 0; i < some.size(); ++i) some[i] = std::abs(errors(typical[i], part));
    return some;
  });
  // Even on trial, an error within the least scale itself is no outlier.
  return {std::move(sizes), std::max(own, found.least_scale / kRejection),
          std::max({own, found.least_scale, kTiny})};
}

/// The values whose errors are too large for the scale, and also for the errors of their
/// neighbours unless `around` is null. Those that are `dropped` already need only half as much
/// beside their neighbours, so that outliers which lie together do not bring each other back.
std::vector<Index> far_values(const Vector& sizes, double scale, const Neighbourhoods* around,
                              const std::vector<Index>& dropped = {}) {
  return indices_where(sizes.size(), [&](Index j) {
    const double needed_scale = sizes[j] / kRejection;
    if (!(needed_scale > scale)) return false;
    return around == nullptr || needed_scale > kWidestFeature * scale ||
           needed_scale >
               around->median_of(sizes, j) / (std::ranges::binary_search(dropped, j) ? 2 : 1);
  });
}

/// Whether Gaussian noise would hardly give so many far values, or one so far.
bool are_significant(const Scores& scores, const std::vector<Index>& far) {
  if (far.empty()) return false;
  // A scale that is estimated from few values makes the tails heavier, as in Student's
  // distribution. A robust scale has about a quarter of the degrees of freedom of the values.
  const double count = to_double(scores.sizes.size());
  const double score = peak(take(scores.sizes, far)) / scores.scale;
  const double freedom = std::max(count / 4, 2.0);
  const double tail = std::exp(-freedom / 2 * std::log1p(square(score) / freedom)) / score;
  // The number of far values is Poisson's, and may be three standard deviations above its mean.
  const double expected = kFarShare * count + 1;
  return count * tail < kFalseAlarm ||
         to_double(std::ssize(far)) > expected + 3 * std::sqrt(expected);
}

/// Of the far values: those that are dropped already, and of the others those whose error is at
/// least half of the largest among them.
std::vector<Index> with_worst(const Vector& sizes, const std::vector<Index>& dropped,
                              std::vector<Index> far) {
  const auto is_new = [&](Index j) { return !std::ranges::binary_search(dropped, j); };
  double worst = 0.0;
  for (const Index j : far) worst = is_new(j) ? std::max(worst, sizes[j]) : worst;
  std::erase_if(far, [&](Index j) { return is_new(j) && sizes[j] < worst / 2; });
  return far;
}

/// Outliers raise the scale that the predictor expects, and the errors of their neighbours, and can
/// hide behind either. This adds suspects of both kinds to the outliers, for the next round to
/// judge: lone values that are far on the errors' own scale, and the worst values that
/// are each the worst among their neighbours.
std::vector<Index> with_suspects(Scores scores, std::vector<Index> outliers,
                                 const Neighbourhoods& around) {
  std::vector<Index> suspects =
      with_worst(scores.sizes, outliers, far_values(scores.sizes, scores.own_scale, &around));
  for (const Index j : outliers) scores.sizes[j] = 0.0;
  for (const Index j :
       with_worst(scores.sizes, {}, far_values(scores.sizes, scores.own_scale, nullptr))) {
    const auto is_lower = [&](const Neighbour& each) {
      return scores.sizes[each.index] <= scores.sizes[j];
    };
    if (std::ranges::all_of(around.of(j), is_lower)) suspects.push_back(j);
  }
  outliers.insert(outliers.end(), suspects.begin(), suspects.end());
  std::ranges::sort(outliers);
  outliers.erase(std::unique(outliers.begin(), outliers.end()), outliers.end());
  return outliers;
}

/// Whether the errors of the values that are kept vary smoothly from each point to the next.
bool are_smooth(const ConstMatrixRef& errors, const std::vector<Index>& outliers,
                const Neighbourhoods& around) {
  std::vector<double> sizes;
  std::vector<double> steps;
  for (const Index j : spread_sample(errors.rows(), kCorrelationSample)) {
    const std::vector<Neighbour> near = around.of(j);
    if (near.size() < 2 || std::ranges::binary_search(outliers, j)) continue;
    sizes.push_back(std::abs(errors(j, 0)));
    steps.push_back(std::abs(errors(near[0].index, 0) - errors(near[1].index, 0)));
  }
  // A step between values of correlation rho has 2 (1 - rho) times their variance.
  return median(steps) < std::sqrt(2 * (1 - kSmoothErrors)) * median(sizes);
}

struct Search {
  std::vector<Index> outliers;
  /// The errors with just those left out.
  PredictionErrors found;
  bool is_settled = true;
};

/// Leaves values out and takes them back until nothing changes. With `spares_detail`, values that
/// err together with their neighbours get the wider limit whatever the predictor says.
Search search_outliers(std::vector<Index> dropped, const std::vector<Index>& typical,
                       const Neighbourhoods& around, Predictor predict, bool spares_detail) {
  std::vector<std::vector<Index>> tried;
  const auto is_tried = [&](const std::vector<Index>& set) {
    return std::ranges::find(tried, set) != tried.end();
  };
  Search search;
  for (Index trials = 0; !is_tried(dropped);) {
    if (std::ssize(tried) == kMostOutlierRounds) {
      search = {.outliers = dropped, .found = {}, .is_settled = false};
      break;
    }
    tried.push_back(dropped);
    search.found = predict(dropped);
    const Scores scores = scores_of(search.found, typical);
    const bool widens = spares_detail || search.found.misses_detail;
    std::vector<Index> far =
        far_values(scores.sizes, scores.scale, widens ? &around : nullptr, dropped);
    if (!are_significant(scores, far)) far.clear();
    dropped = with_worst(scores.sizes, dropped, far);
    if (!is_tried(dropped)) continue;
    // Nothing has changed, or a value right at the limit is going in and out.
    search.outliers = dropped.size() < tried.back().size() ? dropped : tried.back();
    if (trials++ < kMostTrials) dropped = with_suspects(scores, search.outliers, around);
  }
  if (search.outliers != tried.back()) search.found = predict(search.outliers);
  return search;
}

}  // namespace

std::vector<Index> find_outliers(const ConstMatrixRef& points, const ConstMatrixRef& values,
                                 const Ties& ties, Predictor predict) {
  const Index count = values.rows();
  std::vector<Index> typical = spread_sample(count, kScaleSample);
  std::erase_if(typical, [&](Index j) { return values(j, 0) == ties.common; });
  const Neighbourhoods around{points};
  const std::vector<Index> spikes = gross_spikes(values.col(0), around);

  Search search = search_outliers(spikes, typical, around, predict, false);
  // If the errors that remain are not noise either, the fit does not resolve the field. Leaving out
  // its worst patch then only moves the worst error to the next, and wears the data away.
  if (!search.found.misses_detail && !search.outliers.empty() &&
      are_smooth(search.found.errors, search.outliers, around))
    search = search_outliers(spikes, typical, around, predict, true);

  if (!search.is_settled) {
    warn(
        text("the search for outliers had not settled after %td rounds, and took %zu values; "
             "lower the degree, or give sigma",
             kMostOutlierRounds, search.outliers.size()));
  }
  if (to_double(std::ssize(search.outliers)) > kWarnedOutliers * to_double(count)) {
    warn(
        text("the robust fit took %zu of the %td values for outliers. If they are not, the others "
             "are too few for this degree: lower it, or give sigma",
             search.outliers.size(), count));
  }
  return search.outliers;
}

}  // namespace hyperinterp
