#include "evaluate/gradient.hpp"

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "basis/derivatives.hpp"
#include "evaluate/native.hpp"
#include "evaluate/separable.hpp"
#include "hyperinterp/detail/transform.hpp"
#include "transform/methods.hpp"
#include "transform/nufft.hpp"

namespace hyperinterp {
namespace {

/// Fewer points never repay finding the coefficients of the derivatives.
constexpr Index kFewestForDerivatives = 256;
/// A direct gradient takes about this many times as long as a value, for each coordinate.
constexpr double kSlopeCost = 1.5;

/// The three components of the gradient of a field's harmonic extension into the ball are sums of
/// spherical harmonics again. The tangential gradient is that gradient less its radial part.
void gradient_by_nufft(Index degree, const ConstMatrixRef& coefficients,
                       const ConstMatrixRef& points, MatrixRef& out) {
  const SphereNufft plan(degree, points);
  Vector extension_gradient(3 * coefficients.rows());
  Matrix slopes(points.cols(), 3);
  for (Index k = 0; k < out.cols(); ++k) {
    harmonic_gradient(coefficients.middleCols(k, 1), extension_gradient);
    plan.synthesize(Cubature::Points(extension_gradient.data(), coefficients.rows(), 3), slopes);
    for (Index j = 0; j < points.cols(); ++j) {
      const double* x = points.col(j).data();
      const double radial = (slopes(j, 0) * x[0] + slopes(j, 1) * x[1] + slopes(j, 2) * x[2]) /
                            (x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
      for (Index axis = 0; axis < 3; ++axis)
        out(3 * j + axis, k) = slopes(j, axis) - radial * x[axis];
    }
  }
}

/// Copies between gradients that lie point after point (s M x k), and a column for each component
/// (M x s k).
void to_components(const Matrix& slopes, MatrixRef components) {
  const Index s = components.cols() / slopes.cols();
  for (Index c = 0; c < components.cols(); ++c) {
    for (Index j = 0; j < components.rows(); ++j) components(j, c) = slopes(j * s + c % s, c / s);
  }
}

void from_components(const ConstMatrixRef& components, MatrixRef slopes) {
  const Index s = components.cols() / slopes.cols();
  parallel_ranges(components.rows(), kPassTaskEntries, [&](Index begin, Index end) {
    for (Index c = 0; c < components.cols(); ++c) {
      double* to = &slopes(c % s, c / s);
      for (Index j = begin; j < end; ++j) to[j * s] = components(j, c);
    }
  });
}

}  // namespace

Matrix all_derivatives(Index dimension, FunctionRef<Matrix(Index)> along) {
  Matrix terms;
  for (Index axis = 0; axis < dimension; ++axis) {
    const Matrix one = along(axis);
    terms.resize(one.rows(), dimension * one.cols());
    for (Index k = 0; k < one.cols(); ++k) assign(terms.col(k * dimension + axis), one.col(k));
  }
  return terms;
}

void gradient_from(const Polynomial& derivatives, const ConstMatrixRef& points, MatrixRef out) {
  const Scratch components(points.cols(), derivatives.fields());
  derivatives.evaluate(points, *components);
  if (out.cols() > 0) from_components(*components, out);
}

Gradient::Gradient(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients)
    : basis_(native_basis(basis)),
      native_(basis.to_native(coefficients)),
      sizes_(typical_sizes(basis, coefficients)) {
  if (basis.family == Family::chart) chart_ = basis;
  if (const MappedBasis* mapped = as_mapped(basis)) map_ = mapped->map();
}

void Gradient::sum_directly(const ConstMatrixRef& points, MatrixRef out) const {
  if (is_separable(basis_) && points.cols() > kTile) {
    SeparablePolynomial(basis_, native_).gradient(points, out);
  } else {
    BasisMatrix(basis_.native, points).gradient(native_, out);
  }
}

std::shared_ptr<const PatchedFunction> Gradient::patched_components() const {
  const Index s = basis_.dimension();
  const Index fields = native_.cols();
  const Atlas atlas = atlas_of(basis_);
  const double cost = kSlopeCost * to_double(s) * direct_cost(basis_, fields);
  const auto source = [&] {
    if (!has_derivative_formula(basis_)) {
      return pointwise_source(
          basis_, atlas, 1, s * fields, cost,
          [this](const BasisPointer& moved, const ConstMatrixRef& points, MatrixRef out) {
            Matrix slopes(points.size(), native_.cols());
            BasisMatrix(moved, points).gradient(native_, slopes);
            to_components(slopes, out);
          });
    }
    return polynomial_source(basis_, atlas, all_derivatives(s, [&](Index axis) {
                               return partial_derivative(basis_, native_, axis);
                             }));
  };
  // A derivative is about the degree times the function, over the extent of the region.
  Vector allowed(s * fields);
  for (Index c = 0; c < allowed.size(); ++c) {
    const double side = basis_.box.size() > 0 && atlas.is_sphere()
                            ? longest_side(basis_.box)
                            : atlas.side(0, c % atlas.axes());
    allowed[c] = kPatchError * sizes_[c / s] * 2 * to_double(basis_.degree()) / side;
  }
  return std::make_shared<const PatchedFunction>(
      source(),
      [this](const ConstMatrixRef& points, MatrixRef out) {
        Matrix slopes(points.size(), native_.cols());
        sum_directly(points, slopes);
        to_components(slopes, out);
      },
      cost, std::move(allowed));
}

void Gradient::of_native(const ConstMatrixRef& points, MatrixRef out) const {
  const bool is_harmonic = basis_.family == OrthonormalBasis::Family::harmonic;
  if (is_harmonic && nufft_pays(basis_.degree(), points.cols(), out.cols())) {
    gradient_by_nufft(basis_.degree(), native_, points, out);
  } else if (is_harmonic || points.cols() < kFewestForDerivatives || out.cols() == 0 ||
             !has_patch_source(basis_)) {
    sum_directly(points, out);
  } else if (basis_.measures.size() == 1) {
    make_polynomial(basis_, partial_derivative(basis_, native_, 0))->evaluate(points, out);
  } else {
    const PatchedFunction& patched = *components_.get([&] { return patched_components(); });
    if (!patched.is_used_for(points.cols())) {
      sum_directly(points, out);
      return;
    }
    const Scratch components(points.cols(), points.rows() * out.cols());
    patched.evaluate(points, *components);
    from_components(*components, out);
  }
}

void Gradient::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  require(points.rows() == (chart_ ? *chart_ : basis_).dimension() && out.rows() == points.size() &&
              out.cols() == native_.cols(),
          "the points or the output have the wrong shape");
  if (map_) {
    of_native((*map_)(points), out);
    for (Index k = 0; k < out.cols(); ++k) {
      for (Index j = 0; j < points.cols(); ++j)
        out.col(k).segment<2>(2 * j) =
            map_->matrix.transpose() * Eigen::Vector2d(out(2 * j, k), out(2 * j + 1, k));
    }
    return;
  }
  if (!chart_) {
    of_native(points, out);
    return;
  }
  const Matrix coordinates = chart_->to_chart(points);
  Matrix slopes(coordinates.size(), out.cols());
  of_native(coordinates, slopes);
  chart_->gradient_from_chart(points, slopes, out);
}

void evaluate_gradient(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients,
                       const ConstMatrixRef& points, MatrixRef out) {
  Gradient(basis, coefficients).evaluate(points, out);
}

}  // namespace hyperinterp
