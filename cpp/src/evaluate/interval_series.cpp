#include "evaluate/interval_series.hpp"

#include <cmath>
#include <numbers>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/simd.hpp"
#include "hyperinterp/host.hpp"
#include "linalg/fourier.hpp"
#include "transform/methods.hpp"

namespace hyperinterp {
namespace {

/// The samples for each degree, and those that one value is interpolated from. The error is about
/// sin(pi / 8)^32 / 7 = 6e-15 of the highest wave.
constexpr Index kAngleOversampling = 4;
constexpr Index kStencil = 32;
/// Times in units of one step of the direct sum: to interpolate one field at a point, to make a
/// sample, and to set up the transform.
constexpr double kInterpolationSteps = 70;
constexpr double kSampleSteps = 300;
constexpr double kSetupSteps = 1e5;
/// In a direct sum, a further field takes this share of the first one's time.
constexpr double kFurtherField = 0.15;
/// Rounding errors are in proportion to the largest sample. With a large alpha or beta that can be
/// far above the typical value, and the samples are not used beyond this factor.
constexpr double kLargestCrest = 1e3;

/// The barycentric weights of equally spaced nodes: the binomial coefficients, with turning signs.
constexpr std::array<double, kStencil> kStencilWeights = [] {
  std::array<double, kStencil> weights{1.0};
  for (Index j = 1; j < kStencil; ++j)
    weights[j] = -weights[j - 1] * static_cast<double>(kStencil - j) / static_cast<double>(j);
  for (double& each : weights) each *= 0x1p-28;
  return weights;
}();

TransformPointer chebyshev_transform(const JacobiMeasure& side, Index degree, Index nodes) {
  const std::vector<JacobiMeasure> chebyshev{{side.lower, side.upper, -0.5, -0.5}};
  return cosine_transform(
      std::make_shared<Cubature>(GaussGrid::of(chebyshev, nodes), Ambient::line()),
      OrthonormalBasis::product(chebyshev, degree));
}

bool is_chebyshev(const JacobiMeasure& side) { return side.alpha == -0.5 && side.beta == -0.5; }

}  // namespace

IntervalSeries::IntervalSeries(const JacobiMeasure& measure, const BasisPointer& basis,
                               Matrix coefficients)
    : Polynomial(basis, std::move(coefficients)), measure_(measure) {}

Matrix IntervalSeries::summed_at_gaps(const Vector& gaps) const {
  const BasisPointer& basis =
      by_gap_.get([&] { return jacobi_basis(measure_, basis_->degree(), true); });
  Matrix values(gaps.size(), fields());
  BasisMatrix(basis, Cubature::Points(gaps.data(), 1, gaps.size()))
      .synthesize(coefficients_, values);
  return values;
}

const Matrix& IntervalSeries::samples() const {
  return samples_.get([&] {
    const Index degree = basis_->degree();
    Matrix series = coefficients_;
    if (!is_chebyshev(measure_)) {
      const TransformPointer coarse =
          chebyshev_transform(measure_, degree, fast_length(degree + 1));
      series = coarse->analyze(summed_at_gaps(coarse->rule()->gauss_grid()->axes[0].gaps));
    }
    const Index count = fast_length(kAngleOversampling * degree + kStencil);
    Matrix all(count + kStencil, fields());
    chebyshev_transform(measure_, degree, count)
        ->synthesize_into(series, all.middleRows(kStencil / 2, count));
    const Vector sizes = norms(coefficients_) * (1 / std::sqrt(measure_.mass()));
    for (Index k = 0; k < fields(); ++k) {
      double* first = &all(kStencil / 2, k);
      std::reverse_copy(first, first + kStencil / 2, first - kStencil / 2);
      std::reverse_copy(first + count - kStencil / 2, first + count, first + count);
      if (std::max(measure_.alpha, measure_.beta) > 0 &&
          !(peak(all.col(k)) <= kLargestCrest * sizes[k]))
        return Matrix();
    }
    return all;
  });
}

void IntervalSeries::interpolate(const Vector& shares, MatrixRef out) const {
  using namespace simd;
  const Matrix& all = samples();
  const Index count = all.rows() - kStencil;
  // The place among the samples, from the nearer end, counted from the mirrored one before it.
  Vector places(shares.size());
  for (Index j = 0; j < shares.size(); ++j)
    places[j] =
        std::asin(std::sqrt(std::abs(shares[j]))) * (2 * to_double(count) / std::numbers::pi) + 0.5;
  std::array<double, kStencil> steps{};
  for (Index i = 0; i < kStencil; ++i) steps[i] = to_double(kStencil / 2 - 1 - i);

  for (Index j = 0; j < shares.size(); ++j) {
    const auto whole = static_cast<Index>(places[j]);
    // From the upper end, the samples are counted backwards. A branch on that would be
    // mispredicted.
    const auto is_upper = static_cast<Index>(shares[j] < 0);
    const double* first = all.data() + whole + is_upper * (count - 2 * whole);
    // No distance from a sample may be zero. The product of the two least keeps the weights
    // bounded.
    const double past = std::clamp(std::abs(to_double(is_upper) - (places[j] - to_double(whole))),
                                   0x1p-53, 1 - 0x1p-53);
    Pack weights[kStencil / kLanes];
    Pack sum_of_weights{};
    HYPERINTERP_UNROLL
    for (Index i = 0; i < kStencil; i += 2 * kLanes) {
      // One division serves two packs.
      const Pack near = load(&steps[i]) + past;
      const Pack far = load(&steps[i + kLanes]) + past;
      const Pack inverse = past * (1 - past) / (near * far);
      weights[i / kLanes] = load(&kStencilWeights[i]) * far * inverse;
      weights[i / kLanes + 1] = load(&kStencilWeights[i + kLanes]) * near * inverse;
      sum_of_weights += weights[i / kLanes] + weights[i / kLanes + 1];
    }
    for (Index k = 0; k < fields(); ++k, first += all.rows()) {
      Pack value{};
      HYPERINTERP_UNROLL
      for (Index i = 0; i < kStencil; i += kLanes)
        value = fma(weights[i / kLanes], load(first + i), value);
      out(j, k) = sum(value) / sum(sum_of_weights);
    }
  }
}

Matrix IntervalSeries::at_shares(const Vector& shares) const {
  if (to_double(basis_->degree()) < kSampleSteps || samples().size() == 0)
    return summed_at_gaps(-2 * shares);
  Matrix values(shares.size(), fields());
  interpolate(shares, values);
  return values;
}

void IntervalSeries::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  require(points.rows() == 1 && out.rows() == points.cols() && out.cols() == fields(),
          "the points or the output have the wrong shape");
  const double size = to_double(basis_->size());
  const double columns = to_double(fields());
  const double sharing = 1 + kFurtherField * (columns - 1);
  const double setup = kSetupSteps + kSampleSteps * kAngleOversampling * size * columns +
                       (is_chebyshev(measure_) ? 0.0 : size * size * sharing);
  if (fields() == 0 || to_double(points.cols()) * (size - kInterpolationSteps) * sharing <= setup ||
      !fits_in_memory(kAngleOversampling * size * (columns + 12)) || samples().size() == 0) {
    Polynomial::evaluate(points, out);
    return;
  }
  const double inverse_side = 1 / (measure_.upper - measure_.lower);
  parallel_ranges(points.cols(), kKeyTaskPoints / 4, [&](Index begin, Index end) {
    std::vector<Index> outside;
    Vector shares(end - begin);
    for (Index j = begin; j < end; ++j) {
      const std::array from_ends{(points(0, j) - measure_.lower) * inverse_side,
                                 std::min((points(0, j) - measure_.upper) * inverse_side, -kTiny)};
      shares[j - begin] = from_ends[from_ends[0] < 0.5 ? 0 : 1];
      if (points(0, j) >= measure_.lower && points(0, j) <= measure_.upper) continue;
      shares[j - begin] = 0.0;
      outside.push_back(j);
    }
    interpolate(shares, out.middleRows(begin, end - begin));
    if (!outside.empty())
      evaluate_among(outside, points, out, [&](const Matrix& some, MatrixRef values) {
        Polynomial::evaluate(some, values);
      });
  });
}

}  // namespace hyperinterp
