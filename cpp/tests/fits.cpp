// The whole job from C++: domains, spaces, operators and scattered fits.
#include <hyperinterp/hyperinterp.hpp>
#include <numbers>
#include <random>

#include "check.hpp"

namespace hi = hyperinterp;
using hi::Index;
using hi::Matrix;
using hi::Vector;
using std::numbers::pi;

namespace {

Matrix normal(Index rows, Index cols) {
  std::mt19937_64 engine(rows + cols);
  std::normal_distribution<double> draw;
  Matrix values(rows, cols);
  for (Index i = 0; i < values.size(); ++i) values(i) = draw(engine);
  return values;
}

/// (1 + (x + y + ...) / 4)^3 at each point.
Matrix cubic(const Matrix& points) {
  Matrix values(points.cols(), 1);
  for (Index j = 0; j < points.cols(); ++j) values(j) = std::pow(1 + points.col(j).sum() / 4, 3);
  return values;
}

void test_domain(const hi::DomainPointer& domain, double volume, Index degree) {
  const hi::Space space(domain, degree);
  const Matrix fresh = domain->rule(7, false)->points();
  check_close(domain->volume(), volume, 1e-13, 0, "the volume is the closed form's");
  check(domain->contains(fresh).minCoeff() == 1, "a rule's nodes are inside");
  check(space.certify().orthonormality < 1e-11, "the basis is orthonormal");

  const Matrix clean = cubic(space.nodes());
  check_close(space.fit(clean)(fresh), cubic(fresh), 0, 1e-11, "a cubic is reproduced");
  const Matrix noisy = clean + 0.05 * normal(clean.rows(), 1);
  const auto error = [&](const hi::OperatorPointer& op) {
    return (space.fit(noisy, op).coefficients() - space.fit(clean).coefficients()).norm();
  };
  namespace ops = hi::operators;
  for (const auto& op : {ops::filtered(), ops::lasso(), ops::hybrid(), ops::hard_threshold(),
                         ops::springback(0.1), ops::empirical_bayes()}) {
    check(error(op) < 0.9 * error(ops::classical()), "an operator denoises with nothing to tune");
  }
  const Vector sigma = space.fit(noisy).report().sigma.value_or(Vector::Zero(1));
  check_close(sigma[0], 0.05, 0.25, 0, "the noise level is found");
}

void test_scattered_points_on_the_sphere() {
  const Matrix points = normal(3, 6000).colwise().normalized();
  const Matrix values = cubic(points);
  const hi::Approximant p =
      hi::fit(points, {values}, {.degree = 20, .domain = hi::domains::sphere()});
  check(std::string(p.space().plan().transform().method()) == "nufft", "many points take the FFT");
  // With t = (x + y + z) / sqrt(3), the integral is that of 1 + 9 t^2 / 16.
  check_close(p.integral()[0], 4 * pi * (1 + 3.0 / 16), 1e-11, 0, "the integral is exact");
}

void test_kriging() {
  const Matrix points = normal(2, 400);
  const Matrix clean = cubic(points);
  const hi::Approximant p = hi::fit(points, {clean + 0.1 * normal(400, 1)}, {});
  check((p(points) - clean).norm() < 0.04 * 20, "kriging removes most of the noise");
  check_close(p.report().sigma.value_or(Vector::Zero(1))[0], 0.1, 0.15, 0, "and finds its level");
}

void test_outliers_and_warnings() {
  const hi::Space space(hi::domains::disk(), 12);
  Matrix values = cubic(space.nodes()) + 0.01 * normal(space.nodes().cols(), 1);
  values(40) += 5;
  const hi::Approximant p = space.fit_samples({values}, hi::operators::classical(), true);
  check(p.report().outliers.value_or(hi::Flags::Zero(99, 1))(40), "an outlier is found");

  const hi::WarningScope heard;
  const Matrix line = Vector::LinSpaced(50, -1, 1).transpose();
  (void)hi::fit(line, {cubic(line)}, {.degree = 40});
  check(heard.messages.size() == 1, "a fit that can swing is warned of");
}

}  // namespace

int main() {
  test_domain(hi::domains::interval(0, 2), 2, 120);
  test_domain(hi::domains::interval(-1, 1, -0.5, -0.5), pi, 306);
  test_domain(hi::domains::box(Vector::Zero(2), Vector::Ones(2)), 1, 14);
  test_domain(hi::domains::disk({0.3, 0.1, 2}), 4 * pi, 14);
  test_domain(hi::domains::sphere(), 4 * pi, 12);
  test_domain(hi::domains::polygon({Matrix{{0, 2, 2, 1, 1, 0}, {0, 0, 1, 1, 2, 2}}}), 3, 10);
  test_domain(hi::domains::triangles(Matrix::Identity(3, 3)), pi / 2, 7);
  test_domain(hi::domains::annulus(0.5), 0.75 * pi, 14);
  test_domain(hi::domains::ball(), 4 * pi / 3, 7);
  test_domain(hi::domains::tetrahedra(Matrix::Identity(3, 4), {0, 1, 2, 3}), 1.0 / 6, 6);
  test_scattered_points_on_the_sphere();
  test_kriging();
  test_outliers_and_warnings();
  return finish();
}
