// Values of polynomials at any points. This file picks the method for each basis:
//
//     spherical harmonics    the non-uniform FFT (transform/nufft.hpp)
//     an interval            interpolation between equally spaced angles (interval_series.hpp)
//     any other basis        Chebyshev patches, in up to three dimensions (patched_function.hpp)
//
// Each takes the direct sum A c if the points are too few to repay it. For a product basis, that is
// done one axis at a time (separable.hpp). The methods agree to about 12 digits, and the constants
// here only choose the fastest.
#include "base/dense.hpp"
#include "evaluate/interval_series.hpp"
#include "evaluate/native.hpp"
#include "evaluate/patch_source.hpp"
#include "evaluate/separable.hpp"
#include "hyperinterp/detail/patched.hpp"
#include "transform/methods.hpp"
#include "transform/nufft.hpp"

namespace hyperinterp {
namespace {

/// Below this degree a direct sum is as cheap as any patch.
constexpr Index kLeastPatchedDegree = 3;
/// A polynomial that is evaluated only once is converted to patches if there are at least this many
/// points for each basis function.
constexpr Index kPatchedExcess = 20;

class HarmonicPolynomial final : public Polynomial {
 public:
  using Polynomial::Polynomial;

  void evaluate(const ConstMatrixRef& points, MatrixRef out) const override {
    if (nufft_pays(basis_->degree(), points.cols(), fields())) {
      SphereNufft(basis_->degree(), points).synthesize(coefficients_, out);
    } else {
      Polynomial::evaluate(points, out);
    }
  }
};

/// A chart or a mapped basis is a classical basis in other coordinates.
class PolynomialInCoordinates final : public Polynomial {
 public:
  PolynomialInCoordinates(const OrthonormalBasis& basis, const Matrix& native)
      : Polynomial(basis.native, native),
        coordinates_(native_coordinates(basis)),
        point_size_(basis.dimension()),
        inside_(make_polynomial(native_basis(basis), native)) {}

  void evaluate(const ConstMatrixRef& points, MatrixRef out) const override {
    inside_->evaluate(coordinates_(points), out);
  }
  [[nodiscard]] double at(const double* point) const override {
    return inside_->at(coordinates_(Cubature::Points(point, point_size_, 1)).data());
  }

 private:
  CoordinateChange coordinates_;
  Index point_size_;
  std::shared_ptr<const Polynomial> inside_;
};

/// The chart coordinates of a rule's nodes. This is a base class, so that they exist before the
/// transform that borrows them.
struct ChartCoordinates {
  Matrix coordinates;
};

// NOLINTNEXTLINE(misc-multiple-inheritance): the first base must be built before the second.
class ChartTransform final : private ChartCoordinates, public DirectTransform {
 public:
  ChartTransform(const CubaturePointer& rule, const OrthonormalPointer& basis)
      : ChartCoordinates{basis->to_chart(rule->points())},
        DirectTransform(rule, basis, BasisMatrix(basis->native, coordinates)) {}

  void synthesize_into(const ConstMatrixRef& coefficients, MatrixRef out) const override {
    make_polynomial(native_basis(*basis_), coefficients)->evaluate(coordinates, out);
  }
};

}  // namespace

std::shared_ptr<const Polynomial> make_polynomial(const OrthonormalBasis& basis,
                                                  const ConstMatrixRef& coefficients) {
  Matrix native = basis.to_native(coefficients);
  if (basis.family == OrthonormalBasis::Family::harmonic) {
    return std::make_shared<HarmonicPolynomial>(basis.native, std::move(native));
  }
  if (basis.family == Family::chart || basis.family == Family::mapped)
    return std::make_shared<PolynomialInCoordinates>(basis, native);
  if (basis.measures.size() == 1)
    return std::make_shared<IntervalSeries>(basis.measures[0], basis.native, std::move(native));
  std::shared_ptr<const Polynomial> direct =
      is_separable(basis) ? std::make_shared<SeparablePolynomial>(basis, native)
                          : std::make_shared<Polynomial>(basis.native, native);
  if (basis.degree() < kLeastPatchedDegree || !has_patch_source(basis)) return direct;
  return std::make_shared<PatchedPolynomial>(basis, std::move(native),
                                             typical_sizes(basis, coefficients), std::move(direct));
}

TransformPointer chart_transform(const CubaturePointer& rule, const OrthonormalPointer& basis) {
  return std::make_shared<ChartTransform>(rule, basis);
}

Matrix evaluate(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients,
                const ConstMatrixRef& points) {
  Matrix values(points.cols(), coefficients.cols());
  if (basis.recurrence() != nullptr && points.cols() < kPatchedExcess * basis.size()) {
    BasisMatrix(basis.native, points).synthesize(basis.to_native(coefficients), values);
  } else {
    make_polynomial(basis, coefficients)->evaluate(points, values);
  }
  return values;
}

}  // namespace hyperinterp
