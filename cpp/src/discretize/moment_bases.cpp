#include "discretize/moment_bases.hpp"

#include <cmath>
#include <numbers>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/polar.hpp"
#include "discretize/footprint.hpp"
#include "discretize/routes.hpp"
#include "geometry/hull.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// A Chebyshev basis from moments loses about 3e-13 times the square of the largest entry of its
/// change of basis, relative to the first. This limit keeps that below kOrthonormality.
constexpr double kLargestChebyshevChange = 12;
/// Zernike polynomials lose about 2e-15 times the square of the longest column of the change.
constexpr double kLargestZernikeChange = 60;
/// A stray's row of the weighted basis may be this long, times the largest entry of the change of
/// basis. The rounding of that row then stays below kOrthonormality.
constexpr double kLongestStrayRow = 5e5;
/// The most strays that a reduced measure leaves to direct sums.
constexpr Index kMostStrays = 256;

/// For each degree n, the coefficient of the leading form in each function: of r^n in a Zernike
/// polynomial, and of u^(n-j) v^j in a Chebyshev product, apart from a factor that the degree
/// shares.
std::vector<Vector> leading_coefficients(const Footprint& footprint, Index degree) {
  std::vector<Vector> all(degree + 1);
  if (!footprint.is_round()) {
    const double aspect =
        (footprint.box(0, 1) - footprint.box(0, 0)) / (footprint.box(1, 1) - footprint.box(1, 0));
    for (Index n = 0; n <= degree; ++n) {
      all[n].resize(n + 1);
      for (Index j = 0; j <= n; ++j)
        all[n][j] = std::pow(aspect, to_double(j)) * (j == 0 || j == n ? std::numbers::sqrt2 : 1.0);
    }
    return all;
  }
  const double hole = footprint.disk.hole;
  const RadialRecurrence radial(degree, hole);
  std::vector<double> latest = polar_constants(false, degree, hole);
  for (Index n = 0; n <= degree; ++n) {
    all[n].resize(n + 1);
    for (Index m = n % 2; m <= n; m += 2) {
      if (m < n) latest[m] /= radial.step((n - m) / 2, m);
      all[n][(n - m) / 2] = all[n][(n + m) / 2] = latest[m];
    }
  }
  return all;
}

/// A form of degree n times u or v. Each holds the coefficients of its waves or its monomials, as a
/// degree lists them.
Vector times_coordinate(const ConstVectorRef& form, bool by_y, bool is_round) {
  const Index n = form.size() - 1;
  Vector result = filled_vector(n + 2, 0.0);
  if (!is_round) {
    assign(result.segment(by_y ? 1 : 0, n + 1), form);
    return result;
  }
  const auto add = [&](Index order, bool sine, double value) {
    if (sine && order == 0) return;
    result[(n + 1 + (sine ? -1 : 1) * std::abs(order)) / 2] += sine && order < 0 ? -value : value;
  };
  for (Index i = 0; i <= n; ++i) {
    const Index order = std::abs(2 * i - n);
    const bool sine = 2 * i < n;
    add(order + 1, sine != by_y, by_y && sine ? -form[i] / 2 : form[i] / 2);
    add(order - 1, sine != by_y, by_y && !sine ? -form[i] / 2 : form[i] / 2);
  }
  return result;
}

