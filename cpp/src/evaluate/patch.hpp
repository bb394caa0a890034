// A patch is a function on one cell, as a product Chebyshev series in the cell's coordinates
// t in [-1, 1]:
//
//     sum of c_{i,j,k} T_i(t_0) T_j(t_1) T_k(t_2).
//
// A first patch is interpolated from samples. Its halves then follow from its coefficients alone,
// and need fewer terms. So halving again and again turns one long series into many short ones.
#pragma once

#include <vector>

#include "hyperinterp/detail/atlas.hpp"
#include "hyperinterp/detail/linalg.hpp"

namespace hyperinterp {

/// The error of a patch is at least about this share of its largest sample.
inline constexpr double kSumRounding = 5e-15;

/// The length along each axis of an array whose first axis runs fastest. Unused axes have 1.
using Lengths = std::array<Index, kMostAxes>;

inline Index size_of(const Lengths& shape) { return shape[0] * shape[1] * shape[2]; }

/// Such an array for each field, as the columns of a matrix.
struct Tensor {
  Lengths shape;
  Matrix entries;

  /// Multiplies each line along the axis by the matrix, which has a column for each of the entries
  /// first, first + step, ... of the line.
  [[nodiscard]] Tensor along(Index axis, View matrix, Index first = 0, Index step = 1) const;
};

/// The map from signed shares to a cell's coordinate t along an axis.
class CellAxis {
 public:
  CellAxis(const AtlasCell& cell, Index axis)
      : scale_(2 / cell.width(axis)), middle_(static_cast<double>(2 * cell.index[axis] + 1)) {}
  [[nodiscard]] double place(double share) const {
    return share * scale_ - (share < 0 ? middle_ - scale_ : middle_);
  }

 private:
  double scale_, middle_;
};

/// The signed shares of a cell's `count` Chebyshev nodes along an axis, in ascending order.
Vector node_shares(const AtlasCell& cell, Index axis, Index count);
/// The points at all the nodes of a cell, as columns.
Matrix node_points(const Atlas& atlas, const AtlasCell& cell, const Lengths& shape);

/// Column k has the Chebyshev coefficients of T_k((t - 1) / 2), which is T_k on the lower half.
Matrix lower_half_matrix(Index size);

class ChebyshevPatch {
 public:
  /// The interpolant of values at the nodes.
  explicit ChebyshevPatch(const Tensor& values);

  [[nodiscard]] const Tensor& terms() const { return terms_; }
  [[nodiscard]] Index fields() const { return terms_.entries.cols(); }
  /// The largest sample of each field, on the cell that was sampled. Rounding errors go with it.
  [[nodiscard]] const Vector& peaks() const { return peaks_; }
  /// The largest coefficient of a field among the last `count` along any axis. It shows the error
  /// of the interpolant.
  [[nodiscard]] double tail(Index field, Index count) const;

  /// Drops the terms that are only rounding, and those below `negligible`, which has a number for
  /// each field or is empty. It returns the sum of the latter kind for each field. They are kept if
  /// that would be over `most` times the number.
  Vector trim(const Vector& negligible = {}, double most = 0.0);
  /// The same function on both halves along an axis. `halving` is a lower_half_matrix that is at
  /// least as long as the series.
  [[nodiscard]] std::array<ChebyshevPatch, 2> halves(Index axis, const Matrix& halving) const;

 private:
  ChebyshevPatch(Tensor terms, Vector peaks) : terms_(std::move(terms)), peaks_(std::move(peaks)) {}
  void shrink();

  Tensor terms_;
  Vector peaks_;
};

/// Sums a patch at tiles of points, without the zeros at the end of each line of terms.
class PatchSum {
 public:
  /// It borrows the patch.
  explicit PatchSum(const ChebyshevPatch& patch);

  /// The multiply-adds for one point, in all the fields.
  [[nodiscard]] Index cost() const { return cost_; }
  /// The doubles of work space that add_up needs.
  [[nodiscard]] Index workspace() const;
  /// `tile` has a column of kTile numbers t for each of three axes, and `sums` gets one for each
  /// field.
  void add_up(const double* tile, double* work, double* sums) const;

 private:
  const Tensor& terms_;
  std::vector<Index> lengths_;
  Index cost_ = 0;
};

/// All the fields of a patch (M x fields), at places t with three rows.
Matrix patch_at_places(const ChebyshevPatch& patch, const Matrix& places);
/// The first field of a patch at one place t.
double patch_at(const ChebyshevPatch& patch, const double* place);

}  // namespace hyperinterp
