#include "hyperinterp/detail/patched.hpp"

#include "base/dense.hpp"
#include "evaluate/native.hpp"
#include "evaluate/patched_function.hpp"

namespace hyperinterp {
namespace {

OrthonormalPointer recurrence_in_box(const Recurrence& basis, const Vector& lower,
                                     const ConstVectorRef& upper) {
  const Index s = basis.dimension();
  require(s <= kMostAxes && !basis.data().on_sphere && lower.size() == s && upper.size() == s &&
              (upper - lower).minCoeff() > 0,
          "patches need a box in up to three dimensions");
  return OrthonormalBasis::computed(std::make_shared<Recurrence>(basis),
                                    joined_columns(lower, upper));
}

}  // namespace

PatchedPolynomial::PatchedPolynomial(const OrthonormalBasis& basis, Matrix coefficients,
                                     const Vector& scales, std::shared_ptr<const Polynomial> direct)
    : Polynomial(basis.native, std::move(coefficients)) {
  require(scales.size() == fields(), "patches need a scale for each field");
  function_ = std::make_shared<const PatchedFunction>(
      polynomial_source(basis, atlas_of(basis), coefficients_),
      [direct = std::move(direct)](const ConstMatrixRef& points, MatrixRef out) {
        direct->evaluate(points, out);
      },
      direct_cost(basis, fields()), kPatchError * scales);
}

// NOLINTBEGIN(performance-unnecessary-value-param): the signature is released.
PatchedPolynomial::PatchedPolynomial(const Recurrence& basis, Matrix coefficients, Vector scales,
                                     Vector lower, const ConstVectorRef& upper)
    : PatchedPolynomial(
          *recurrence_in_box(basis, lower, upper), coefficients, scales,
          std::make_shared<Polynomial>(std::make_shared<Recurrence>(basis), coefficients)) {}
// NOLINTEND(performance-unnecessary-value-param)

void PatchedPolynomial::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  function_->evaluate(points, out);
}

double PatchedPolynomial::at(const double* point) const {
  require(fields() > 0, "there is no field to evaluate");
  const std::optional<double> value = function_->at(point);
  return value ? *value : Polynomial::at(point);
}

}  // namespace hyperinterp
