// The search for a prior.
//
// 1. Standardise the coordinates and the values, and shuffle the rows. Ranges in this file are in
//    those units.
// 2. Maximise Vecchia's likelihood (likelihood.hpp) over the range, nugget and anisotropy, and then
//    over the smoothness. Try again from a short range, since a cycle gives a second maximum.
// 3. If the points are many and noisy, learn the prior again from the means of small cells.
// 4. Fit simpler priors too, and keep the simplest that predicts about as well (validation.hpp).
// 5. If the field is very smooth, check the range against the exact likelihood.
#include "kriging/learn.hpp"

#include <numeric>
#include <span>

#include "base/random.hpp"
#include "kriging/likelihood.hpp"
#include "kriging/standardized.hpp"
#include "kriging/system.hpp"
#include "kriging/validation.hpp"

namespace hyperinterp {
namespace {

/// The search starts from the best pair of these ranges and nuggets. A nugget here is the ratio of
/// the noise's variance to the field's. They were chosen by trial. A single start does as well on
/// most data, but had five times the error on one small set without noise.
constexpr std::array kFirstRanges{0.1, 0.5, 2.5};
constexpr std::array kFirstNuggets{1e-6, 1e-3, 0.1};
/// The ratio of successive short ranges that the second search may start from, chosen by trial.
/// Without that search, cycles of 7 to 12 samples have 1.6 to 4 times the error.
constexpr double kShortRangeRatio = 2.5;
/// The second search is skipped if its start is worse than the first one's result by this much
/// log-likelihood for each term. This is to save work: always searching gives the same errors on
/// average.
constexpr double kPromisingLoss = 0.3;
/// The search over smoothnesses stops in a direction once it has lost this much log-likelihood. A
/// loss of 2 is the conventional bound of a 95% likelihood interval.
constexpr double kClearlyWorse = 2;
/// Neighbours are found again if an entry of the learnt anisotropy exceeds this. In the plane that
/// is a ratio of 2 between the ranges, chosen by trial. Without this step one short plane wave has
/// a third more error, and other sets go either way.
constexpr double kNewNeighboursStretch = 1.4;
/// The prior is learnt again from the cells' means if there are this many points for each cell. It
/// was chosen by trial. Without this step, 5,000 to 50,000 noisy points have up to 26% more error.
constexpr Index kPointsPerCell = 2;
/// This takes the place of kMergedError for those cells. It was chosen by hand, and is larger so
/// that a few neighbouring cells reach further.
constexpr double kCondensedError = 0.4;
/// The prior from the cells is rejected if it costs the points themselves this much log-likelihood
/// for each term. It was chosen by trial. Without the test, one of four cycles had 60% more error.
constexpr double kRefutingLoss = 0.01;
/// The exact likelihood is that of at most this many cells, which bounds the cost of its
/// factorisations.
constexpr Index kExactSites = 1500;
/// The range and the amplitude are multiplied by kShortening for as long as the exact likelihood
/// rises, and at most kMostShortenings times, which about halves them. Both were chosen by trial.
/// Without this step, smooth fields with fine detail have up to 45% more error.
constexpr double kShortening = 0.88;
constexpr Index kMostShortenings = 5;

// These decide between a prior and a simpler one. They were chosen by trial, on 500 simulated
// fields and the public sets of docs/quality.md.

/// Fewer values than this say nothing by being held out.
constexpr Index kFewestValidated = 10;
/// Anisotropy must lower the held-out error by this many standard errors, and another smoothness by
/// none. Each kGainPerError of log-likelihood lowers that demand by one standard error, until a
/// rise of one is allowed.
constexpr double kAnisotropyEvidence = 1.5;
constexpr double kGainPerError = 10;
/// Squared errors within this share of each other count as equal. Anisotropy may never lose more.
constexpr double kSameError = 0.02;

/// The observations in a random order, which depends only on their number.
Observations shuffled(const Observations& all) {
  std::vector<Index> order(all.count());
  std::iota(order.begin(), order.end(), 0);
  shuffle(order, 0);
  return all.subset(order);
}

void keep_better(Assessment& best, Assessment other) {
  if (other.cost < best.cost) best = std::move(other);
}

/// The best of a coarse grid of ranges and noise levels.
Assessment first_guess(const Likelihood& likelihood, PriorParameters start = {}) {
  Assessment best = likelihood.assess(start);
  for (const double range : kFirstRanges) {
    for (const double nugget : kFirstNuggets) {
      start.at[PriorParameters::kInverseRange] = -std::log(range);
      start.at[PriorParameters::kNugget] = std::log(nugget);
      keep_better(best, likelihood.assess(start));
    }
  }
  return best;
}

/// The best smooth and noisy prior among ranges down to the points' spacing. A search that starts
/// from a long range mistakes a cycle for noise, or for a rough field without noise.
Assessment short_guess(const Likelihood& likelihood, double spacing) {
  Assessment best{{}, {}, kInfinity};
  double range = kFirstRanges.front();
  do {
    keep_better(best, likelihood.assess({{-std::log(range), std::log(kFirstNuggets.back())},
                                         kSmoothnesses.back()}));
    range /= kShortRangeRatio;
  } while (range > spacing / 2);
  return best;
}

/// Tries ever higher and then ever lower smoothnesses, each way until the likelihood is clearly
/// worse than the best. The range and the nugget are optimised for each.
Assessment best_smoothness(const Likelihood& likelihood, const Assessment& start, Freedom freedom) {
  const Index count = std::ssize(kSmoothnesses);
  const Index first =
      std::ranges::find(kSmoothnesses, start.parameters.smoothness) - kSmoothnesses.begin();
  Assessment best = start;
  for (const Index way : {1, -1}) {
    Assessment latest = start;
    for (Index i = first + way; i >= 0 && i < count && latest.cost < best.cost + kClearlyWorse;
         i += way) {
      report_progress("prior", to_double(way > 0 ? i : count) / to_double(count));
      PriorParameters next = latest.parameters;
      next.smoothness = kSmoothnesses[i];
      latest = likelihood.optimize(likelihood.assess(next), Freedom::none);
      keep_better(best, latest);
    }
  }
  return likelihood.optimize(std::move(best), freedom);
}

/// Merges the observations into cells, as finely as the prior requires.
CellTree cells_under(const Prior& prior, const Observations& observations, double allowed) {
  return {observations, prior, Whitening::of(prior, observations.points), allowed};
}

/// Step 5. A very smooth prior with too long a range cannot follow fine detail, however many points
/// show it, and a few neighbours at a time do not reveal that. The exact likelihood of the cells'
/// means does.
Prior shorten_range(Prior prior, const Observations& observations) {
  if (prior.smoothness < kVerySmoothField) return prior;
  const CellTree tree = cells_under(prior, observations, kMergedError);
  const Cells cells = tree.coarsened(kExactSites);
  const Sites sites = tree.sites(cells);
  const Vector values = take(tree.values_of_cells(observations.values), cells);
  // The range and the amplitude are both multiplied by the factor.
  const auto cost = [&](double factor) {
    Sites scaled{sites.places * (1 / factor), sites.variances};
    for (double& each : scaled.variances) each = std::max(each / square(factor), kJitter);
    return DenseSystem(Matern::shared(prior.smoothness), scaled)
               .cost(values * (1 / (prior.amplitude * factor))) +
           to_double(values.size()) * std::log(factor);
  };
  double best = 1.0;
  double least = cost(best);
  for (Index step = 0; step < kMostShortenings; ++step) {
    const double found = cost(best * kShortening);
    if (!(found < least)) break;
    best *= kShortening;
    least = found;
  }
  prior.range *= best;
  prior.amplitude *= best;
  return prior;
}

/// A prior, and the observations or the cells' means whose likelihood it maximises.
struct Maximum {
  Assessment best;
  Observations data;
};

/// Steps 2 and 3.
Maximum maximize_likelihood(const Standardized& scaled) {
  Observations points = shuffled(scaled.observations);
  const Index s = points.dimension();
  Likelihood likelihood(points, {}, scaled.on_sphere);
  Assessment best = likelihood.optimize(likelihood.optimize(first_guess(likelihood), Freedom::none),
                                        Freedom::all);
  if (peak(best.parameters.anisotropy(s)) > kNewNeighboursStretch) {
    likelihood = Likelihood(points, best.parameters, scaled.on_sphere);
    best = likelihood.optimize(likelihood.assess(best.parameters), Freedom::all);
  }
  best = best_smoothness(likelihood, best, Freedom::all);
  if (Assessment other = short_guess(likelihood, scaled.even_spacing());
      other.cost < best.cost + kPromisingLoss * to_double(best.terms.size())) {
    other = likelihood.optimize(std::move(other), Freedom::none);
    if (other.cost < best.cost) best = best_smoothness(likelihood, other, Freedom::all);
  }

  // Among many noisy points, the nearest neighbours differ by little but their noise. The means of
  // cells have less noise, and so show the field.
  const CellTree tree = cells_under(best.parameters.prior(s), points, kCondensedError);
  if (points.count() < kPointsPerCell * tree.leaves()) return {best, std::move(points)};
  Observations means = shuffled(tree.condense(points));
  const Likelihood of_means(means, best.parameters, scaled.on_sphere);
  const Assessment refined = best_smoothness(
      of_means, of_means.optimize(of_means.assess(best.parameters), Freedom::all), Freedom::all);
  // The means can alias a cycle, so their prior is checked against the points themselves.
  const double loss =
      (likelihood.assess(refined.parameters).cost - best.cost) / to_double(best.terms.size());
  if (loss > kRefutingLoss) return {best, std::move(points)};
  return {refined, std::move(means)};
}

/// Priors with less freedom than the likeliest one, from the simplest on.
std::vector<Assessment> simpler_priors(const Standardized& scaled, const Maximum& found) {
  using Slot = PriorParameters;
  const Index s = found.data.dimension();
  const Slot& full = found.best.parameters;
  std::vector<Assessment> priors;
  Slot round = full;
  std::fill(round.at.begin() + Slot::kShear, round.at.end(), 0.0);
  round.smoothness = 0.5;
  Likelihood isotropic(found.data, round, scaled.on_sphere);
  Assessment exponential = isotropic.optimize(first_guess(isotropic, round), Freedom::none);
  // The axes may have one unit, and the field be isotropic in that and not in the standardised
  // ones.
  Slot own = exponential.parameters;
  for (Index k = 1; k < s; ++k)
    own.at[Slot::kStretch + k - 1] = std::log(scaled.axis_units[k] / scaled.axis_units[0]);
  if (own.at != exponential.parameters.at) {
    Likelihood in_own_units(found.data, own, scaled.on_sphere);
    Assessment other = in_own_units.optimize(in_own_units.assess(own), Freedom::none);
    if (other.cost < exponential.cost) {
      isotropic = std::move(in_own_units);
      exponential = std::move(other);
    }
  }
  if (s > 1 || full.smoothness != 0.5) priors.push_back(exponential);
  if (s > 1) {
    Assessment smoother = best_smoothness(isotropic, exponential, Freedom::none);
    if (smoother.parameters.smoothness != 0.5) priors.push_back(std::move(smoother));
  }
  if (s > (scaled.on_sphere ? 3 : 2)) {
    Slot aligned = full;
    std::fill_n(&aligned.at[Slot::kShear], scaled.on_sphere ? 5 : 3, 0.0);
    const Likelihood along_axes(found.data, aligned, scaled.on_sphere);
    priors.push_back(along_axes.optimize(along_axes.assess(aligned), Freedom::axes));
  }
  // A smooth prior can suit the course of time, and swing wildly between stations.
  if (s > 2 && full.smoothness > 0.5) {
    Slot rough = full;
    rough.smoothness = 0.5;
    const Likelihood stretched(found.data, rough, scaled.on_sphere);
    priors.push_back(stretched.optimize(first_guess(stretched, rough), Freedom::axes));
  }
  return priors;
}

/// Whether a prior with more freedom is to replace a simpler one. `errors` compares their held-out
/// errors, and `gain` is the rise of the log-likelihood.
bool earns_its_place(const Comparison& errors, double gain, bool adds_anisotropy) {
  const double needed =
      std::max((adds_anisotropy ? kAnisotropyEvidence : 0.0) - gain / kGainPerError, -1.0);
  const double allowed = -needed * (needed < 0 ? std::max(errors.error, kSameError) : errors.error);
  return errors.log_ratio <= (adds_anisotropy ? std::min(allowed, kSameError) : allowed);
}

/// Step 4.
Prior validate(const Standardized& scaled, const Maximum& found) {
  const Index s = found.data.dimension();
  Prior likeliest = found.best.parameters.prior(s);
  if (found.data.count() < kFewestValidated) return likeliest;
  std::vector<Assessment> priors = simpler_priors(scaled, found);
  if (priors.empty()) return likeliest;
  priors.push_back(found.best);
  const Validation validation(found.data, likeliest, Whitening::of({}, found.data.points));
  const Assessment* chosen = priors.data();
  Matrix least = validation.squared_errors(chosen->parameters.prior(s));
  for (const Assessment& other : std::span(priors).subspan(1)) {
    Matrix errors = validation.squared_errors(other.parameters.prior(s));
    if (!earns_its_place(compare_errors(errors, least), chosen->cost - other.cost,
                         other.parameters.anisotropy(s) != chosen->parameters.anisotropy(s)))
      continue;
    chosen = &other;
    least = std::move(errors);
  }
  return chosen->parameters.prior(s);
}

Prior learn(const Observations& observations, bool validates) {
  const Standardized scaled(observations);
  const Index s = observations.dimension();
  if (scaled.value_unit == 0) return scaled.restored(PriorParameters().prior(s));
  const Maximum found = maximize_likelihood(scaled);
  const Prior prior = validates ? validate(scaled, found) : found.best.parameters.prior(s);
  return scaled.restored(shorten_range(prior, scaled.observations));
}

}  // namespace

Prior likeliest_prior(const Observations& observations) { return learn(observations, false); }
Prior choose_prior(const Observations& observations) { return learn(observations, true); }

std::optional<Prior> flat_prior_if_better(const Observations& observations,
                                          const LeaveOneOut& left_out) {
  const Index count = observations.count();
  if (count < kFewestValidated) return {};
  std::vector<double> of_field(left_out.field_variances.begin(), left_out.field_variances.end());
  const double typical = median(of_field);
  Vector weights(count);
  for (Index j = 0; j < count; ++j) weights[j] = 1 / (left_out.noise_variances[j] + typical);
  weights *= 1 / total(weights);
  const double mean = total(times(weights, observations.values));
  Vector errors(count);
  for (Index j = 0; j < count; ++j) errors[j] = (observations.values[j] - mean) / (1 - weights[j]);
  if (!(norms(errors, weights)[0] < norms(left_out.errors, weights)[0])) return {};

  const Standardized scaled(observations);
  const Observations& plain = scaled.observations;
  if (scaled.value_unit == 0) return {};
  double excess = 0.0;
  const Vector trust = plain.trust();
  for (Index j = 0; j < count; ++j)
    excess += trust[j] * (square(plain.values[j]) - entry(plain.known, j)) / entry(plain.shares, j);
  // A field as large as the error of the mean could not have been seen.
  Prior flat = PriorParameters().prior(observations.dimension());
  flat.noise = std::sqrt(std::max(excess, 0.0) / to_double(count - 1));
  flat.amplitude = 1 / std::sqrt(to_double(count));
  return scaled.restored(flat);
}

}  // namespace hyperinterp
