// The direct evaluation of a polynomial, as the product A c of BasisMatrix.
#include "hyperinterp/detail/polynomial.hpp"

#include "base/dense.hpp"
#include "hyperinterp/detail/basis_matrix.hpp"

namespace hyperinterp {

Polynomial::Polynomial(BasisPointer basis, Matrix coefficients)
    : basis_(std::move(basis)), coefficients_(std::move(coefficients)) {
  require(coefficients_.rows() == basis_->size(), "each basis function needs a coefficient");
}

void Polynomial::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  BasisMatrix(basis_, points).synthesize(coefficients_, out);
}

double Polynomial::at(const double* point) const {
  require(fields() > 0, "there is no field to evaluate");
  return basis_->sum_at(coefficients_.data(), point);
}

void evaluate_among(const std::vector<Index>& chosen, const ConstMatrixRef& points, MatrixRef out,
                    FunctionRef<void(const Matrix&, MatrixRef)> function) {
  Matrix values(std::ssize(chosen), out.cols());
  function(take_columns(points, chosen), values);
  for (Index k = 0; k < values.cols(); ++k) {
    for (Index i = 0; i < values.rows(); ++i) out(chosen[i], k) = values(i, k);
  }
}

}  // namespace hyperinterp
