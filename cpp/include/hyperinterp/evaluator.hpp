// Fast evaluation of fixed polynomials in a recurrence basis.
//
// Replaying the recurrence costs O(d^2) a point. In product Chebyshev form the cost is O(d), but
// that form is only accurate on a box where the polynomial does not grow far beyond its size on the
// region. So the bounding box is halved wherever the form fails its check, for as long as a cell
// holds enough points to repay the conversion. The remaining points are replayed.
#pragma once

#include <cstdint>
#include <mutex>
#include <unordered_map>

#include "hyperinterp/recurrence.hpp"
#include "hyperinterp/tensor_transform.hpp"

namespace hyperinterp {

class Evaluator {
 public:
  /// `coefficients` is d x k, and `scales` has the typical size of each field on the region.
  Evaluator(const Recurrence& basis, Matrix coefficients, Vector scales, Vector lower,
            const ConstVectorRef& upper);

  [[nodiscard]] Index fields() const { return coefficients_.cols(); }

  /// out is M x k. The result depends on the points alone, and not on earlier calls.
  void evaluate(const ConstMatrixRef& points, MatrixRef out) const;

 private:
  struct Cell {
    int depth;
    std::uint32_t code;  // Bits of the axes, interleaved.
  };
  struct Run;

  /// The code of the finest cell that holds the point, or one past the last if it is outside.
  [[nodiscard]] std::uint32_t key_of(const double* point) const;
  [[nodiscard]] double corner(Cell cell, Index axis) const;
  /// The cell's Chebyshev coefficients; empty if they would lose accuracy.
  [[nodiscard]] const Matrix& patch(Cell cell) const;
  [[nodiscard]] Matrix convert(Cell cell) const;
  void descend(Cell cell, const std::vector<std::uint32_t>& keys, Index begin, Index end,
               std::vector<Run>& runs) const;
  void evaluate_run(const Run& run, const std::uint32_t* order, const ConstMatrixRef& points,
                    MatrixRef& out) const;
  void evaluate_slab(const ConstMatrixRef& points, MatrixRef out) const;

  /// The basis, with the box's lower corner as its origin.
  BasisPointer basis_;
  BasisPointer chebyshev_;
  Matrix coefficients_;
  Vector scales_, lower_, size_;
  int max_depth_;
  std::vector<std::uint32_t> spread_bits_;
  Matrix grid_;
  std::unique_ptr<const TensorTransform> transform_;
  mutable std::mutex mutex_;
  mutable std::unordered_map<std::uint32_t, Matrix> patches_;
};

}  // namespace hyperinterp
