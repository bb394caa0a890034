// Integer arithmetic for splitting work into blocks.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// The number of blocks of `size` items that hold `count` items.
constexpr Index ceil_div(Index count, Index size) { return (count + size - 1) / size; }

/// The least multiple of `unit` that is not below `count`.
constexpr Index round_up(Index count, Index unit) { return ceil_div(count, unit) * unit; }

}  // namespace hyperinterp
