// Finds the face of each point in an atlas, and its signed shares there.
#pragma once

#include <array>

#include "hyperinterp/detail/atlas.hpp"

namespace hyperinterp {

/// The points that are located at a time. Their places stay in the first-level cache.
inline constexpr Index kLocatedPoints = 256;

struct Located {
  /// It is -1 for a point that is on no face, or is not finite. Its shares are then zero.
  alignas(64) std::array<double, kLocatedPoints> faces;
  alignas(64) std::array<std::array<double, kLocatedPoints>, kMostAxes> shares;
};

class Locator {
 public:
  /// Unless it is strict, a point that is outside by no more than rounding is moved onto the
  /// boundary.
  explicit Locator(Atlas atlas, bool is_strict = false);

  [[nodiscard]] const Atlas& atlas() const { return atlas_; }
  /// Point j starts at points + j stride. There are from 1 to kLocatedPoints of them, and the last
  /// is repeated up to a multiple of 8.
  void locate(const double* points, Index stride, Index count, Located& out) const;

 private:
  template <Atlas::Kind Kind, Index Dimension>
  void locate_as(const double* points, Index stride, Index count, Located& out) const;

  struct Axis {
    double lower, upper, inverse_side, slack;
  };
  Atlas atlas_;
  std::array<Axis, kMostAxes> axes_{};
};

}  // namespace hyperinterp
