// Some of the nodes or the fields of a set of samples, with storage of their own.
#pragma once

#include <vector>

#include "hyperinterp/samples.hpp"

namespace hyperinterp {

struct OwnedSamples {
  Matrix values;
  Index parts;
  Flags missing;
  Noise noise;
  Matrix emphasis{};
  bool may_skip = false;

  Samples operator*() const { return {values, parts, missing, noise, emphasis, may_skip}; }
};

/// `missing` is left empty if none of those nodes misses a value.
OwnedSamples select_nodes(const Samples& samples, const std::vector<Index>& nodes);
/// The result has no missing values or weight factors, which the caller deals with.
OwnedSamples select_fields(const Samples& samples, const std::vector<Index>& fields);

/// One field's part of the relative variances of a batch (see Noise) on that many nodes.
Vector variances_of_field(const Vector& profile, Index nodes, Index field);

/// Returns weights that go as `measure` over the variances, and sum to 1. `measure` has an entry
/// for each node, or one for all. If each field has its own variances, the fields differ in their
/// weights. The result is then the mean of those, for the basis that they share, and the samples'
/// weight factors are set to each field's own weights over it.
Vector weigh_by_precision(Samples& samples, const Vector& measure);

/// The fields, grouped by the nodes that they miss.
std::vector<std::vector<Index>> group_by_gaps(const Flags& missing);

/// The relative variances of some fields of a batch, in the form that Noise holds them.
Vector variances_of_fields(const Vector& profile, Index count, const std::vector<Index>& fields);

}  // namespace hyperinterp
