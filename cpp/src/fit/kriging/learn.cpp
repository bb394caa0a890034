#include "fit/kriging/learn.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"
#include "base/random.hpp"
#include "base/tuning/kriging.hpp"
#include "fit/kriging/likelihood.hpp"
#include "fit/kriging/system.hpp"

namespace hyperinterp {
namespace {

/// Centres the values, and returns their root mean square.
double centre_values(VectorRef values) {
  const double first = values[0];
  for (double& each : values) each -= first;
  const double mean = total(values) / real(values.size());
  for (double& each : values) each -= mean;
  return norms(values)[0] / std::sqrt(real(values.size()));
}

/// Centres the points, scales each axis to a spread of 1, and returns the former spreads. The axes
/// of a sphere are scaled alike, and one on which nothing varies takes the scale of the others.
Vector scale_points(Matrix& points, bool on_sphere) {
  Matrix columns = transposed(points);
  Vector spreads(points.rows());
  for (Index k = 0; k < spreads.size(); ++k) {
    const double rounding = tuning::kCoordinateRounding * peak(columns.col(k));
    spreads[k] = centre_values(columns.col(k));
    if (spreads[k] <= rounding) spreads[k] = 0.0;
  }
  const double common = peak(spreads) > 0 ? peak(spreads) : 1.0;
  for (Index k = 0; k < spreads.size(); ++k) {
    if (on_sphere || spreads[k] == 0) spreads[k] = common;
    columns.col(k) *= 1 / spreads[k];
  }
  points = transposed(columns);
  return spreads;
}

/// The distance between points that fill their box evenly, or a surface in it.
double even_spacing(const Observations& scaled) {
  return tuning::kEvenWidth /
         std::pow(real(scaled.count()), 1 / real(std::min<Index>(scaled.points.rows(), 2)));
}

/// In a random order, and without rows that were merely repeated, which would seem to have no
/// noise.
Observations shuffled_distinct(const Observations& all) {
  const Index s = all.points.rows();
  const double cell = tuning::kSamePlace * even_spacing(all);
  Matrix rows(s + 1, all.count());
  for (Index j = 0; j < all.count(); ++j) {
    for (Index k = 0; k < s; ++k) rows(k, j) = std::rint(all.points(k, j) / cell);
    rows(s, j) = std::rint(all.values[j] / tuning::kSameValue);
  }
  const std::vector<Index> first = first_equal_columns(rows);
  std::vector<Index> order = indices_where(all.count(), [&](Index j) { return first[j] == j; });
  for (Index j = std::ssize(order) - 1; j > 0; --j) {
    std::swap(order[j], order[static_cast<Index>(uniform_hash(j, 0) * real(j + 1))]);
  }
  return all.subset(order);
}

void keep_better(Assessment& best, Assessment other) {
  if (other.cost < best.cost) best = std::move(other);
}

/// The best of a coarse grid of ranges and noise levels.
Assessment first_guess(const Likelihood& likelihood) {
  Assessment best = likelihood.assess({});
  for (const double range : tuning::kFirstRanges) {
    for (const double nugget : tuning::kFirstNuggets) {
      keep_better(best, likelihood.assess({{-std::log(range), std::log(nugget)}}));
    }
  }
  return best;
}

/// The best smooth and noisy prior with a range down to the points' spacing. From a long range, a
/// field that oscillates looks like noise, or like a rough field without noise.
Assessment short_guess(const Likelihood& likelihood, double spacing) {
  Assessment best{{}, {}, kInfinity};
  double range = tuning::kFirstRanges.front();
  do {
    keep_better(best, likelihood.assess({{-std::log(range), std::log(tuning::kFirstNuggets.back())},
                                         tuning::kSmoothnesses.back()}));
    range /= tuning::kRangeLadder;
  } while (range > spacing / 2);
  return best;
}

/// Walks along the ladder of smoothnesses, each way for as long as that is not clearly worse.
Assessment best_smoothness(const Likelihood& likelihood, const Assessment& start) {
  const auto& ladder = tuning::kSmoothnesses;
  const Index first = std::ranges::find(ladder, start.parameters.smoothness) - ladder.begin();
  Assessment best = start;
  for (const Index way : {1, -1}) {
    Assessment latest = start;
    for (Index rung = first + way;
         rung >= 0 && rung < std::ssize(ladder) && latest.cost < best.cost + tuning::kClearlyWorse;
         rung += way) {
      report_progress("prior",
                      real(way > 0 ? rung : std::ssize(ladder)) / real(std::ssize(ladder)));
      PriorParameters next = latest.parameters;
      next.smoothness = ladder[rung];
      latest = likelihood.assess(next);
      // A smoother field may need noise where a rougher one had none, and no slope leads back
      // there.
      for (const double nugget : tuning::kFirstNuggets) {
        if (way < 0 || std::log(nugget) < next.at[PriorParameters::kNugget] + 2) continue;
        PriorParameters noisy = next;
        noisy.at[PriorParameters::kNugget] = std::log(nugget);
        keep_better(latest, likelihood.assess(noisy));
      }
      latest = likelihood.improve(std::move(latest), false);
      keep_better(best, latest);
    }
  }
  return likelihood.improve(std::move(best), true);
}

CellTree cells_under(const Prior& prior, const Observations& observations, double allowed) {
  const Matrix& points = observations.points;
  return {observations, whitened(metric_of(prior, points.rows()), points, points.data()), prior,
          *Matern::shared(prior.smoothness), allowed};
}

/// A very smooth prior with too long a range cannot follow fine detail, however many points show
/// it, and a few neighbours at a time do not reveal that. The exact likelihood of the cells' means
/// does.
Prior shorten_range(Prior prior, const Observations& observations) {
  if (prior.smoothness < tuning::kVerySmoothField) return prior;
  const std::vector<Site> sites =
      cells_under(prior, observations, tuning::kMergedError).sites(tuning::kExactSites);
  const auto matern = Matern::shared(prior.smoothness);
  // The factors are those on the range and the amplitude.
  using Factors = std::array<double, 2>;
  const auto cost = [&](Factors factors) {
    std::vector<Site> scaled = sites;
    for (Site& site : scaled) {
      site = {site.place * (1 / factors[0]), site.value / (prior.amplitude * factors[1]),
              std::max(site.variance / square(factors[1]), tuning::kJitter)};
    }
    return KrigingSystem::dense(*matern, scaled).cost() +
           real(std::ssize(sites)) * std::log(factors[1]);
  };
  Factors best{1.0, 1.0};
  double least = cost(best);
  for (Index step = 0; step < tuning::kMostShortenings; ++step) {
    const Factors next{best[0] * tuning::kShortening, best[1] * tuning::kShortening};
    const double found = cost(next);
    if (!(found < least)) break;
    best = next;
    least = found;
  }
  prior.range *= best[0];
  prior.amplitude *= best[1];
  return prior;
}

/// For scaled and shuffled observations.
Prior maximize_likelihood(const Observations& distinct) {
  const Index s = distinct.points.rows();
  Likelihood likelihood(distinct, PriorParameters().shape(s));
  Assessment best = likelihood.improve(likelihood.improve(first_guess(likelihood), false), true);
  if (const Matrix shape = best.parameters.shape(s); peak(shape) > tuning::kNewNeighboursStretch) {
    likelihood = Likelihood(distinct, shape);
    best = likelihood.improve(likelihood.assess(best.parameters), true);
  }
  best = best_smoothness(likelihood, best);
  if (Assessment other = short_guess(likelihood, even_spacing(distinct));
      other.cost < best.cost + tuning::kPromisingLoss * real(best.terms.size())) {
    other = likelihood.improve(std::move(other), false);
    if (other.cost < best.cost) best = best_smoothness(likelihood, other);
  }
  if (distinct.count() < tuning::kCondensedGain * tuning::kDenseSites)
    return best.parameters.prior(s);

  // Among many noisy points, a few neighbours say little. The means of cells show finer detail.
  Prior pilot = best.parameters.prior(s);
  const CellTree tree = cells_under(pilot, distinct, tuning::kCondensedError);
  if (distinct.count() < tuning::kCondensedGain * tree.leaves()) return pilot;
  const Likelihood of_means(shuffled_distinct(tree.condense(distinct)), best.parameters.shape(s));
  const PriorParameters refined =
      best_smoothness(of_means, of_means.improve(of_means.assess(best.parameters), true))
          .parameters;
  // Means can also alias a cycle, and then suggest a prior that the points themselves refute.
  const double loss = (likelihood.assess(refined).cost - best.cost) / real(best.terms.size());
  return loss > tuning::kRefutingLoss ? pilot : refined.prior(s);
}

}  // namespace

Prior learn_prior(const Observations& observations, bool on_sphere) {
  Observations scaled = observations;
  const Index s = scaled.points.rows();
  const Vector spreads = scale_points(scaled.points, on_sphere);
  const double unit = centre_values(scaled.values);
  Prior prior = PriorParameters().prior(s);
  if (unit > 0) {
    scaled.values *= 1 / unit;
    scaled.known *= square(1 / unit);
    scaled = shuffled_distinct(scaled);
    prior = shorten_range(maximize_likelihood(scaled), scaled);
  }
  prior.amplitude *= unit;
  prior.noise *= unit;
  double mean_spread = 1.0;
  for (const double spread : spreads) mean_spread *= std::pow(spread, 1 / real(s));
  prior.range *= mean_spread;
  for (Index k = 0; k < s; ++k) prior.anisotropy.col(k) *= mean_spread / spreads[k];
  return prior;
}

}  // namespace hyperinterp