/// Turns the functions of each degree among themselves, so that x^n, x^(n-1) y, ..., y^n lead them,
/// as in every other basis of points. Each leading form is x or y times one of the degree before.
void lead_by_monomials(Matrix& change, const Footprint& footprint, Index degree) {
  const std::vector<Vector> leading = leading_coefficients(footprint, degree);
  // The rows are x and y as multiples of u and v. Of y, only the part that is at right angles to x
  // counts.
  const Eigen::Matrix2d& map = footprint.map.matrix;
  const double sign = determinant_of(map) < 0 ? -1.0 : 1.0;
  Eigen::Matrix2d coordinates;
  coordinates << sign * map(1, 1), -sign * map(0, 1), map(0, 1), map(1, 1);
  coordinates /= map.col(1).norm();
  for (Index n = 1; n <= degree; ++n) {
    const Index first = n * (n + 1) / 2;
    Matrix turn(n + 1, n + 1);
    for (Index j = 0; j <= n; ++j) {
      const auto parent = change.col(first - n + std::min(j, n - 1)).segment(first - n, n);
      Vector form = filled_vector(n + 1, 0.0);
      for (Index k = 0; k < 2; ++k)
        add_to(form, times_coordinate(times(parent, leading[n - 1]), k == 1, footprint.is_round()),
               coordinates(j == n ? 1 : 0, k));
      for (Index i = 0; i <= n; ++i) form[i] /= leading[n][i];
      for (Index i = n; i >= 0; --i) {
        form[i] /= change(first + i, first + i);
        add_to(form.head(i), change.col(first + i).segment(first, i), -form[i]);
      }
      for (Index i = 0; i < 2 * j; ++i) add_to(form, turn.col(i % j), -form.dot(turn.col(i % j)));
      for (Index i = 0; i <= n; ++i) turn(i, j) = form[i];
      turn.col(j) *= 1 / norms(form)[0];
    }
    assign(change.middleCols(first, n + 1),
           product(change.block(0, first, change.rows(), n + 1), turn));
  }
}

/// Makes the change of basis hold for a further point, whose weighted native functions are `row`.
/// In the present basis that point adds b b^T to a Gram matrix I. With t_j = 1 + b_1^2 + ... +
/// b_j^2, column j of the inverse Cholesky factor of the sum is sqrt(t_(j-1) / t_j) (e_j - b_j
/// (b_1, ..., b_(j-1), 0, ...) / t_(j-1)).
void add_point(Matrix& change, const ConstMatrixRef& row) {
  const Matrix b = product(change.transpose(), row);
  Vector earlier = filled_vector(change.rows(), 0.0);
  double t = 1.0;
  for (Index j = 0; j < change.cols(); ++j) {
    const double shrink = std::sqrt(t / (t + square(b(j))));
    for (Index i = 0; i <= j; ++i) {
      const double entry = change(i, j);
      change(i, j) = shrink * (entry - b(j) / t * earlier[i]);
      earlier[i] += b(j) * entry;
    }
    t += square(b(j));
  }
}

/// The sums over the points in a footprint, through moments in its coordinates.
class FootprintMeasure final : public ReducedMeasure {
 public:
  FootprintMeasure(CubaturePointer rule, const Footprint& footprint, Index degree,
                   std::vector<Index> strays)
      : strays_(std::move(strays)) {
    if (!strays_.empty() || !footprint.map.is_identity()) {
      Rule inside{footprint.map(rule->points()), without_strays(rule->weights(), rule->count())};
      // A stray has no weight, but its polynomials must not overflow.
      for (const Index j : strays_)
        inside.nodes.col(j) =
            footprint.is_round()
                ? Eigen::Vector2d(footprint.disk.x + footprint.disk.radius, footprint.disk.y)
                : Eigen::Vector2d(footprint.box.col(0));
      rule = std::make_shared<Cubature>(std::move(inside), rule->ambient());
    }
    inside_ = footprint.is_round() ? reduce_on_rings(rule, footprint.disk, degree)
                                   : reduce_in_rectangle(rule, footprint.box, degree);
  }

  [[nodiscard]] const char* name() const override { return inside_->name(); }
  [[nodiscard]] std::vector<Index> strays() const override { return strays_; }
  void products(const ConstMatrixRef& values, MatrixRef out) const override {
    inside_->products(values, out);
  }
  [[nodiscard]] Matrix gram(const ConstVectorRef& weights) const override {
    return inside_->gram(weights);
  }

 private:
  std::vector<Index> strays_;
  ReducedPointer inside_;
};

