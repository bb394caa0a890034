// Spherical designs: Levenberg-Marquardt on the sums of the harmonics, from a Fibonacci spiral.
#include <Eigen/Geometry>
#include <array>
#include <cmath>
#include <numbers>

#include "basis/tiles.hpp"
#include "hyperinterp/quadrature.hpp"
#include "hyperinterp/sampled.hpp"

namespace hyperinterp {
namespace {

using Direction = Eigen::Vector3d;

/// Up to here a design has the fewest points that a count of the unknowns allows. Beyond it,
/// antipodal pairs cancel the odd degrees, which makes each step 8 times cheaper.
constexpr Index kLargestGeneral = 30;
constexpr double kResidual = 2e-14;
constexpr int kSteps = 400;

class DesignSolver {
 public:
  DesignSolver(Index t, bool paired) : basis_(harmonic_basis(t)), paired_(paired) {
    // Dividing by the degree evens out the rows of the Jacobian.
    for (Index l = 1; l <= t; ++l) {
      for (Index j = l * l; j < (l + 1) * (l + 1) && (!paired || l % 2 == 0); ++j) {
        rows_.push_back(j);
        scales_.push_back(1.0 / static_cast<double>(l));
      }
    }
  }

  [[nodiscard]] Index equations() const { return static_cast<Index>(rows_.size()); }

  /// Empty if the iteration stalls.
  [[nodiscard]] Matrix solve(Index count) const {
    Matrix points = spiral(count);
    Vector residual = sums(points);
    double damping = 1e-2;
    for (int step = 0; step < kSteps && damping < 1e6; ++step) {
      report_progress("design",
                      std::clamp(std::log(error(residual, count)) / std::log(kResidual), 0.0, 1.0));
      const Matrix slopes = jacobian(points);
      Matrix normal = Matrix::Zero(equations(), equations());
      multiply(view(slopes), view(slopes).transposed(), normal, Update::assign, true);
      const double unit = normal.diagonal().mean() * residual.norm();
      for (; damping < 1e6; damping *= 4) {  // NOLINT(bugprone-float-loop-counter)

        Matrix factor = normal;
        factor.diagonal().array() += damping * unit;
        if (!cholesky(factor)) continue;
        Matrix multipliers = -residual.transpose();
        solve_right(view(factor).transposed(), false, false, multipliers);
        solve_right(view(factor), true, false, multipliers);
        const Matrix trial =
            moved(points, product(view(slopes).transposed(), view(multipliers).transposed()));
        const Vector trial_residual = sums(trial);
        if (trial_residual.norm() >= residual.norm()) continue;
        points = trial;
        residual = trial_residual;
        damping = std::max(damping / 3, 1e-8);
        break;
      }
      if (error(residual, count) < kResidual) return points;
    }
    return {};
  }

 private:
  [[nodiscard]] Matrix spiral(Index count) const {
    Matrix points(3, count);
    for (Index j = 0; j < count; ++j) {
      const auto k = static_cast<double>(j);
      const double z = 1.0 - (paired_ ? 1.0 : 2.0) * (k + 0.5) / static_cast<double>(count);
      const double angle = 2 * std::numbers::pi * std::fmod(k * std::numbers::phi, 1.0);
      points.col(j) << std::sqrt(1 - z * z) * std::cos(angle),
          std::sqrt(1 - z * z) * std::sin(angle), z;
    }
    return points;
  }

  [[nodiscard]] Vector sums(const Matrix& points) const {
    Vector all(basis_->size());
    Sampled(basis_, points).analyze(Vector::Ones(points.cols()), Vector::Ones(1), all);
    Vector result(equations());
    for (Index i = 0; i < equations(); ++i) result[i] = scales_[i] * all[rows_[i]];
    return result;
  }

  /// The largest error of the rule on an orthonormal harmonic.
  [[nodiscard]] double error(const Vector& residual, Index count) const {
    double worst = 1e-300;
    for (Index i = 0; i < equations(); ++i)
      worst = std::max(worst, std::abs(residual[i]) / scales_[i]);
    return worst * 4 * std::numbers::pi / static_cast<double>(count);
  }

  static std::array<Direction, 2> tangents(const Direction& point) {
    const Direction first = point.unitOrthogonal();
    return {first, point.cross(first)};
  }

  [[nodiscard]] Matrix jacobian(const Matrix& points) const {
    Matrix slopes(equations(), 2 * points.cols());
    parallel_for(simd::ceil_div(points.cols(), kTile), [&](Index t) {
      const Index plane = basis_->size() * kTile;
      const Buffer memory(3 * kTile + 3 * plane + basis_->workspace(true));
      double* gradient = memory.data() + 3 * kTile;
      load_tile(points, t, memory.data());
      basis_->stream(memory.data(), true, gradient + 3 * plane, [&](const Panel& panel) {
        std::copy_n(panel.values, panel.count * kTile,
                    gradient + panel.axis * plane + panel.first * kTile);
      });
      for (Index lane = 0; lane < rows_in_tile(points.cols(), t); ++lane) {
        const Index j = t * kTile + lane;
        const auto [first, second] = tangents(points.col(j));
        for (Index i = 0; i < equations(); ++i) {
          const double* at = gradient + rows_[i] * kTile + lane;
          const Direction slope = scales_[i] * Direction(at[0], at[plane], at[2 * plane]);
          slopes(i, 2 * j) = slope.dot(first);
          slopes(i, 2 * j + 1) = slope.dot(second);
        }
      }
    });
    return slopes;
  }

  static Matrix moved(Matrix points, const Matrix& step) {
    for (Index j = 0; j < points.cols(); ++j) {
      const auto [first, second] = tangents(points.col(j));
      points.col(j) =
          (points.col(j) + step(2 * j, 0) * first + step(2 * j + 1, 0) * second).normalized();
    }
    return points;
  }

  BasisPointer basis_;
  bool paired_;
  std::vector<Index> rows_;
  std::vector<double> scales_;
};

}  // namespace

Matrix spherical_design(Index t) {
  require(t >= 0, "the strength of a design must not be negative");
  if (t <= 1) return Matrix{{0.0, 0.0}, {0.0, 0.0}, {1.0, -1.0}}.leftCols(t + 1);
  const bool paired = t > kLargestGeneral;
  const DesignSolver solver(t, paired);
  // Each point has two unknowns, and rotations waste three. Spare points shorten the iteration.
  Index count = (solver.equations() + 4) / 2 + (paired ? solver.equations() / 200 : 0);
  for (int attempt = 0; attempt < 50; ++attempt, count += 1 + count / 200) {
    Matrix points = solver.solve(count);
    if (points.size() == 0) continue;
    if (!paired) return points;
    Matrix both(3, 2 * count);
    both << points, -points;
    return both;
  }
  throw std::runtime_error("the search for a spherical design did not converge");
}

}  // namespace hyperinterp
