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
  /// If the function is no polynomial, its values at those. They show a feature that a cell's nodes
  /// miss.
  Matrix site_values{};
};

struct Refined {
  /// Their error is not yet measured.
  Pieces pieces;
  /// The tolerance that was aimed at. It is wider than the one that was asked for if that is below
  /// rounding, or if the function is so rough that it would take too many samples.
  double tolerance;
  bool is_too_rough = false;
};

Refined refine(const Refinement& job, double tolerance);

}  // namespace hyperinterp
