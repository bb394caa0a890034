#include "kriging/fit.hpp"

#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/errors.hpp"
#include "hyperinterp/host.hpp"
#include "kriging/constants.hpp"
#include "kriging/features.hpp"
#include "kriging/learn.hpp"
#include "kriging/projection.hpp"
#include "shrink/parts.hpp"
#include "solve/samples.hpp"

namespace hyperinterp {
namespace {

/// Values must lie between this and its inverse, so that products and ratios of their variances are
/// still doubles.
constexpr double kSmallestKrigedValue = 1e-100;
/// Noise that is given as zero counts as this share of the values' size.
constexpr double kLeastGivenNoise = 1e-15;
/// About the doubles that a fit keeps for each value, and for each coordinate of a value whose
/// field has a prior of its own. Most are the weights and the centres of overlapping patches.
constexpr double kDoublesForEachValue = 20;
constexpr double kDoublesForEachCoordinate = 12;

KrigingData data_of(const Samples& samples, const Vector& variances) {
  const Index columns = samples.values.cols();
  KrigingData data{samples.values,
                   Flags::Zero(samples.values.rows(), columns),
                   filled_vector(columns, 0.0),
                   samples.noise.profile,
                   variances,
                   std::vector<Prior>(columns)};
  const Index count = samples.values.rows();
  const bool own_variances = samples.noise.profile.size() > count;
  if (own_variances) data.profile.resize(count * columns);
  for (Index k = 0; k < columns; ++k) {
    const Index field = k / samples.parts;
    if (own_variances)
      std::copy_n(&samples.noise.profile[field * count], count, &data.profile[k * count]);
    if (samples.missing.size() > 0)
      std::copy_n(&samples.missing(0, field), data.unused.rows(), &data.unused(0, k));
    if (data.unused.col(k).all()) {
      if (samples.fields() == 1) refuse_too_few(0, 0, -1);
      refuse(text("there are no values to fit in field %td of the batch: all are missing", field));
    }
    if (samples.noise.scale) {
      data.given[k] = std::max((*samples.noise.scale)[field] / std::sqrt(to_double(samples.parts)),
                               kLeastGivenNoise * peak(samples.values.col(k)));
    }
    const double size = std::max(peak(samples.values.col(k)), data.given[k]);
    if (size > 1 / kSmallestKrigedValue || (size > 0 && size < kSmallestKrigedValue)) {
      refuse(
          text("operators::kriging() squares the values, so their size must be from 1e-100 to "
               "1e100, got %.3g; rescale them",
               size));
    }
  }
  return data;
}

/// Marks the values that are not to be used: copies if the prior is learnt, and outliers if the job
/// is robust. It returns the outliers.
std::optional<Flags> screen(const Kriging& op, const KrigingJob& job, Index parts,
                            KrigingData& data) {
  const Index fields = data.values.cols() / parts;
  Flags outliers = Flags::Zero(job.robust ? data.values.rows() : 0, fields);
  parallel_with_warnings(job.robust || !op.prior() ? fields : 0, [&](Index field) {
    for (Index k = field * parts; k < (field + 1) * parts; ++k) {
      const Observations all = Observations::of(*job.rule, data, k);
      const std::vector<Index> copies = op.prior() ? std::vector<Index>() : find_copies(all);
      for (const Index j : copies) data.unused(all.nodes[j], k) = true;
      if (!job.robust) continue;
      const Observations distinct = all.without(copies);
      for (const Index j : screen_outliers(distinct, op.prior()))
        data.unused(distinct.nodes[j], k) = outliers(distinct.nodes[j], field) = true;
      // A copy follows its original, and is an outlier if that is one.
      for (const Index j : copies) {
        if (j > 0 && all.values[j] == all.values[j - 1] && outliers(all.nodes[j - 1], field))
          outliers(all.nodes[j], field) = true;
      }
    }
  });
  return job.robust ? std::optional(std::move(outliers)) : std::nullopt;
}

/// The columns in groups that use the same nodes with the same noise.
std::vector<std::vector<Index>> group_alike(const KrigingData& data) {
  const Index count = data.values.rows();
  std::vector<std::vector<Index>> groups;
  for (const std::vector<Index>& same_nodes : group_by_gaps(data.unused)) {
    const auto first = std::ssize(groups);
    for (const Index k : same_nodes) {
      const auto alike = std::find_if(groups.begin() + first, groups.end(), [&](const auto& group) {
        return data.given[group[0]] == data.given[k] &&
               variances_of_field(data.profile, count, group[0]) ==
                   variances_of_field(data.profile, count, k);
      });
      (alike == groups.end() ? groups.emplace_back() : *alike).push_back(k);
    }
  }
  return groups;
}

/// Solves for every column, and sets its prior. With a given prior, columns share what they can.
std::vector<KrigedField> solve_fields(const Kriging& op, const Cubature& rule, KrigingData& data) {
  const Index count = rule.count();
  const Index columns = data.values.cols();
  std::vector<std::vector<Index>> groups;
  if (op.prior()) groups = group_alike(data);
  for (Index k = 0; !op.prior() && k < columns; ++k) groups.push_back({k});

  const double kept =
      to_double(count) *
      (kDoublesForEachValue * to_double(columns) +
       kDoublesForEachCoordinate * to_double(rule.ambient().dimension * std::ssize(groups)));
  require_memory(kept + working_doubles(std::min(count, kDenseSites)),
                 text("kriging %td fields at %td points", columns, count));
  const bool keeps_factors = may_keep_factors(std::ssize(groups), count);
  std::vector<KrigedField> fields(columns);
  const auto solve_group = [&](Index g) {
    const std::vector<Index>& group = groups[g];
    report_progress("prior", to_double(g) / to_double(std::ssize(groups)));
    Observations observations = Observations::of(rule, data, group[0]);
    if (!op.prior()) {
      fields[group[0]] = learn_field(observations, count, keeps_factors);
      return;
    }
    const Matrix values = take_rows(take_columns(data.values, group), observations.nodes);
    const auto posterior =
        std::make_shared<const Posterior>(std::move(observations), *op.prior(), keeps_factors);
    std::vector<Solved> solved = posterior->solve(values);
    for (std::size_t i = 0; i < group.size(); ++i)
      fields[group[i]] = field_of(posterior, std::move(solved[i]), count);
  };
  // Each thread holds a factorisation, so they share one field if memory is short.
  if (fits_in_memory(kept + num_threads() * working_doubles(count))) {
    parallel_with_warnings(std::ssize(groups), solve_group);
  } else {
    for (Index g = 0; g < std::ssize(groups); ++g) solve_group(g);
  }
  for (Index k = 0; k < columns; ++k) data.priors[k] = fields[k].base.posterior->prior();
  return fields;
}

}  // namespace

Vector variances_of_weights(const Cubature& rule) {
  Vector variances = rule.weights();
  const double mean = rule.total_weight() / to_double(rule.count());
  for (double& each : variances) each = std::min(mean / each, kPaddingVariance);
  return variances;
}

KrigedFields krige_fields(const Kriging& op, const Samples& samples, const KrigingJob& job) {
  const Index dimension = job.domain->ambient().dimension;
  if (dimension > kMostColumns) {
    refuse(
        text("operators::kriging() takes points with one to eight coordinates, and these have "
             "%td; leave out those that matter least",
             dimension));
  }
  if (op.prior()) op.prior()->check(dimension);
  require_memory(kDoublesForEachValue * to_double(samples.values.size()),
                 text("kriging %td fields at %td points", samples.fields(), samples.values.rows()));
  KrigingData data = data_of(samples, job.relative_variances);
  Report report{.sigma = samples.noise.scale,
                .profile = job.are_means ? ones() : samples.noise.profile,
                .outliers = screen(op, job, samples.parts, data)};
  if (samples.missing.size() > 0) report.missing = samples.missing;
  std::vector<KrigedField> fields = solve_fields(op, *job.rule, data);
  Vector noises(data.values.cols());
  for (Index k = 0; k < noises.size(); ++k) noises[k] = data.priors[k].noise;
  if (!report.sigma) report.sigma = join_norms(noises, samples.parts);

  Projected result = project(fields, samples, job);
  Vector spreads(noises.size());
  std::vector<FieldPointer> solved;
  for (Index k = 0; k < noises.size(); ++k) {
    spreads[k] = std::hypot(fields[k].typical_deviation(), data.given[k] > 0 ? noises[k] : 0.0);
    solved.push_back(std::make_shared<const KrigedField>(std::move(fields[k])));
  }
  report.errors = join_norms(spreads, samples.parts) * std::sqrt(job.domain->volume());
  const auto model =
      std::make_shared<const KrigingModel>(job.rule, std::move(data), std::move(solved));
  Vector misses = result.misses;
  if (job.are_means) {
    // A single measurement also has the part of the noise that the mean averaged away.
    const double averaged =
        std::max(1 - total(job.relative_variances) / to_double(job.relative_variances.size()), 0.0);
    for (Index k = 0; k < misses.size(); ++k) {
      misses[k] = std::hypot(misses[k],
                             std::sqrt(averaged) * std::hypot(noises[k], model->data().given[k]));
    }
  }
  const auto held_out = [model, misses, parts = samples.parts] {
    Vector errors(misses.size());
    for (Index k = 0; k < errors.size(); ++k)
      errors[k] = std::hypot(model->held_out_error(k), misses[k]);
    return join_norms(errors, parts);
  };
  return {result.basis,
          {std::move(result.coefficients),
           samples.parts,
           {},
           [report] { return Report(report); },
           held_out,
           model}};
}

}  // namespace hyperinterp
