// A function at many points, to full accuracy, through as many patches as those points repay.
//
// The points are sorted by their cells. A face that holds enough of them is sampled, and its patch
// is halved for as long as the shorter sums save more than that costs. Rounding errors go with the
// largest value on the cell that was sampled. So where the function grows far beyond its size on
// the domain, the halves are sampled afresh. Points that no patch repays are evaluated directly.
#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "evaluate/locate.hpp"
#include "evaluate/patch_source.hpp"
#include "hyperinterp/detail/lazy.hpp"

namespace hyperinterp {

/// The error that a patch may add to a polynomial, over its typical size. It is 50 times below the
/// orthonormality that a space promises.
inline constexpr double kPatchError = 2e-12;

class PatchedFunction {
 public:
  /// `direct` evaluates without patches, at `direct_cost` a point. If the source may grow, a
  /// patch's error in each field must be below `allowed_errors`.
  PatchedFunction(PatchSource source, PointFunction direct, double direct_cost,
                  Vector allowed_errors);

  /// Whether patches are tried for so many points.
  [[nodiscard]] bool is_used_for(Index points) const {
    return source_.fields > 0 && points > 0 && repays_sampling({}, 0, points);
  }
  /// out is M x fields. The result depends on the points alone, and not on earlier calls.
  void evaluate(const ConstMatrixRef& points, MatrixRef out) const;
  /// The first field at one point, if a cheap patch holds it.
  [[nodiscard]] std::optional<double> at(const double* point) const;

 private:
  class Slab;
  using PatchPointer = std::shared_ptr<const ChebyshevPatch>;

  /// The axis along which cells of this level are halved.
  [[nodiscard]] Index axis_at(Index level) const { return axes_[level]; }
  /// Whether the cell's patch costs so little that it is made even for one point.
  [[nodiscard]] bool is_cheap(const AtlasCell& cell, Index level) const;
  [[nodiscard]] bool repays_sampling(const AtlasCell& cell, Index level, Index points) const;
  struct Sampled {
    PatchPointer patch;
    bool is_accurate;
  };
  /// The patch from samples of the cell, which is kept.
  [[nodiscard]] Sampled sampled(const AtlasCell& cell) const;
  /// Whether a part of an inaccurate patch shows that fresh samples would still be too large.
  [[nodiscard]] bool is_too_large(const ChebyshevPatch& guide) const;

  PatchSource source_;
  PointFunction direct_;
  Locator locator_;
  Vector allowed_errors_;
  /// What a patch is expected to save at one point.
  double saving_;
  std::vector<Index> axes_;
  mutable std::mutex mutex_;
  mutable std::map<AtlasCell, Sampled> patches_;
  Lazy<Matrix> halving_;
};

}  // namespace hyperinterp
