// A program written for version 0.1.0 (commit b613e2e). It uses every public name with the
// arguments of that release, and must keep compiling and passing as it is.
#include <cmath>
#include <cstdio>
#include <hyperinterp/basis.hpp>
#include <hyperinterp/curved.hpp>
#include <hyperinterp/linalg.hpp>
#include <hyperinterp/patched.hpp>
#include <hyperinterp/polynomial.hpp>
#include <hyperinterp/quadrature.hpp>
#include <hyperinterp/recurrence.hpp>
#include <hyperinterp/reductions.hpp>
#include <hyperinterp/ring_transform.hpp>
#include <hyperinterp/runtime.hpp>
#include <hyperinterp/sampled.hpp>
#include <hyperinterp/shrink.hpp>
#include <hyperinterp/sphere_window.hpp>
#include <hyperinterp/tensor_transform.hpp>
#include <hyperinterp/types.hpp>
#include <initializer_list>
#include <limits>
#include <memory>
#include <numbers>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace {

namespace hi = hyperinterp;
using hi::Index;
using hi::Matrix;
using hi::Vector;

constexpr double kPi = std::numbers::pi;
int failures = 0;

void check(const char* what, bool holds) {
  if (holds) return;
  std::printf("FAILED: %s\n", what);
  ++failures;
}

void near(const char* what, double actual, double expected) {
  check(what, std::abs(actual - expected) <= 1e-12);
}

void near(const char* what, const Matrix& actual, const Matrix& expected,
          double tolerance = 1e-12) {
  check(what, actual.rows() == expected.rows() && actual.cols() == expected.cols() &&
                  ((actual - expected).array().abs() <= tolerance).all());
}

Vector column(std::initializer_list<double> values) {
  return Eigen::Map<const Vector>(values.begin(), static_cast<Index>(values.size()));
}

Matrix identity(Index size) { return Matrix::Identity(size, size); }

/// A user's basis: 1 and x.
class Line final : public hi::Basis {
 public:
  Line() : hi::Basis(1) {
    add_degree(1);
    add_degree(1);
  }
  [[nodiscard]] Index workspace(bool /*gradient*/) const override { return 2 * hi::kTile; }
  [[nodiscard]] Index cost() const override { return hi::Basis::cost() + 1; }
  void stream(const double* tile, bool gradient, double* work, hi::PanelSink sink) const override {
    for (Index j = 0; j < hi::kTile; ++j) {
      work[j] = gradient ? 0.0 : 1.0;
      work[hi::kTile + j] = gradient ? 1.0 : tile[j];
    }
    const hi::Panel panel{.values = work, .first = 0, .count = 2, .axis = 0};
    const auto [values, first, count, axis] = panel;
    sink({values, first, count, axis});
  }
  [[nodiscard]] double sum_at(const double* coefficients, const double* point) const override {
    return hi::Basis::sum_at(coefficients, point);
  }
};

/// A user's polynomial: twice the given one.
class Doubled final : public hi::Polynomial {
 public:
  using hi::Polynomial::Polynomial;
  void evaluate(const hi::ConstMatrixRef& points, hi::MatrixRef out) const override {
    hi::Polynomial::evaluate(points, out);
    out *= 2;
  }
  [[nodiscard]] double at(const double* point) const override {
    return 2 * basis_->sum_at(coefficients_.data(), point);
  }
};

