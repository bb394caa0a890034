#include <cmath>

#include "base/dense.hpp"
#include "base/tuning/transforms.hpp"
#include "hyperinterp/linalg.hpp"
#include "hyperinterp/reductions.hpp"
#include "transform/methods.hpp"

namespace hyperinterp {

SampledTransform::SampledTransform(CubaturePointer rule, OrthonormalPointer basis, Sampled sampled)
    : Transform(std::move(rule), std::move(basis)), sampled_(std::move(sampled)) {}

SampledTransform::SampledTransform(const CubaturePointer& rule, const OrthonormalPointer& basis)
    : SampledTransform(rule, basis, Sampled(basis->native, rule->points())) {}

void SampledTransform::analyze_into(const ConstMatrixRef& values, MatrixRef out) const {
  if (values.cols() >= tuning::kProductFields && rule_->count() <= tuning::kProductNodes) {
    const Scratch memory(out.rows(), rule_->count());
    auto weighted = *memory;
    sampled_.vandermonde(weighted);
    for (Index j = 0; j < weighted.cols(); ++j) weighted.col(j) *= entry(rule_->weights(), j);
    multiply(view(weighted), view(values), out);
  } else {
    sampled_.analyze(values, rule_->weights(), out);
  }
  basis_->from_native(out);
}

void SampledTransform::synthesize_into(const ConstMatrixRef& coefficients, MatrixRef out) const {
  sampled_.synthesize(basis_->to_native(coefficients), out);
}

Matrix SampledTransform::apply_gram(const ConstMatrixRef& coefficients) const {
  Matrix image(coefficients.rows(), coefficients.cols());
  sampled_.apply_gram(basis_->to_native(coefficients), rule_->weights(), image);
  basis_->from_native(image);
  return image;
}

Vector SampledTransform::variances(const ConstVectorRef& noise) const {
  const Vector factors = times(times(rule_->weights(), rule_->weights()), noise);
  if (basis_->mix.size() > 0) return gram(factors).diagonal();
  Vector result(basis_->size());
  sampled_.analyze(filled_vector(rule_->count(), 1.0), factors, result, true);
  return result;
}

Matrix SampledTransform::native_gram(const ConstVectorRef& weights) const {
  return sampled_.gram(weights);
}

Matrix SampledTransform::gram(const ConstVectorRef& weights) const {
  const Matrix& mix = basis_->mix;
  if (mix.size() == 0 || peak(mix) < tuning::kMildMix * mix(0, 0)) {
    return basis_->gram_from_native(native_gram(weights));
  }
  // Mixing a Gram matrix would square the condition of the mix, so the values are mixed first.
  Matrix result = filled_matrix(mix.rows(), mix.rows(), 0.0);
  for (Index first = 0; first < rule_->count(); first += tuning::kGramRows) {
    const Index count = std::min(tuning::kGramRows, rule_->count() - first);
    Matrix values = basis_->vandermonde(rule_->points().middleCols(first, count));
    for (Index j = 0; j < count; ++j) values.col(j) *= std::sqrt(entry(weights, first + j));
    multiply(view(values), view(values).transposed(), result, Update::add);
  }
  return result;
}

LinearMap SampledTransform::prepare_gram(const ConstVectorRef& weights) const {
  if (basis_->size() > tuning::kLargestKeptGram) return {};
  return [matrix = gram(weights)](const ConstMatrixRef& coefficients) {
    return product(view(matrix), view(coefficients));
  };
}

Vector SampledTransform::residuals(const ConstMatrixRef& values, const ConstMatrixRef& coefficients,
                                   const ConstVectorRef& weights) const {
  if (rule_->count() <= tuning::kSlabPoints) {
    return Transform::residuals(values, coefficients, weights);
  }
  const auto polynomial = make_polynomial(*basis_, coefficients);
  Vector result = filled_vector(values.cols(), 0.0);
  for (Index first = 0; first < rule_->count(); first += tuning::kSlabPoints) {
    const Index count = std::min(tuning::kSlabPoints, rule_->count() - first);
    const Scratch fitted(count, values.cols());
    polynomial->evaluate(rule_->points().middleCols(first, count), *fitted);
    const auto some = weights.size() == 1 ? weights.segment(0, 1) : weights.segment(first, count);
    const Vector part = weighted_distance(values.middleRows(first, count), *fitted, some);
    for (Index k = 0; k < part.size(); ++k) result[k] = std::hypot(result[k], part[k]);
  }
  return result;
}

}  // namespace hyperinterp
