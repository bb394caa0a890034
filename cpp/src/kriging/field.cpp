#include "kriging/field.hpp"

namespace hyperinterp {
namespace {

/// The points in one task.
constexpr Index kZoneGrain = 256;

/// Blends the features into a value of the base, and into its gradient unless that is null.
double with_features(const std::vector<Feature>& features, const double* point, double value,
                     double* gradient) {
  for (const Feature& feature : features) {
    Place of_weight{};
    const double weight =
        feature.zone.weight(point, gradient == nullptr ? nullptr : of_weight.data());
    if (weight == 0) continue;
    Place own{};
    const double difference =
        (gradient == nullptr ? feature.mean.at(point) : feature.mean.at(point, own.data())) - value;
    value += weight * difference;
    for (Index k = 0; gradient != nullptr && k < feature.zone.whitening().dimension(); ++k)
      gradient[k] += weight * (own[k] - gradient[k]) + difference * of_weight[k];
  }
  return value;
}

}  // namespace

double KrigedField::at(const double* point, double* gradient) const {
  const double value = gradient == nullptr ? base.mean.at(point) : base.mean.at(point, gradient);
  return with_features(features, point, value, gradient);
}

Matrix means_of(const std::vector<const KrigedField*>& fields, const ConstMatrixRef& points) {
  const Index count = std::ssize(fields);
  Matrix means(points.cols(), count);
  for (Index first = 0; first < count;) {
    std::vector<const Expansion*> alike{&fields[first]->base.mean};
    for (Index k = first + 1; k < count && fields[k]->base.mean.centres == alike[0]->centres; ++k)
      alike.push_back(&fields[k]->base.mean);
    evaluate_expansions(alike, points, means.middleCols(first, std::ssize(alike)));
    first += std::ssize(alike);
  }
  for (Index k = 0; k < count; ++k) {
    if (fields[k]->features.empty()) continue;
    parallel_ranges(points.cols(), kZoneGrain, [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j)
        means(j, k) =
            with_features(fields[k]->features, points.col(j).data(), means(j, k), nullptr);
    });
  }
  return means;
}

Vector KrigedField::variance_factors(const ConstMatrixRef& points, const Vector& unscaled) const {
  if (!local_scale) return filled_vector(points.cols(), inflation);
  return local_scale->at(points, unscaled, prior_weight) * inflation;
}

std::array<Vector, 2> KrigedField::variances(const ConstMatrixRef& points, Vector of_base) const {
  Vector field = std::move(of_base);
  Vector nugget = filled_vector(points.cols(), square(base.posterior->prior().noise));
  for (const Feature& feature : features) {
    Vector weights(points.cols());
    parallel_ranges(points.cols(), kZoneGrain, [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) weights[j] = feature.zone.weight(points.col(j).data());
    });
    const auto inside = indices_where(points.cols(), [&](Index j) { return weights[j] > 0; });
    if (inside.empty()) continue;
    const Vector local = feature.posterior->variances(take_columns(points, inside));
    for (Index i = 0; i < local.size(); ++i) {
      const Index j = inside[i];
      field[j] = std::lerp(field[j], local[i], weights[j]);
      nugget[j] = std::lerp(nugget[j], square(feature.posterior->prior().noise), weights[j]);
    }
  }
  // The noise is that at the mean weight, which a few precise values can set. A new value is taken
  // to be no better than the median one.
  const Vector& given = base.posterior->observations().shares;
  std::vector<double> shares(given.begin(), given.end());
  nugget *= std::max(median(shares), 1.0);
  const Vector factors = variance_factors(points, field);
  return {times(field, factors), times(nugget, factors)};
}

Index KrigedField::count() const {
  return std::ranges::count_if(left_out.noise_variances, [](double each) { return each > 0; });
}

double KrigedField::held_out_error() const {
  return count() < 2 ? kInfinity : norms(left_out.errors)[0] / std::sqrt(to_double(count()));
}

double KrigedField::typical_deviation() const {
  // A few isolated points can have most of the sum, and are not typical, so the largest is capped
  // by the prior's own variance.
  const double most = square(base.posterior->prior().amplitude) +
                      square(base.posterior->prior().noise) +
                      peak(base.posterior->observations().known);
  double sum = 0.0;
  for (const double each : left_out.field_variances) sum += std::min(each, most);
  return std::sqrt(inflation * sum / to_double(count()));
}

KrigedField field_of(const PosteriorPointer& posterior, Solved solved, Index nodes) {
  return {.base = {posterior, std::move(solved.mean)},
          .left_out = scattered(solved.left_out, posterior->observations().nodes, nodes)};
}

LeaveOneOut scattered(const LeaveOneOut& left_out, const std::vector<Index>& places, Index count) {
  const Vector zeros = filled_vector(count, 0.0);
  LeaveOneOut spread{zeros, zeros, zeros};
  for (Index j = 0; j < std::ssize(places); ++j) {
    const Index node = places[j];
    spread.errors[node] = left_out.errors[j];
    spread.field_variances[node] = left_out.field_variances[j];
    spread.noise_variances[node] = left_out.noise_variances[j];
  }
  return spread;
}

}  // namespace hyperinterp