void types_and_runtime() {
  bool threw = false;
  try {
    hi::require(false, "no");
  } catch (const std::invalid_argument&) {
    threw = true;
  }
  check("require", threw);
  Vector pair = column({1, 2});
  hi::VectorRef writable = pair;
  writable[1] = 3;
  const hi::ConstVectorRef readable = pair;
  check("entry", hi::entry(readable, 1) == 3 && hi::entry(column({4}), 7) == 4);
  const auto twice = [](int x) { return 2 * x; };
  check("FunctionRef", hi::FunctionRef<int(int)>(twice)(4) == 8);

  hi::set_num_threads(2);
  check("threads", hi::num_threads() == 2 && hi::free_threads() == 2);
  Vector marks = Vector::Zero(10);
  hi::parallel_for(10, [&](Index i) { marks[i] += 1; });
  hi::parallel_ranges(
      10, 3, [&](Index begin, Index end) { marks.segment(begin, end - begin).array() += 1; });
  near("parallel loops", marks, Vector::Constant(10, 2));
  hi::set_num_threads(0);
  check("instruction_set", !std::string(hi::instruction_set()).empty());
  hi::set_interrupt_check([] {});
  hi::check_interrupt();
  hi::set_interrupt_check(nullptr);

  double done = 0;
  const auto note = [&](const char* /*stage*/, double fraction) { done = fraction; };
  const hi::ProgressSink sink(note);
  {
    const hi::ProgressScope scope(&sink);
    hi::report_progress("stage", 0.5);
  }
  hi::report_progress("stage", 1.0);
  check("progress", done == 0.5);
  check("Buffer", hi::Buffer().data() == nullptr && hi::Buffer(3).data() != nullptr &&
                      hi::Buffer::zeros(3).data()[2] == 0);
}

void algebra() {
  const Matrix a{{2, 1}, {0, 3}};
  const Matrix gram{{4, 2}, {2, 10}};  // a^T a
  const Matrix inverse{{0.5, -1.0 / 6}, {0, 1.0 / 3}};
  const hi::View whole{.data = a.data(), .rows = 2, .cols = 2, .row_stride = 1, .col_stride = 2};
  const auto [data, rows, cols, row_stride, col_stride] = hi::view(a).block(0, 1, 2, 1);
  check("View", *data == 1 && rows == 2 && cols == 1 && row_stride == 1 && col_stride == 2);
  near("product", hi::product(whole.transposed(), whole), gram);
  Matrix c(2, 2);
  hi::multiply(whole.transposed(), whole, c);
  hi::multiply(whole.transposed(), whole, c, hi::Update::add);
  near("multiply", c, 2 * gram);
  hi::multiply(whole.transposed(), whole, c, hi::Update::subtract, false);
  near("multiply, subtracting", c, gram);
  hi::multiply(whole.transposed(), whole, c, hi::Update::assign, true);
  check("cholesky", hi::cholesky(c));
  near("cholesky's factor", Matrix(c.triangularView<Eigen::Lower>()), a.transpose());
  c = identity(2);
  hi::solve_right(whole, false, false, c);
  near("solve_right", c, inverse);
  near("inverse_factor", hi::inverse_factor(gram), inverse);
  near("inverse_qr_factor", hi::inverse_qr_factor(whole), inverse);
  c = Matrix{{1, 2}, {4, 4}};
  check("lower_upper's order", hi::lower_upper(c) == std::vector<Index>{1, 0});
  near("lower_upper", c, Matrix{{4, 4}, {0.25, 1}});
  const Matrix factor = hi::pivoted_factor(gram, 2, 0.0);
  near("pivoted_factor", factor.transpose() * factor, gram);
  near("eigenvalues", hi::tridiagonal_eigenvalues(column({2, 2}), column({1})), column({1, 3}));

  near("largest_magnitude", hi::largest_magnitude(column({1, -3})), 3);
  near("length_error", hi::length_error(2 * identity(3)), 3);
  near("bounding_box", hi::bounding_box(a), Matrix{{1, 2}, {0, 3}});
  near("weighted_distance", hi::weighted_distance(column({4, 5}), column({1, 1}), column({4})),
       column({10}));
}

