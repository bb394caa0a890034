// Fits to data that were sampled anywhere.
#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/errors.hpp"
#include "discretize/leverage.hpp"
#include "domain/point_set.hpp"
#include "estimate/degree.hpp"
#include "solve/samples.hpp"
#include "space/kriged.hpp"

namespace hyperinterp {
namespace {

Vector weights_before_scaling(const Samples& samples, const ScatteredOptions& options) {
  if (options.weights) {
    const Vector& given = *options.weights;
    require((given.size() == 1 || given.size() == samples.values.rows()) &&
                !std::isnan(peak(given)) && given.minCoeff() >= 0,
            "weights must be finite and non-negative, with one for each point or for all");
    return given;
  }
  Vector precisions = samples.noise.profile;
  for (Index j = 0; j < precisions.size(); ++j) {
    if (!(precisions[j] > 0)) {
      refuse(text("sigma, which sets the weights, must be positive, got 0 at index %td", j));
    }
    precisions[j] = 1 / precisions[j];
  }
  return precisions;
}

/// Fits points that all have weight, and a value in some field.
Approximant fit_kept(const ConstMatrixRef& points, Vector weights, const Samples& samples,
                     const AxisDegrees& by_axis, const ScatteredOptions& options,
                     std::shared_ptr<const void> owner) {
  const DomainPointer& domain = options.domain;
  if (domain || !options.weights) {
    const double sum = total(weights) * (weights.size() == 1 ? to_double(points.cols()) : 1.0);
    for (double& weight : weights) weight = weight / sum * (domain ? domain->volume() : 1.0);
  }
  const Ambient ambient = options.ambient ? *options.ambient : Ambient::of(points);
  const CubaturePointer rule =
      rule_on_points(points, std::move(weights), ambient, std::move(owner));
  if (domain) domain->check_nodes(*rule, "points");
  OperatorPointer op = options.op;
  require(by_axis.empty() || !options.degree,
          "give a total degree or one for each axis, and not both");
  if (!op) op = options.degree || !by_axis.empty() ? operators::classical() : operators::kriging();
  require(options.degree.value_or(0) >= 0, "the degree must not be negative");
  if (const Kriging* kriging = as_kriging(op)) {
    return krige(
        *kriging, samples,
        {domain ? domain : domains::point_set(rule), rule, nullptr, options.degree,
         options.weights ? variances_of_weights(*rule) : ones(), options.robust, false, by_axis});
  }
  const bool is_chosen = !options.degree && by_axis.empty();
  const auto own = domain && !is_chosen ? nullptr : std::make_shared<const PointSet>(rule);
  const Index degree =
      is_chosen ? choose_degree(*own, samples, {*op, options.robust, domain.get(), options.use})
                : options.degree.value_or(0);
  const auto space = [&]() -> Space {
    if (domain) {
      return {domain,
              by_axis.empty() ? domain->discretize(degree, rule, BasisMethod::recurrence)
                              : domain->discretize_by_axis(by_axis, rule),
              {}};
    }
    const Discretization built = by_axis.empty() ? own->build(degree) : own->build_by_axis(by_axis);
    if (!is_chosen) check_amplification(built, own->ambient(), options.use);
    return {own, built, by_axis.empty() ? std::optional(true) : std::nullopt};
  };
  return space().fit_samples(samples, op, options.robust);
}

Approximant fit_weighted(const ConstMatrixRef& points, Vector weights, const Samples& samples,
                         const AxisDegrees& by_axis, const ScatteredOptions& options) {
  const Flags& missing = samples.missing;
  if (missing.size() == 0 && weights.minCoeff() > 0)
    return fit_kept(points, std::move(weights), samples, by_axis, options, options.owner);
  const std::vector<Index> kept = indices_where(points.cols(), [&](Index j) {
    return entry(weights, j) > 0 && (missing.size() == 0 || !missing.row(j).all());
  });
  try {
    if (kept.empty()) refuse_too_few(0, 0, -1);
    return fit_kept(take_columns(points, kept), take(weights, kept), *select_nodes(samples, kept),
                    by_axis, options, nullptr);
  } catch (const TooFewError&) {
    if (!samples.may_skip || !(weights.minCoeff() > 0) || std::ssize(kept) == points.cols()) throw;
  }
  // No field can be fitted, but the result still needs a space.
  return fit_kept(points, std::move(weights), samples, by_axis, options, nullptr);
}

}  // namespace

CubaturePointer rule_on_points(const ConstMatrixRef& points, Vector weights, Ambient ambient,
                               std::shared_ptr<const void> owner) {
  if (!owner || points.size() <= kWorkingDoubles || points.outerStride() != points.rows()) {
    Rule rule{Matrix(points.rows(), points.cols()), std::move(weights)};
    parallel_ranges(points.cols(), kReductionChunk, [&](Index begin, Index end) {
      assign(rule.nodes.middleCols(begin, end - begin), points.middleCols(begin, end - begin));
    });
    return std::make_shared<Cubature>(std::move(rule), ambient);
  }
  const auto both = std::make_shared<std::pair<std::shared_ptr<const void>, Vector>>(
      std::move(owner), std::move(weights));
  return std::make_shared<Cubature>(Cubature::Points(points.data(), points.rows(), points.cols()),
                                    Cubature::Weights(both->second.data(), both->second.size()),
                                    both, ambient);
}

Approximant fit(const ConstMatrixRef& points, const Samples& samples,
                const ScatteredOptions& options) {
  return fit(points, samples, {}, options);
}

Approximant fit(const ConstMatrixRef& points, const Samples& samples, const AxisDegrees& degrees,
                const ScatteredOptions& options) {
  require(points.size() > 0 && !std::isnan(peak(points)),
          "points must be finite, and not be empty");
  require(!std::isnan(peak(samples.values)),
          "values must be finite; mark missing ones in Samples::missing");
  samples.check(points.cols());
  if (options.weights || samples.noise.profile.size() <= points.cols())
    return fit_weighted(points, weights_before_scaling(samples, options), samples, degrees,
                        options);
  Samples weighted = samples;
  Vector weights = weigh_by_precision(weighted, ones());
  return fit_weighted(points, std::move(weights), weighted, degrees, options);
}

}  // namespace hyperinterp
