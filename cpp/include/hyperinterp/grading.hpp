// The degrees of a basis: all that an operator knows of it.
#pragma once

#include <vector>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

struct Grading {
  /// Functions offsets[n], ..., offsets[n + 1] - 1 have degree n.
  std::vector<Index> offsets;

  [[nodiscard]] Index degree() const { return std::ssize(offsets) - 2; }
  [[nodiscard]] Index size() const { return offsets.back(); }
  /// The number of functions of degree n.
  [[nodiscard]] Index count(Index n) const { return offsets[n + 1] - offsets[n]; }
  [[nodiscard]] Index degree_of(Index function) const;
  [[nodiscard]] Grading up_to(Index degree) const;

  /// One entry for each function, from one for each degree.
  [[nodiscard]] Vector expand(const ConstVectorRef& by_degree) const;
  /// The mean over each degree, or zero if it has no function.
  [[nodiscard]] Vector average(const ConstVectorRef& values) const;
};

}  // namespace hyperinterp