void rules() {
  const auto [nodes, gaps, weights] = hi::gauss_jacobi(2);
  const hi::GaussRule gauss{.nodes = nodes, .gaps = gaps, .weights = weights};
  const double root = std::numbers::inv_sqrt3;
  near("Gauss nodes", gauss.nodes, column({-root, root}));
  near("Gauss gaps", gauss.gaps, column({root - 1, 1 - root}));
  near("Gauss weights", gauss.weights, column({1, 1}));
  near("Chebyshev weights", hi::gauss_jacobi(2, -0.5, -0.5).weights, column({kPi / 2, kPi / 2}));

  const Matrix disk = column({0, 0, 1});
  const auto [points, masses] = hi::disk_union_rule(disk, 8);
  const hi::Rule rule{.nodes = points, .weights = masses};
  near("disk_union_rule", rule.nodes.row(0).cwiseAbs2().dot(rule.weights), kPi / 4);
  const Matrix probes{{0.2, 2}, {0.2, 2}};
  Vector inside(2);
  hi::disk_union_contains(disk, probes, 0.0, inside);
  near("disk_union_contains", inside, column({1, 0}));
  near("triangles_rule", hi::triangles_rule(Matrix{{0, 1, 0}, {0, 0, 1}}, 2).weights.sum(), 0.5);
  near("spherical_triangles_rule", hi::spherical_triangles_rule(identity(3), 2).weights.sum(),
       kPi / 2);
  near("spherical_design", hi::spherical_design(4).row(2).array().pow(4).mean(), 0.2);

  const auto [indices, kept, error] = hi::compress(rule.nodes, rule.weights, 2, false);
  const hi::Selection few{.indices = indices, .weights = kept, .error = error};
  check("compress's size", few.indices.size() <= 6 && few.error < 1e-10);
  near("compress", rule.nodes(0, few.indices).cwiseAbs2().dot(few.weights), kPi / 4);
  const Matrix values{{1, 1, 1, 1}, {0, 1, 2, 3}};
  const hi::Selection two = hi::recombine(values, Vector::Ones(4));
  check("recombine's size", two.indices.size() <= 2);
  near("recombine", values(Eigen::seqN(0, 2), two.indices) * two.weights, column({4, 6}));

  // The region between y = 0 and y = 2 x (1 - x).
  const hi::Bezier arch = Matrix{{0, 0.5, 1}, {0, 1, 0}, {1, 1, 1}};
  std::vector<hi::Bezier> curves = hi::bezier_pieces(arch, column({0, 0, 0, 1, 1, 1}));
  near("trace", hi::trace(curves.at(0), column({0.5})), column({0.5, 0.5}));
  curves.emplace_back(Matrix{{1, 0}, {0, 0}, {1, 1}});
  const hi::CurvedRegion region(curves);
  near("CurvedRegion::rule", region.rule(2).weights.sum(), 1.0 / 3);
  inside.setZero();
  region.contains(probes, 0.0, inside);
  near("CurvedRegion::contains", inside, column({1, 0}));
}

void bases() {
  const hi::JacobiMeasure measure{.lower = -1, .upper = 1, .alpha = 0, .beta = 0};
  const auto [lower, upper, alpha, beta] = hi::JacobiMeasure{};
  check("JacobiMeasure", lower == -1 && upper == 1 && alpha == 0 && beta == 0);
  near("mass", measure.mass(), 2);
  near("off_diagonal", measure.off_diagonal(1), std::numbers::inv_sqrt3);
  check("polynomial_count", hi::polynomial_count(2, 3) == 10);
  const auto last = [](const hi::BasisPointer& basis, const Vector& point) {
    const Vector unit = Vector::Unit(basis->size(), basis->size() - 1);
    return basis->sum_at(unit.data(), point.data());
  };
  near("jacobi_basis", last(hi::jacobi_basis(measure, 1), column({0.25})), std::sqrt(1.5) / 4);
  near("by gap", last(hi::jacobi_basis(measure, 1, true), column({0.75})), std::sqrt(1.5) / 4);
  near("product_basis", last(hi::product_basis({measure, measure}, 1), column({0, 1})),
       std::sqrt(0.75));
  near("harmonic_basis", last(hi::harmonic_basis(1), column({1, 0, 0})), std::sqrt(0.75 / kPi));
  near("zernike_basis", last(hi::zernike_basis(1, 1.0, 0.0, 2.0), column({3, 0})),
       std::numbers::inv_sqrtpi);

  const hi::BasisPointer line = std::make_shared<Line>();
  check("Basis", line->dimension() == 1 && line->degree() == 1 && line->size() == 2 &&
                     line->offsets() == std::vector<Index>{0, 1, 2} && line->cost() > 1);
  const Matrix points{{1, 2, 3}};
  const Vector one = column({1});
  const Vector c = column({1, 2});
  hi::Sampled sampled(line, points);
  check("Sampled", sampled.basis() == line && sampled.count() == 3);
  Matrix table(2, 3);
  sampled.vandermonde(table);
  near("vandermonde", table, Matrix{{1, 1, 1}, {1, 2, 3}});
  Vector values(3);
  sampled.gradient(c, values);
  near("gradient", values, column({2, 2, 2}));
  sampled.keep_values();
  sampled.synthesize(c, values, true);
  near("synthesize, squared", values, column({3, 9, 19}));
  sampled.synthesize(c, values);
  near("synthesize", values, column({3, 5, 7}));
  Vector sums(2);
  sampled.analyze(values, one, sums);
  near("analyze", sums, column({15, 34}));
  sampled.analyze(values, one, sums, true);
  near("analyze, squared", sums, column({15, 86}));
  sampled.apply_gram(c, one, sums);
  near("apply_gram", sums, column({15, 34}));
  near("gram", sampled.gram(one), Matrix{{3, 6}, {6, 14}});
  hi::Buffer tiles = hi::Buffer::zeros(2 * hi::kTile);
  tiles.data()[hi::kTile] = 5;
  hi::Sampled(line, points, std::move(tiles)).synthesize(c, values);
  near("given tiles", values, column({10, 0, 0}));

  const hi::Polynomial polynomial(line, c);
  check("Polynomial", polynomial.dimension() == 1 && polynomial.fields() == 1);
  near("Polynomial::at", polynomial.at(points.data()), 3);
  const std::unique_ptr<const hi::Polynomial> doubled = std::make_unique<Doubled>(line, c);
  doubled->evaluate(points, values);
  near("Polynomial::evaluate", values, column({6, 10, 14}));
  near("an overridden at", doubled->at(points.data()), 6);
}

