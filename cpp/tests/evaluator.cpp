// A compiled fit from C++.
#include <hyperinterp/hyperinterp.hpp>

#include "check.hpp"

namespace hi = hyperinterp;
using hi::Matrix;

namespace {

Matrix swell(const Matrix& points) {
  return (9 * points.colwise().sum()).array().sin().transpose();
}

void test_on(const hi::DomainPointer& domain, const char* name) {
  const hi::Evaluator evaluator = hi::approximate(swell, domain, {.tol = 1e-11}).compile(1e-9);
  const Matrix points = domain->rule(7)->points();
  check_close(evaluator(points), swell(points), 0, 1.1e-9, name);
  check(evaluator.error() <= 1e-9 && evaluator.nbytes() > 0, "the error and the size");
  check(evaluator.at(points.data()) == evaluator(points)(0), "one point");
  check(hi::Evaluator(evaluator.pieces())(points) == evaluator(points), "made from its pieces");
  check(std::isnan(evaluator(points.leftCols(1).array() + 5)(0)), "outside");
  if (domain->ambient().is_sphere()) return;
  const Matrix slopes = 9 * (9 * points.colwise().sum()).array().cos().replicate(points.rows(), 1);
  check_close(evaluator.gradient(points), slopes.reshaped(), 0, 1e-5, "the gradient");
}

}  // namespace

int main() {
  test_on(hi::domains::interval(0, 3), "an interval");
  test_on(hi::domains::disk(), "a disk");
  test_on(hi::domains::sphere(), "the sphere");
  test_on(hi::domains::box(hi::Vector::Zero(3), hi::Vector::Constant(3, 0.5)), "a cube");
  return finish();
}
