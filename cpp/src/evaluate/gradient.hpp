// The gradients of fixed polynomials at any points, by the same methods as their values.
#pragma once

#include "basis/mapped.hpp"
#include "evaluate/patched_function.hpp"
#include "hyperinterp/detail/polynomial.hpp"

namespace hyperinterp {

class Gradient {
 public:
  Gradient(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients);

  /// out (s M x k): the gradient of each polynomial, point after point. It is tangential on a
  /// sphere.
  void evaluate(const ConstMatrixRef& points, MatrixRef out) const;

 private:
  /// These take the coordinates of the native functions.
  void of_native(const ConstMatrixRef& points, MatrixRef out) const;
  void sum_directly(const ConstMatrixRef& points, MatrixRef out) const;
  /// It has a field for each component of each polynomial in turn.
  [[nodiscard]] std::shared_ptr<const PatchedFunction> patched_components() const;

  /// The native functions alone, and the coefficients in them.
  OrthonormalBasis basis_;
  Matrix native_;
  std::optional<OrthonormalBasis> chart_;
  std::optional<PlaneMap> map_;
  Vector sizes_;
  Lazy<std::shared_ptr<const PatchedFunction>> components_;
};

/// The coefficients of each partial derivative of each polynomial in turn, from those along an
/// axis.
Matrix all_derivatives(Index dimension, FunctionRef<Matrix(Index)> along);
/// Writes gradients (s M x k), from polynomials with such coefficients.
void gradient_from(const Polynomial& derivatives, const ConstMatrixRef& points, MatrixRef out);

}  // namespace hyperinterp
