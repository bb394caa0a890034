// Zernike polynomials at many scattered points. The points' moments give spectra on a few rings
// that stand in for them, since a product of two waves is a sum of two others.
#include <cmath>
#include <numbers>

#include "base/arithmetic.hpp"
#include "base/constants.hpp"
#include "base/dense.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "transform/moment_sums.hpp"
#include "transform/reduced_measure.hpp"

namespace hyperinterp {
namespace {

/// Rings on which masses of any sign can match the moments of the points, up to an exactness.
class StandInRings {
 public:
  StandInRings(Circle disk, Index exactness) : disk_(disk), exactness_(exactness) {
    const Index count = exactness / 2 + 1;
    radii_.resize(count);
    cardinal_.resize(count, count);
    for (Index j = 0; j < count; ++j) {
      const auto cosine = [&](Index halves) {
        return std::cos(std::numbers::pi * to_double(halves * (2 * j + 1) % (8 * count)) /
                        to_double(4 * count));
      };
      radii_[j] = std::sqrt(square(disk.hole) + (1 - square(disk.hole)) * square(cosine(1)));
      for (Index k = 0; k < count; ++k)
        cardinal_(j, k) = (k > 0 ? 2 : 1) * cosine(2 * k) / to_double(count);
    }
  }

  /// Entries (j, 2 m) and (j, 2 m + 1) are the sums on ring j with cos(m phi) and sin(m phi).
  [[nodiscard]] Matrix spectra(const ConstMatrixRef& points, const ConstVectorRef& weights,
                               const ConstVectorRef& values) const {
    Matrix sums = product(cardinal_, polar_moments(points, disk_, weights, values, exactness_));
    for (Index column = 0; column < sums.cols(); ++column) {
      for (Index j = 0; column / 2 % 2 == 1 && j < sums.rows(); ++j) sums(j, column) /= radii_[j];
    }
    return sums;
  }

  /// The radial factor of each function, as a column.
  [[nodiscard]] Matrix radial_factors(Index degree) const {
    Matrix places = filled_matrix(2, radii_.size(), 0.0);
    for (Index j = 0; j < radii_.size(); ++j) places(0, j) = radii_[j];
    Matrix table =
        transposed(OrthonormalBasis::zernike({.hole = disk_.hole}, degree)->vandermonde(places));
    for (Index n = 0; n <= degree; ++n) {
      const Index first = n * (n + 1) / 2;
      for (Index i = 0; 2 * i < n; ++i) assign(table.col(first + i), table.col(first + n - i));
    }
    table *= 1 / disk_.radius;
    return table;
  }

 private:
  Circle disk_;
  Index exactness_;
  Vector radii_;
  Matrix cardinal_;
};

/// Calls visit(l, m) for each function, whose wave is cos(m phi), or sin(-m phi) if m is negative.
template <class Visit>
void for_zernike(Index degree, const Visit& visit) {
  for (Index n = 0, l = 0; n <= degree; ++n) {
    for (Index m = -n; m <= n; m += 2) visit(l++, m);
  }
}

/// For each wave from -degree to degree, the spectra of its product with the wave of order m.
Matrix product_spectra(const Matrix& spectra, Index m, Index degree) {
  Matrix result(spectra.rows(), 2 * degree + 1);
  for (Index other = -degree; other <= degree; ++other) {
    const Index gap = std::abs(m) - std::abs(other);
    const Index part = (m < 0) == (other < 0) ? 0 : 1;
    const double* sums = spectra.col(2 * (std::abs(m) + std::abs(other)) + part).data();
    const double* gaps = spectra.col(2 * std::abs(gap) + part).data();
    const double on_sums = m < 0 && other < 0 ? -0.5 : 0.5;
    const double on_gaps = part == 0 || (gap > 0) == (m < 0) ? 0.5 : -0.5;
    for (Index j = 0; j < result.rows(); ++j)
      result(j, degree + other) = on_sums * sums[j] + on_gaps * gaps[j];
  }
  return result;
}

Matrix zernike_gram(const ConstMatrixRef& points, Circle disk, const ConstVectorRef& weights,
                    Index degree) {
  const StandInRings rings(disk, 2 * degree);
  const Matrix spectra = rings.spectra(points, weights, ones());
  const Matrix radial = rings.radial_factors(degree);
  Matrix gram(radial.cols(), radial.cols());
  parallel_for(2 * degree + 1, [&](Index wave) {
    const Matrix factors = product_spectra(spectra, wave - degree, degree);
    Matrix weighted(radial.rows(), radial.cols());
    std::vector<Index> own;
    for_zernike(degree, [&](Index l, Index m) {
      if (m == wave - degree) own.push_back(l);
      for (Index j = 0; j < radial.rows(); ++j)
        weighted(j, l) = radial(j, l) * factors(j, degree + m);
    });
    const Matrix columns = product(weighted.transpose(), take_columns(radial, own));
    for (Index i = 0; i < columns.cols(); ++i) assign(gram.col(own[i]), columns.col(i));
  });
  return gram;
}

class RingMeasure final : public ReducedMeasure {
 public:
  RingMeasure(CubaturePointer rule, Circle disk, Index degree)
      : rule_(std::move(rule)),
        disk_(disk),
        degree_(degree),
        rings_(disk, degree),
        radial_(rings_.radial_factors(degree)) {}

  [[nodiscard]] const char* name() const override { return "polar moments"; }

  void products(const ConstMatrixRef& values, MatrixRef out) const override {
    for (Index k = 0; k < values.cols(); ++k) {
      const Matrix spectra = rings_.spectra(rule_->points(), rule_->weights(), values.col(k));
      for_zernike(degree_, [&](Index l, Index m) {
        out(l, k) = radial_.col(l).dot(spectra.col(m < 0 ? 1 - 2 * m : 2 * m));
      });
    }
  }

  [[nodiscard]] Matrix gram(const ConstVectorRef& weights) const override {
    return zernike_gram(rule_->points(), disk_, weights, degree_);
  }

 private:
  CubaturePointer rule_;
  Circle disk_;
  Index degree_;
  StandInRings rings_;
  Matrix radial_;
};

}  // namespace

ReducedPointer reduce_on_rings(CubaturePointer rule, Circle disk, Index degree) {
  return std::make_shared<RingMeasure>(std::move(rule), disk, degree);
}

}  // namespace hyperinterp
