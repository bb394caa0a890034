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

  Samples operator*() const { return {values, parts, missing, noise}; }
};

/// `missing` is left empty if none of those nodes misses a value.
OwnedSamples select_nodes(const Samples& samples, const std::vector<Index>& nodes);
/// The result has no `missing`, which the caller deals with.
OwnedSamples select_fields(const Samples& samples, const std::vector<Index>& fields);

/// The fields, grouped by the nodes that they miss.
std::vector<std::vector<Index>> group_by_gaps(const Flags& missing);

}  // namespace hyperinterp