ReducedPointer measure_in(const CubaturePointer& rule, const Footprint& footprint, Index degree) {
  std::vector<Index> strays = strays_of(rule->points(), footprint);
  if (std::ssize(strays) > kMostStrays) return nullptr;
  return std::make_shared<FootprintMeasure>(rule, footprint, degree, std::move(strays));
}

OrthonormalPointer classical_basis(const Footprint& footprint, Index degree, Matrix change) {
  return footprint.is_round()
             ? OrthonormalBasis::mixed_zernike(footprint.disk, degree, std::move(change))
             : OrthonormalBasis::product(chebyshev_measures(footprint.box), degree,
                                         std::move(change));
}

}  // namespace

bool is_mild_chebyshev_change(const Matrix& change) {
  return peak(change) < kLargestChebyshevChange * change(0, 0);
}

ReducedPointer reduce_in_footprint(const CubaturePointer& rule, const OrthonormalBasis& basis) {
  const MappedBasis* mapped = as_mapped(basis);
  const OrthonormalBasis& inner = mapped != nullptr ? mapped->inner() : basis;
  Footprint footprint{mapped != nullptr ? mapped->map() : PlaneMap{}, {}, inner.disk};
  if (inner.family == OrthonormalBasis::Family::product) {
    footprint.box.resize(2, 2);
    footprint.box << inner.measures[0].lower, inner.measures[0].upper, inner.measures[1].lower,
        inner.measures[1].upper;
    if (rule->exactness() || !same_measures(inner.measures, chebyshev_measures(footprint.box)) ||
        (mapped == nullptr && !is_mild_chebyshev_change(basis.mix)))
      return nullptr;
  }
  return measure_in(rule, footprint, basis.degree());
}

std::optional<Discretization> basis_from_moments(const CubaturePointer& rule, Index degree,
                                                 const Matrix& box) {
  require_memory(5 * square(Ambient::space(2).polynomials(degree)), text("degree %td", degree));
  const std::optional<Footprint> footprint = find_footprint(rule->points(), degree);
  if (!footprint ||
      (footprint->is_round() && kRadialRounding * square(to_double(degree) + 1) >
                                    kRoundingLimit * (1 - square(footprint->disk.hole))))
    return {};
  ReducedPointer measure = measure_in(rule, *footprint, degree);
  if (!measure) return {};
  const std::vector<Index> strays = measure->strays();
  const OrthonormalPointer inner = classical_basis(*footprint, degree, {});
  Matrix rows = inner->vandermonde(footprint->map(take_columns(rule->points(), strays)));
  for (Index i = 0; i < rows.cols(); ++i)
    rows.col(i) *= std::sqrt(entry(rule->weights(), strays[i]));
  // The first entry of the change is known before the long work, and is about its least.
  const double longest = rows.cols() > 0 ? peak(norms(rows)) : 0.0;
  if (rows.cols() > 0 && !(longest / std::abs(rows(0, 0)) *
                               std::sqrt(entry(rule->weights(), strays[0]) / rule->total_weight()) <
                           kLongestStrayRow))
    return {};

  Matrix change =
      inverse_factor(measure->gram(measure->without_strays(rule->weights(), rule->count())));
  if (change.size() == 0 || !(footprint->is_round() || is_mild_chebyshev_change(change))) return {};
  const double first = change(0, 0);
  if (!(longest * peak(change) < kLargestChebyshevChange * kLongestStrayRow)) return {};
  for (Index i = 0; i < rows.cols(); ++i) add_point(change, rows.col(i));
  const bool is_mapped = !footprint->map.is_identity();
  if (is_mapped || footprint->is_round()) lead_by_monomials(change, *footprint, degree);
  if (footprint->is_round() && !(peak(norms(change)) < kLargestZernikeChange * first)) return {};
  const OrthonormalPointer basis = is_mapped
                                       ? mapped_basis(inner, footprint->map, box, std::move(change))
                                       : classical_basis(*footprint, degree, std::move(change));
  return Discretization{rule, basis, reduced_transform(rule, basis, std::move(measure))};
}

}  // namespace hyperinterp
