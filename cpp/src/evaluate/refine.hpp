// Cuts a function into pieces of low degree that meet a tolerance.
//
// Patches are halved until the terms beyond the pieces' degree sum to less than the tolerance. A
// pilot run, which follows only a few cells of each level, first estimates how many pieces each
// degree needs. So the degree can be chosen, and a table that is too large refused, before the long
// work.
#pragma once

#include "evaluate/patch_source.hpp"
#include "hyperinterp/evaluator.hpp"

namespace hyperinterp {

struct Refinement {
  PatchSource source;
  /// The size of each real field, which the tolerance is relative to.
  Vector scales;
  /// Whether some of these points (s x M) are within a distance of the domain. Cells that are not
  /// get no piece. If it is empty, the domain fills the atlas.
  std::function<bool(const Matrix&, double)> is_near_domain{};
  /// The points (s x N) that the function was fitted to, if they are its domain. A polynomial can
  /// be huge away from them. So in a cell without any, the tolerance is relative to the function's
  /// size there.
  Matrix sites{};
  /// These two are for a function that is no polynomial. Its values at the sites and at the corners
  /// of a cell show a peak or a kink that the cell's nodes miss.
  Matrix site_values{};
  std::function<Matrix(const Matrix&)> values_at{};
};

struct Refined {
  /// Their error is not yet measured.
  Pieces pieces;
  /// Whether the tolerance was widened, since the function would have taken too many samples.
  bool is_too_rough;
};

Refined refine(const Refinement& job, double tolerance);

}  // namespace hyperinterp