void recurrences() {
  const hi::Rule rule = hi::disk_union_rule(column({0, 0, 1}), 8);
  const hi::RecurrenceOptions options{.on_sphere = false,
                                      .extended_degree = 0,
                                      .reorthogonal_degree = std::numeric_limits<Index>::max(),
                                      .rounding_limit = std::numeric_limits<double>::infinity()};
  const auto [spherical, extended, reorthogonal, limit] = hi::RecurrenceOptions{};
  check("RecurrenceOptions", !spherical && extended == 0 && std::isinf(limit) &&
                                 reorthogonal == options.reorthogonal_degree);
  near("orthonormalize", hi::orthonormalize(rule.nodes, rule.weights, 2).gram(rule.weights),
       identity(6));
  const hi::Sampled space = hi::orthonormalize(rule.nodes, rule.weights, 3, options);
  const auto& [center, whitening, constant, on_sphere, extended_degree, steps, corrections] =
      dynamic_cast<const hi::Recurrence&>(*space.basis()).data();
  near("the constant", constant, std::numbers::inv_sqrtpi);
  const hi::Recurrence basis(hi::RecurrenceData{.center = center,
                                                .whitening = whitening,
                                                .constant = constant,
                                                .on_sphere = on_sphere,
                                                .extended_degree = extended_degree,
                                                .steps = steps,
                                                .corrections = corrections});
  check("Recurrence", basis.size() == 10 && basis.cost() > 0);
  check("rounding_error", basis.rounding_error(rule.nodes, rule.weights).maxCoeff() < 1e-12);
  const hi::Buffer tile = hi::Buffer::zeros(2 * hi::kTile);
  const hi::Buffer work(basis.workspace(false));
  Index streamed = 0;
  basis.stream(tile.data(), false, work.data(),
               [&](const hi::Panel& panel) { streamed += panel.count; });
  check("stream", streamed == 10);

  const Vector cubes = rule.nodes.row(0).array().cube().transpose();
  Vector coefficients(10);
  space.analyze(cubes, rule.weights, coefficients);
  const hi::PatchedPolynomial patched(basis, coefficients, column({1}), column({-1, -1}),
                                      column({1, 1}));
  Vector values(cubes.size());
  patched.evaluate(rule.nodes, values);
  near("PatchedPolynomial::evaluate", values, cubes);
  near("PatchedPolynomial::at", patched.at(column({0.5, 0.1}).data()), 0.125);

  const hi::BasisPointer sketch = hi::sketch_basis(
      rule.nodes, rule.weights, 3, false, 1e-10, [&](const hi::BasisPointer& candidate) {
        return hi::Sampled(candidate, rule.nodes).gram(rule.weights).trace();
      });
  check("sketch_basis", sketch->size() == 10);
}

