// Bases of lower degree are the first part of a higher one, so one space ranks all its degrees. The
// search raises that space's degree until there is no sign of more to find.
#include "fit/degree.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "base/tuning/domains.hpp"
#include "base/tuning/fits.hpp"
#include "domain/point_checks.hpp"
#include "fit/evidence.hpp"
#include "fit/noise_level.hpp"
#include "fit/outliers.hpp"
#include "fit/selection.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/linalg.hpp"
#include "hyperinterp/reductions.hpp"

namespace hyperinterp {
namespace {

/// The degrees up to a space's own that are worth ranking: all the low ones, and then by small
/// ratios.
std::vector<Index> candidate_degrees(Index top) {
  std::vector<Index> degrees;
  for (Index n = 0; n < top; n += 1 + n / tuning::kEveryDegreeBelow) degrees.push_back(n);
  degrees.push_back(top);
  return degrees;
}

/// One field's figures for each candidate degree.
struct Ranking {
  /// The expected squared error at a new point, and the mean squared residual, over the variance.
  Vector scores, residuals;
  /// The first again, if no point's error counts for more than the variance.
  Vector bulks;
  /// The highest degree that the operator lets through.
  std::vector<Index> reaches;
  /// The same for the noise, as the differences between neighbours show it.
  double noise;
};

class Ranker {
 public:
  Ranker(const Discretization& built, std::vector<Index> degrees)
      : problem_(std::make_shared<LeastSquares>(built.transform, true)),
        degrees_(std::move(degrees)),
        rows_(spread_sample(
            built.rule->count(),
            std::max(tuning::kRankedValues / built.basis->size(), tuning::kFewestRankedPoints))),
        values_(built.basis->vandermonde(take_columns(built.rule->points(), rows_))),
        squares_(values_) {
    for (Index i = 0; i < squares_.size(); ++i) squares_(i) *= squares_(i);
    Matrix masks = filled_matrix(values_.rows(), std::ssize(degrees_), 0.0);
    for (Index c = 0; c < masks.cols(); ++c)
      std::fill_n(&masks(0, c), built.basis->grading.offsets[degrees_[c] + 1], 1.0);
    plain_leverages_ = product(view(squares_).transposed(), view(masks));
  }

  [[nodiscard]] Ranking rank(OwnedSamples field, const Operator& op, bool robust) const {
    if (robust) {
      const WarningScope unheard;  // The fit itself will say what went wrong at its own degree.
      field.values = replace_outliers(problem_, *field).values;
    }
    const Samples samples = *field;
    const Evidence evidence(problem_, samples);
    const Spectrum whole = evidence.spectrum(true);
    const Matrix& raw = whole.coefficients;
    const Index count = std::ssize(degrees_);
    const Index parts = field.parts;
    const double mass = problem_->rule().total_weight();
    const double beyond = norms(problem_->residuals(field.values, raw))[0];
    const double unit =
        std::max({std::hypot(beyond, norms(norms(raw.bottomRows(raw.rows() - 1)))[0]),
                  tuning::kLeastVariationShare * peak(raw), kTiny});
    const double rounding = tuning::kExactFit * std::max(peak(raw), unit) / unit;

    Matrix shrunk = filled_matrix(raw.rows(), count * parts, 0.0);
    Matrix slopes = filled_matrix(raw.rows(), count, 0.0);
    Ranking result{Vector(count), Vector(count), Vector(count), std::vector<Index>(count),
                   square(local_noise(field.values, parts, 0, problem_->stencils()) / unit) * mass};
    parallel_for(count, [&](Index c) {
      const Grading grading = whole.grading.up_to(degrees_[c]);
      const Index size = grading.size();
      const Matrix head = raw.topRows(size);
      const Spectrum part{head, parts, grading, whole.variances.head(size), {whole.noise.sigma}};
      const Shrunken found = op.shrink(part);
      assign(shrunk.block(0, c * parts, size, parts), found.coefficients);
      assign(slopes.block(0, c, size, 1), op.uncertainty(part, found.lambdas).slopes);
      for (Index i = 0; i < size; ++i) {
        if (slopes(i, c) > tuning::kPassingSlope) result.reaches[c] = grading.degree_of(i);
      }
      const double change =
          norms(weighted_distance(raw, shrunk.middleCols(c * parts, parts), ones()))[0];
      result.residuals[c] = square(beyond / unit) + square(change / unit) + square(rounding);
    });
    const Matrix fitted = product(view(values_).transposed(), view(shrunk));
    const Matrix leverages = product(view(squares_).transposed(), view(slopes));
    const Vector weights = problem_->weights();
    for (Index c = 0; c < count; ++c) {
      // The residual of all the points is known exactly. The sample says how leaving out inflates
      // it.
      double plain = kTiny;
      double inflated = kTiny;
      double capped = kTiny;
      double exposure = 0.0;
      double sampled = 0.0;
      for (Index i = 0; i < std::ssize(rows_); ++i) {
        const double weight = entry(weights, rows_[i]);
        double squared = square(rounding) / mass;
        for (Index p = 0; p < parts; ++p)
          squared += square((field.values(rows_[i], p) - fitted(i, c * parts + p)) / unit);
        const double own = std::min(weight * plain_leverages_(i, c), 1 - tuning::kLeastLeverageGap);
        const double used = std::min(weight * leverages(i, c), own);
        plain += weight * squared;
        inflated += weight * squared / square(1 - used);
        capped += weight * std::max(squared, std::min(squared / square(1 - used), 1 / mass));
        exposure += weight * square(used / (1 - used));
        sampled += weight;
      }
      // A point of high leverage may be predicted well by luck, and the next one beside it not.
      const double choice = tuning::kCostOfChoice * total(slopes.col(c)) / real(problem_->count());
      const double caution = tuning::kCostOfExposure * exposure / sampled;
      result.scores[c] = result.residuals[c] * (inflated / plain + caution + choice);
      result.bulks[c] = result.residuals[c] * (capped / plain + choice);
    }
    return result;
  }

