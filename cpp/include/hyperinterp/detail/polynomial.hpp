// Polynomials sum_l c_l Phi_l with fixed coefficients, to be evaluated many times. This class sums
// the basis directly. Its subclasses, which make_polynomial() chooses from, have faster ways for
// particular bases.
#pragma once

#include "hyperinterp/detail/basis.hpp"

namespace hyperinterp {

class Polynomial {
 public:
  /// `coefficients` is d x k.
  Polynomial(BasisPointer basis, Matrix coefficients);
  Polynomial(const Polynomial&) = delete;
  Polynomial& operator=(const Polynomial&) = delete;
  virtual ~Polynomial() = default;

  [[nodiscard]] Index dimension() const { return basis_->dimension(); }
  [[nodiscard]] Index fields() const { return coefficients_.cols(); }

  /// out is M x k. The result depends on the points alone, and not on earlier calls.
  virtual void evaluate(const ConstMatrixRef& points, MatrixRef out) const;
  /// The first field at one point, with little overhead.
  [[nodiscard]] virtual double at(const double* point) const;

 protected:
  BasisPointer basis_;
  Matrix coefficients_;
};

/// Evaluates a function at the listed points alone, and writes those rows of `out`.
void evaluate_among(const std::vector<Index>& chosen, const ConstMatrixRef& points, MatrixRef out,
                    FunctionRef<void(const Matrix&, MatrixRef)> function);

}  // namespace hyperinterp