void transforms() {
  const hi::GaussRule gauss = hi::gauss_jacobi(2);
  const Matrix table = Matrix{{1, 1}, {-1, 1}} / std::numbers::sqrt2;
  const hi::TensorTransform tensor({table, table}, {gauss.weights, gauss.weights});
  check("TensorTransform", tensor.size() == 3 && tensor.count() == 4);
  Vector grid(4);
  tensor.synthesize(column({2, 4, 6}), grid);
  near("TensorTransform::synthesize", grid, column({-4, 2, 0, 6}));
  Vector three(3);
  tensor.analyze(grid, three);
  near("TensorTransform::analyze", three, column({2, 4, 6}));

  // Two rings of four nodes, and the function z.
  const Vector radii = Vector::Constant(2, std::sqrt(2.0 / 3));
  const hi::RingTransform rings(1, radii, -gauss.nodes, gauss.weights * kPi / 2, 0.0);
  check("RingTransform", rings.size() == 4 && rings.rings() == 2);
  const Vector z = std::sqrt(4 * kPi / 3) * Vector::Unit(4, 2);
  Matrix spectra = Matrix::Zero(4, 2);
  rings.synthesize(z, spectra);
  near("RingTransform::synthesize", spectra.row(0).transpose(), -gauss.nodes);
  Vector four(4);
  rings.analyze(4 * spectra, four);
  near("RingTransform::analyze", four, z);
  rings.analyze_squared(Matrix{{4, 4}, {0, 0}, {2, 2}, {2, 2}}, four);
  near("RingTransform::analyze_squared", four, Vector::Constant(4, 2 / kPi));
  Vector gradient(12);
  hi::harmonic_gradient(z, gradient);
  near("harmonic_gradient", gradient, std::sqrt(4 * kPi) * Vector::Unit(12, 8));

  const Matrix point = column({0.6, 0, 0.8});
  const hi::SphereWindow window(point, 48);
  check("SphereWindow", window.count() == 1 && window.period() == 48 &&
                            window.colatitudes() == 25 + hi::SphereWindow::kWidth);
  const auto degree = static_cast<Index>(24 / hi::SphereWindow::kOversampling);
  const double correction = window.corrections(degree)[0];
  Matrix fine = Matrix::Constant(48, window.colatitudes(), correction * correction);
  Vector value(1);
  window.interpolate(fine, value);
  near("SphereWindow::interpolate", value[0], 1);
  fine.setZero();
  window.spread(column({2}), column({0.5}), fine);
  near("SphereWindow::spread", fine.sum() * correction * correction, 1);
}

void shrinkage() {
  const Vector one = column({1});
  const Vector raw = column({3, -2, 0.5});
  Vector out(3);
  const auto shrunk = [&](hi::Threshold threshold) {
    hi::shrink({.kind = threshold, .penalties = one, .filter = one, .alpha = 0.5, .complex = false},
               raw, one, out);
    return out;
  };
  near("hard", shrunk(hi::Threshold::hard), column({3, -2, 0}));
  near("springback", shrunk(hi::Threshold::springback), column({4, -2, 0}));
  near("ridge", shrunk(hi::Threshold::ridge), raw / 2);
  const hi::Shrinkage soft{.kind = hi::Threshold::soft, .penalties = one, .filter = one};
  const auto& [kind, penalties, filter, alpha, is_complex] = soft;
  hi::shrink({kind, penalties, filter, alpha, is_complex}, raw, one, out);
  near("soft", out, column({2, -1, 0}));
  hi::shrink_slopes(soft, raw, one, out);
  near("shrink_slopes", out, column({1, 1, 0}));
  const Vector variances = Vector::Ones(3);
  near("estimate_risk", hi::estimate_risk(soft, raw, variances, 1.0, one), column({3.25}));
  near("choose_lambda", hi::choose_lambda(soft, raw, variances, one), column({0.5}), 1e-9);
  hi::empirical_bayes(raw, false, {0, 1, 3}, variances, column({1e-6}), false, out);
  near("empirical_bayes", out, raw, 1e-6);
}

}  // namespace

int main() {
  types_and_runtime();
  algebra();
  rules();
  bases();
  recurrences();
  transforms();
  shrinkage();
  return failures == 0 ? 0 : 1;
}