 private:
  ProblemPointer problem_;
  std::vector<Index> degrees_, rows_;
  Matrix values_, squares_, plain_leverages_;
};

struct Verdict {
  Index best;
  /// Whether a higher space could do better, and whether the residual is well above the noise.
  bool is_open, has_structure;
  /// A degree that was passed over as unsafe, and its squared error over that of the best.
  Index unsafe = 0;
  double forgone = 1.0;
  /// Whether the points determine no higher degree in the domain's basis.
  bool is_cut = false;
};

Verdict judge_space(const PointSet& points, const Discretization& built, const Samples& samples,
                    const DegreeSearch& search) {
  const OrthonormalBasis& basis = *built.basis;
  const std::vector<Index> degrees = candidate_degrees(basis.degree());
  const Ranker ranker(built, degrees);
  const std::vector<Index> fields = spread_sample(samples.fields(), tuning::kMostRankedFields);
  std::vector<Ranking> rankings(fields.size());
  parallel_for(std::ssize(fields), [&](Index k) {
    rankings[k] = ranker.rank(select_fields(samples, {fields[k]}), search.op, search.robust);
  });

  Matrix places(points.ambient().dimension, 0);
  if (search.domain != nullptr) {
    places = search.domain->probes(basis.degree());
  } else if (search.use != Use::at_points) {
    places = places_between(built, points.ambient(), search.use == Use::in_hull);
  }
  const Vector between = largest_norms(basis, places);
  const Vector beyond = largest_norms(
      basis, search.use == Use::in_hull ? places_between(built, points.ambient(), false, -1.0)
                                        : Matrix(places.rows(), 0));
  const Vector at_points =
      largest_norms(basis, representative_points(*built.rule, tuning::kSwingSample));
  const double mean_weight = points.volume() / real(built.rule->count());

  // The best of the degrees that are safe around the points, and the best for most of the points.
  Verdict safe{0, true, false};
  Verdict bold = safe;
  double least_safe = kInfinity;
  double least = kInfinity;
  double least_bulk_of_safe = kInfinity;
  bool is_open = true;
  bool is_cut = false;
  for (Index c = 0; c < std::ssize(degrees); ++c) {
    const Index n = degrees[c];
    double score = 0.0;
    double bulk = 0.0;
    Index reach = 0;
    double residual = 0.0;
    bool has_structure = false;
    for (const Ranking& each : rankings) {
      score += std::log(each.scores[c]) / real(std::ssize(rankings));
      bulk += std::log(each.bulks[c]) / real(std::ssize(rankings));
      reach = std::max(reach, each.reaches[c]);
      residual = std::max(residual, each.residuals[c]);
      has_structure = has_structure ||
                      each.residuals[c] >
                          tuning::kStructureOverNoise * each.noise + square(tuning::kResolvedShare);
    }
    // A large swing does no harm if what it amplifies is small enough.
    const bool swings = between[n] > tuning::kSwingLimit * at_points[n] &&
                        !(between[n] * std::sqrt(residual * mean_weight) < tuning::kHarmlessSwing &&
                          between[n] < tuning::kWorstSwing * at_points[n]);
    const bool is_short = real(basis.grading.offsets[n + 1]) < points.ambient().polynomials(n);
    if (n > 0 && (basis.grading.count(n) == 0 || (search.domain != nullptr && is_short))) {
      is_open = false;
      is_cut = basis.grading.count(n) > 0;
      break;
    }
    is_open = !swings || between[n] < tuning::kHopelessSwing * at_points[n];
    if (is_open && bulk < least) {
      least = bulk;
      bold = {n, true, has_structure};
    }
    const bool explodes =
        beyond[reach] * std::sqrt(residual * mean_weight) > tuning::kLargestEdgeError;
    if ((n > 0 && (swings || explodes)) || !(score < least_safe)) continue;
    least_safe = score;
    least_bulk_of_safe = bulk;
    safe = {n, true, has_structure};
  }
  Verdict verdict = least < least_safe - std::log(tuning::kBoldGain) ? bold : safe;
  verdict.is_open = is_open;
  verdict.is_cut = is_cut;
  verdict.unsafe = bold.best;
  if (bold.best > verdict.best) verdict.forgone = std::exp(least - least_bulk_of_safe);
  verdict.has_structure = bold.has_structure;
  return verdict;
}

/// For fields without gaps, and at most `most` functions.
Index search_degrees(const PointSet& points, const Samples& samples, const DegreeSearch& search,
                     Index most) {
  const Index count = samples.values.rows();
  const double budget =
      std::max(std::sqrt(tuning::kExploredWork / real(count)), tuning::kFewestExplored);
  const Index limit = search.domain != nullptr ? search.domain->degree_limit() : count;
  Verdict verdict{0, true, true};
  const OrthonormalBasis* latest = nullptr;
  Discretization built;
  // On a curve, each degree adds only as many functions as the last one did.
  const auto size_at = [&](Index degree) {
    const bool flat =
        latest != nullptr && latest->degree() > 2 &&
        latest->grading.count(latest->degree()) <= latest->grading.count(latest->degree() - 1);
    return flat ? real(latest->size() +
                       (degree - latest->degree()) * latest->grading.count(latest->degree()))
                : points.ambient().polynomials(degree);
  };
  for (Index top = 0; verdict.is_open;) {
    const bool near_top =
        real(std::max(verdict.best, verdict.unsafe)) >= tuning::kNearTop * real(top) - 1;
    const bool explored = size_at(top + 1) > budget || top >= tuning::kHighestExplored;
    if (!near_top && !verdict.has_structure &&
        (explored || top >= 2 * verdict.best + tuning::kWidestPlateau))
      break;
    Index wanted = std::min(std::max(top + top / 2, top + tuning::kFirstTop), limit);
    while (wanted > top &&
           size_at(wanted) > std::min(real(most), std::max(4 * size_at(top), budget)))
      --wanted;
    if (wanted == top && top < limit && size_at(top + 1) <= real(most)) ++wanted;
    if (wanted == top) {
      if (most == tuning::kMostAutoFunctions && verdict.has_structure && verdict.best == top) {
        warn(text(
            "degree=\"auto\" stopped at its limit of %td, and the residual is still well above "
            "the noise; give a higher degree, or take Kriging()",
            top));
      }
      break;
    }
    const WarningScope heard;
    built = {};
    try {
      built = points.build(wanted);
    } catch (const std::invalid_argument&) {
      if (top == 0) throw;
      break;  // Repeated points allow a lower degree than their number suggests.
    }
    latest = built.basis.get();
    const Verdict next = judge_space(points, built, samples, search);
    // A space that has lost accuracy can still rank its low degrees, but no higher one is tried.
    if (top == 0 || heard.messages.empty()) verdict = next;
    if (!heard.messages.empty()) break;
    top = wanted;
  }
  if (verdict.is_cut && verdict.has_structure) {
    warn(text(
        "degree=\"auto\" took %td, and the residual is well above the noise: the points lie on a "
        "curve or a surface, and do not determine more of the domain's basis. Leave out domain=, "
        "or "
        "take Kriging()",
        verdict.best));
  }
  if (verdict.forgone < 1 / tuning::kWarnedGain) {
    warn(text(
        "degree=\"auto\" took %td, since higher degrees explode at the edge of the data. Among the "
        "points, degree %td has %.2f times the held-out error; give that degree, or take Kriging()",
        verdict.best, verdict.unsafe, std::sqrt(verdict.forgone)));
  }
  return verdict.best;
}

}  // namespace

Index choose_degree(const PointSet& points, const Samples& samples, const DegreeSearch& search) {
  const auto most_for = [](Index count) {
    return std::min(std::max(count / 2, std::min<Index>(count - 1, 3)), tuning::kMostAutoFunctions);
  };
  const Flags& missing = samples.missing;
  if (samples.fields() == 0) return 0;
  if (missing.size() == 0)
    return search_degrees(points, samples, search, most_for(samples.values.rows()));
  // Fields that miss other points have other bases. A few groups of them choose, and the median
  // wins.
  std::vector<std::vector<Index>> groups = group_by_gaps(missing);
  std::erase_if(groups,
                [&](const std::vector<Index>& group) { return missing.col(group[0]).all(); });
  std::vector<Index> chosen;
  for (const Index g : spread_sample(std::ssize(groups), tuning::kMostRankedGroups)) {
    const auto nodes =
        indices_where(missing.rows(), [&](Index j) { return !missing(j, groups[g][0]); });
    const OwnedSamples some = select_nodes(*select_fields(samples, groups[g]), nodes);
    // The fit of such a field also fills its gaps.
    const DegreeSearch wider{search.op, search.robust, search.domain, Use::in_hull};
    chosen.push_back(search_degrees(PointSet(points.rule(0)->subset(nodes)), *some, wider,
                                    most_for(std::ssize(nodes))));
  }
  std::ranges::sort(chosen);
  return chosen.empty() ? 0 : chosen[(chosen.size() - 1) / 2];
}

}  // namespace hyperinterp
