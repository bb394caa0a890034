#include "hyperinterp/polynomial.hpp"

#include "basis/tiles.hpp"
#include "hyperinterp/sampled.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {

Polynomial::Polynomial(BasisPointer basis, Matrix coefficients)
    : basis_(std::move(basis)), coefficients_(std::move(coefficients)) {
  require(coefficients_.rows() == basis_->size(), "each basis function needs a coefficient");
}

void Polynomial::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  Sampled(basis_, points).synthesize(coefficients_, out);
}

double Polynomial::at(const double* point) const { return sum_at(*basis_, coefficients_, point); }

double Polynomial::sum_at(const Basis& basis, const Matrix& coefficients, const double* point) {
  require(coefficients.cols() > 0, "there is no field to evaluate");
  const Buffer memory((basis.dimension() + 1) * kTile + basis.workspace(false));
  double* sums = memory.data();
  double* tile = sums + kTile;
  for (Index k = 0; k < basis.dimension(); ++k) std::fill_n(tile + k * kTile, kTile, point[k]);
  basis.stream(tile, false, tile + basis.dimension() * kTile, [&](const Panel& panel) {
    multiply_packs(simd::kLanes, panel.values, kTile,
                   view(coefficients).block(panel.first, 0, panel.count, 1), sums, kTile,
                   panel.first == 0 ? Update::assign : Update::add);
  });
  return sums[0];
}

}  // namespace hyperinterp
