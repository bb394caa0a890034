#include "solve/samples.hpp"

#include <string_view>
#include <unordered_map>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "hyperinterp/cubature.hpp"

namespace hyperinterp {

void Samples::check(Index nodes) const {
  if (values.rows() != nodes) {
    refuse(text("values must have a row for each of the %td nodes, got %td", nodes, values.rows()));
  }
  require((parts == 1 || parts == 2) && values.cols() % parts == 0,
          "complex values need two columns for each field");
  require(missing.size() == 0 || (missing.rows() == nodes && missing.cols() == fields()),
          "missing must have a row for each node, and a column for each field");
  require((!noise.scale || noise.scale->size() == fields()) &&
              (noise.profile.size() == 1 || noise.profile.size() == nodes ||
               noise.profile.size() == nodes * fields()),
          "the noise needs a scale for each field, and a profile for each node or for all");
  require(emphasis.size() == 0 || (emphasis.rows() == nodes && emphasis.cols() == fields()),
          "emphasis must have a row for each node, and a column for each field");
}

Vector variances_of_field(const Vector& profile, Index nodes, Index field) {
  return profile.size() > nodes ? Vector(profile.segment(field * nodes, nodes)) : profile;
}

Vector variances_of_fields(const Vector& profile, Index count, const std::vector<Index>& fields) {
  if (profile.size() <= count) return profile;
  const Matrix some =
      take_columns(Eigen::Map<const Matrix>(profile.data(), count, profile.size() / count), fields);
  return Eigen::Map<const Vector>(some.data(), some.size());
}

OwnedSamples select_nodes(const Samples& samples, const std::vector<Index>& nodes) {
  Flags missing(std::ssize(nodes), samples.missing.cols());
  for (Index k = 0; k < missing.cols(); ++k) {
    for (Index j = 0; j < missing.rows(); ++j) missing(j, k) = samples.missing(nodes[j], k);
  }
  const Index count = samples.values.rows();
  const Vector& profile = samples.noise.profile;
  const Matrix kept =
      profile.size() > count
          ? take_rows(Eigen::Map<const Matrix>(profile.data(), count, samples.fields()), nodes)
          : Matrix(take(profile, nodes));
  return {take_rows(samples.values, nodes),
          samples.parts,
          missing.any() ? missing : Flags(),
          {samples.noise.scale, Eigen::Map<const Vector>(kept.data(), kept.size())},
          samples.emphasis.size() > 0 ? take_rows(samples.emphasis, nodes) : Matrix(),
          samples.may_skip};
}

OwnedSamples select_fields(const Samples& samples, const std::vector<Index>& fields) {
  std::vector<Index> columns;
  for (const Index k : fields) {
    for (Index part = 0; part < samples.parts; ++part) columns.push_back(k * samples.parts + part);
  }
  Noise noise{.profile = variances_of_fields(samples.noise.profile, samples.values.rows(), fields)};
  if (samples.noise.scale) noise.scale = take(*samples.noise.scale, fields);
  return {take_columns(samples.values, columns), samples.parts, {}, std::move(noise)};
}

Vector weigh_by_precision(Samples& samples, const Vector& measure) {
  const Index count = samples.values.rows();
  const Vector& profile = samples.noise.profile;
  if (profile.size() < count) return measure;
  require(profile.minCoeff() > 0, "sigma, which sets the weights, must be positive, got 0");
  Matrix factors = Cubature::Points(profile.data(), count, profile.size() / count);
  const bool is_shared = factors.cols() != samples.fields();
  Vector mean = filled_vector(count, 0.0);
  for (Index k = 0; k < factors.cols(); ++k) {
    for (Index j = 0; j < count; ++j) {
      const bool is_missing = !is_shared && samples.missing.size() > 0 && samples.missing(j, k);
      factors(j, k) = is_missing ? 0.0 : measure[j % measure.size()] / factors(j, k);
    }
    factors.col(k) *= 1 / std::max(total(factors.col(k)), kTiny);
    add_to(mean, factors.col(k));
  }
  if (total(mean) == 0) return measure;
  mean *= 1 / total(mean);
  if (factors.cols() == 1) return mean;
  for (Index i = 0; i < factors.size(); ++i) factors(i) /= std::max(mean[i % count], kTiny);
  samples.emphasis = std::move(factors);
  return mean;
}

std::vector<std::vector<Index>> group_by_gaps(const Flags& missing) {
  std::unordered_map<std::string_view, std::size_t> places;
  std::vector<std::vector<Index>> groups;
  for (Index k = 0; k < missing.cols(); ++k) {
    const std::string_view key(reinterpret_cast<const char*>(&missing(0, k)), missing.rows());
    const std::size_t place = places.try_emplace(key, groups.size()).first->second;
    if (place == groups.size()) groups.emplace_back();
    groups[place].push_back(k);
  }
  return groups;
}

}  // namespace hyperinterp
