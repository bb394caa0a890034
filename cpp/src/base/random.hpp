// Random numbers without a state, so that they do not depend on the order of tasks.
#pragma once

#include <cstdint>
#include <vector>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// A number in [0, 1) that looks random and depends on its arguments alone (the SplitMix64 mixer).
inline double uniform_hash(Index index, Index stream) {
  std::uint64_t z = (static_cast<std::uint64_t>(index) + 1) * 0x9e3779b97f4a7c15ULL +
                    static_cast<std::uint64_t>(stream) * 0xd1b54a32d192ed03ULL;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
  return static_cast<double>((z ^ (z >> 31U)) >> 11U) * 0x1p-53;
}

/// Puts the indices in a random order that depends only on their number (Fisher and Yates).
inline void shuffle(std::vector<Index>& indices, Index stream) {
  for (Index j = std::ssize(indices) - 1; j > 0; --j)
    std::swap(indices[j],
              indices[static_cast<Index>(uniform_hash(j, stream) * static_cast<double>(j + 1))]);
}

}  // namespace hyperinterp
