// Checks every vector kernel against plain loops or closed forms. It needs no Python, and is quick
// enough to run under an emulator. Sizes are odd on purpose, so that they end in partial packs.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <vector>

#include "base/random.hpp"
#include "check.hpp"
#include "hyperinterp/linalg.hpp"
#include "hyperinterp/patched.hpp"
#include "hyperinterp/quadrature.hpp"
#include "hyperinterp/recurrence.hpp"
#include "hyperinterp/reductions.hpp"
#include "hyperinterp/ring_transform.hpp"
#include "hyperinterp/shrink.hpp"
#include "hyperinterp/sphere_window.hpp"
#include "hyperinterp/tensor_transform.hpp"
#include "linalg/kernel.hpp"

namespace {

using namespace hyperinterp;
using std::numbers::pi;

double real(Index n) { return static_cast<double>(n); }

Matrix tabulate(Index rows, Index cols, FunctionRef<double(Index, Index)> value) {
  Matrix result(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) result(i, j) = value(i, j);
  }
  return result;
}

/// Entries in [-1, 1), which differ from call to call.
Matrix noise(Index rows, Index cols) {
  static Index stream = 0;
  ++stream;
  return tabulate(rows, cols,
                  [&](Index i, Index j) { return 2 * uniform_hash(j * rows + i, stream) - 1; });
}

Vector positive_noise(Index count) { return noise(count, 1).array() + 1.5; }
Matrix directions(Index count) { return noise(3, count).colwise().normalized(); }
Matrix identity(Index n) { return Matrix::Identity(n, n); }
Matrix flip(const Matrix& a) { return a.transpose(); }
Matrix weigh(const Vector& weights, const Matrix& a) { return weights.asDiagonal() * a; }

Matrix times(const Matrix& a, const Matrix& b) {
  const Index rows = a.rows();
  const Index depth = a.cols();
  const double* left = a.data();
  const double* right = b.data();
  return tabulate(rows, b.cols(), [&](Index i, Index j) {
    double total = 0.0;
    for (Index k = 0; k < depth; ++k) total += left[k * rows + i] * right[j * depth + k];
    return total;
  });
}

/// The basis at the points, with a row for each point.
Matrix values_of(const BasisPointer& basis, const Matrix& points) {
  Matrix transposed(basis->size(), points.cols());
  Sampled(basis, points).vandermonde(transposed);
  return flip(transposed);
}

Matrix gram_of(const Matrix& values, const Vector& weights) {
  return times(flip(values), weigh(weights, values));
}

void test_reductions() {
  Matrix a = noise(37, 1);
  const Matrix b = noise(37, 1);
  const Vector weights = positive_noise(37);
  check_close(weighted_distance(a, b, weights)[0], std::sqrt(gram_of(a - b, weights)(0, 0)), 1e-14,
              0, "weighted distance");
  a(36, 0) = -3.0;
  check(largest_magnitude(a.col(0)) == 3.0, "largest magnitude");
  a(5, 0) = INFINITY;
  check(std::isnan(largest_magnitude(a.col(0))), "largest magnitude with an infinity");
}

void test_products() {
  // These heights and widths reach every register block of every instruction set.
  for (const Index rows : {1, 2, 4, 6, 8, 12, 16, 24, 32, 43}) {
    for (Index cols = 1; cols <= 7; ++cols) {
      const Matrix a = noise(rows, 5);
      const Matrix b = noise(5, cols);
      check_close(product(view(a), view(b)), times(a, b), 0, 1e-14, "small product");
    }
  }
  const Matrix a = noise(261, 203);
  const Matrix b = noise(19, 261);
  Matrix c = noise(203, 19);
  const Matrix expected = c - times(flip(a), flip(b));
  multiply(view(a).transposed(), view(b).transposed(), c, Update::subtract);
  check_close(c, expected, 0, 1e-12, "blocked product of transposes");

  // With e = 2^-30, (1 + e) (1 - e) - 1 is -e^2, which a product in double rounds to zero.
  const double e = 0x1p-30;
  const Matrix hi =
      tabulate(kTile, 2, [&](Index i, Index j) { return real(i) * (j == 0 ? 1 + e : 1); });
  const Matrix lo = Matrix::Zero(kTile, 2);
  const Matrix right = tabulate(2, 3, [&](Index i, Index) { return i == 0 ? 1 - e : -1.0; });
  Matrix out_hi(kTile, 3);
  Matrix out_lo(kTile, 3);
  multiply_wide(kTile, hi.data(), lo.data(), view(right), 1.5, out_hi.data(), out_lo.data());
  check_close(out_hi, tabulate(kTile, 3, [&](Index i, Index) { return -real(i) * e * e; }), 1e-10,
              0, "double-double product");
}

void test_factorisations() {
  const Index n = 45;
  const Matrix a = noise(401, n);
  const Matrix gram = times(flip(a), a);
  const auto lower_part = [](const Matrix& m, bool unit) {
    return tabulate(m.rows(), m.cols(), [&](Index i, Index j) {
      if (i == j && unit) return 1.0;
      return i >= j ? m(i, j) : 0.0;
    });
  };
  Matrix l = gram;
  check(cholesky(l), "Cholesky accepts a Gram matrix");
  l = lower_part(l, false);
  check_close(times(l, flip(l)), gram, 0, 1e-12, "Cholesky");
  Matrix indefinite = gram;
  indefinite(n - 1, n - 1) = -1.0;
  check(!cholesky(indefinite), "Cholesky refuses an indefinite matrix");

  const Matrix b = noise(37, n);
  Matrix x = b;
  solve_right(view(l), true, false, x);
  check_close(times(x, l), b, 0, 1e-14, "triangular solve");

  const Matrix inverse = inverse_factor(gram);
  check_close(times(flip(l), inverse), identity(n), 0, 1e-14, "inverse factor");
  check_close(inverse_qr_factor(view(a)), inverse, 0, 1e-14, "QR");

  Matrix lu = a;
  const std::vector<Index> order = lower_upper(lu);
  const Matrix upper = flip(lower_part(flip(lu.topRows(n)), false));
  check_close(times(lower_part(lu, true), upper),
              tabulate(a.rows(), n, [&](Index i, Index j) { return a(order[i], j); }), 0, 1e-13,
              "LU");
  check(lower_part(lu, true).cwiseAbs().maxCoeff() <= 1.0, "LU takes the largest pivots");

  const Matrix singular = times(flip(b), b);
  const Matrix factor = pivoted_factor(singular, n, 1e-10);
  check(factor.rows() == b.rows(), "pivoted Cholesky finds the rank");
  check_close(times(flip(factor), factor), singular, 0, 1e-12, "pivoted Cholesky");
}

void check_gradient(const BasisPointer& basis, const Matrix& points, const char* what) {
  const Index s = points.rows();
  const Matrix coefficients = noise(basis->size(), 1);
  const double step = 1e-6;
  Matrix gradient(points.size(), 1);
  Sampled(basis, points).gradient(coefficients, gradient);
  Matrix differences(points.size(), 1);
  for (Index axis = 0; axis < s; ++axis) {
    const auto at = [&](double shift) {
      Matrix moved = points;
      for (Index j = 0; j < points.cols(); ++j) moved(axis, j) += shift;
      return times(values_of(basis, moved), coefficients);
    };
    const Matrix change = at(step) - at(-step);
    for (Index j = 0; j < points.cols(); ++j)
      differences(j * s + axis, 0) = change(j, 0) / (2 * step);
  }
  check_close(gradient, differences, 1e-6, 1e-6, what);
}

void test_jacobi() {
  const Matrix x = noise(1, 37);
  const BasisPointer chebyshev = jacobi_basis({.alpha = -0.5, .beta = -0.5}, 70);
  const auto closed_form = [&](Index j, Index k) {
    return std::sqrt((k == 0 ? 1 : 2) / pi) * std::cos(real(k) * std::acos(x(0, j)));
  };
  check_close(values_of(chebyshev, x), tabulate(37, 71, closed_form), 0, 1e-13, "Chebyshev values");

  const JacobiMeasure skew{.alpha = 1.5, .beta = -0.25};
  const GaussRule rule = gauss_jacobi(37, skew.alpha, skew.beta);
  check_close(gram_of(values_of(jacobi_basis(skew, 36), flip(rule.nodes)), rule.weights),
              identity(37), 0, 1e-12, "Gauss-Jacobi rule");
  check_gradient(jacobi_basis(skew, 9), x, "Jacobi derivatives");
  check_gradient(product_basis({skew, {}}, 5), noise(2, 37), "product gradients");
}

void test_sampled() {
  const Matrix points = noise(2, 301);
  const BasisPointer basis = product_basis({{}, {}}, 4);
  const Matrix a = values_of(basis, points);
  const Vector weights = positive_noise(301);
  const Matrix gram = gram_of(a, weights);
  const Sampled sampled(basis, points);
  check_close(sampled.gram(weights), gram, 0, 1e-12, "Gram matrix");
  for (const Index fields : {1, 9}) {
    const Matrix c = noise(a.cols(), fields);
    Matrix values(301, fields);
    Matrix out(a.cols(), fields);
    sampled.synthesize(c, values, true);
    check_close(values, times(a.cwiseAbs2(), c), 0, 1e-13, "squared synthesis");
    sampled.synthesize(c, values);
    check_close(values, times(a, c), 0, 1e-13, "synthesis");
    sampled.analyze(values, weights, out);
    check_close(out, times(gram, c), 0, 1e-11, "analysis");
    sampled.apply_gram(c, weights, out);
    check_close(out, times(gram, c), 0, 1e-11, "Gram product");
  }
}

void test_recurrence() {
  const Matrix points = noise(2, 301);
  const Vector weights = positive_noise(301);
  const Matrix plain = values_of(orthonormalize(points, weights, 7).basis(), points);
  check_close(gram_of(plain, weights), identity(36), 0, 1e-13, "recurrence in double");
  const BasisPointer wide = orthonormalize(points, weights, 7, {.extended_degree = 7}).basis();
  check_close(values_of(wide, points), plain, 0, 1e-12, "recurrence in double-double");
  check_gradient(wide, noise(2, 37), "gradients in double-double");
  const auto& recurrence = dynamic_cast<const Recurrence&>(*wide);
  check(recurrence.rounding_error(points, weights).maxCoeff() < 1e-15, "double-double rounding");

  const Matrix c = noise(36, 2);
  Matrix values(301, 2);
  PatchedPolynomial(recurrence, c, Vector::Ones(2), Vector::Constant(2, -1.0), Vector::Ones(2))
      .evaluate(points, values);
  check_close(values, times(plain, c), 0, 1e-11, "patched evaluation");

  const Matrix sphere = directions(101);
  const BasisPointer round =
      orthonormalize(sphere, Vector::Ones(1), 4, {.on_sphere = true, .extended_degree = 4}).basis();
  check_close(gram_of(values_of(round, sphere), Vector::Ones(101)), identity(25), 0, 1e-13,
              "recurrence on the sphere");
}

/// Gauss rings on the sphere or the unit disk, with equally spaced nodes on each.
struct Rings {
  static constexpr double kFirstAngle = 0.3;
  Index count, longitudes;
  Vector radii, heights, weights;
  Rule rule;

  Rings(bool sphere, Index rings, Index nodes_on_ring)
      : count(rings),
        longitudes(nodes_on_ring),
        radii(rings),
        heights(sphere ? rings : 0),
        weights(rings),
        rule{Matrix(sphere ? 3 : 2, rings * longitudes), Vector(rings * longitudes)} {
    const GaussRule gauss = gauss_jacobi(rings);
    for (Index r = 0; r < rings; ++r) {
      const double u = gauss.nodes[r];
      radii[r] = std::sqrt(sphere ? 1 - u * u : (1 + u) / 2);
      weights[r] = gauss.weights[r] * (sphere ? 2 * pi : pi / 2) / real(longitudes);
      if (sphere) heights[r] = u;
      for (Index k = 0, j = r * longitudes; k < longitudes; ++k, ++j) {
        const double angle = kFirstAngle + 2 * pi * real(k) / real(longitudes);
        rule.nodes(0, j) = radii[r] * std::cos(angle);
        rule.nodes(1, j) = radii[r] * std::sin(angle);
        if (sphere) rule.nodes(2, j) = u;
        rule.weights[j] = weights[r];
      }
    }
  }

  /// The discrete Fourier transform of the values on one ring, as RingTransform lays it out.
  [[nodiscard]] Matrix spectrum(const Matrix& values, Index degree) const {
    const Matrix fourier = tabulate(2 * degree + 2, longitudes, [&](Index row, Index k) {
      const double angle = 2 * pi * real(row / 2 * k) / real(longitudes);
      return row % 2 == 0 ? std::cos(angle) : -std::sin(angle);
    });
    return times(fourier, values);
  }
};

void test_rings(bool sphere) {
  const auto basis_of = [&](Index degree) {
    return sphere ? harmonic_basis(degree) : zernike_basis(degree, 0.0, 0.0, 1.0);
  };
  const Index degree = 9;
  const BasisPointer basis = basis_of(degree);
  const Rings rings(sphere, 11, 2 * degree + 1);
  const Matrix a = values_of(basis, rings.rule.nodes);
  check_close(gram_of(a, rings.rule.weights), identity(a.cols()), 0, 1e-13, "polar orthonormality");
  // Function 3 is a multiple of x on the sphere, and of x y on the disk.
  const auto closed_form = [&](Index j, Index) {
    const double x = rings.rule.nodes(0, j);
    return sphere ? std::sqrt(0.75 / pi) * x : std::sqrt(24 / pi) * x * rings.rule.nodes(1, j);
  };
  check_close(a.col(3), tabulate(a.rows(), 1, closed_form), 0, 1e-14, "polar closed form");
  check_gradient(basis, sphere ? directions(37) : Matrix(0.7 * noise(2, 37)), "polar gradients");

  const RingTransform small(degree, rings.radii, rings.heights, rings.weights, Rings::kFirstAngle);
  const Matrix halves = tabulate(2 * degree + 2, rings.count, [&](Index row, Index r) {
    const double whole = rings.weights[r] * real(rings.longitudes);
    return row < 2 ? whole * real(1 - row) : whole / 2;
  });
  Vector norms(a.cols());
  small.analyze_squared(halves, norms);
  check_close(norms, Vector::Ones(a.cols()), 0, 1e-13, "squared ring analysis");

  // Degree 131 needs the scaling against underflow, and several blocks of terms and of rings.
  for (const Index n : {degree, Index{131}}) {
    const Rings grid(sphere, n + 1, 2 * n + 1);
    const RingTransform transform(n, grid.radii, grid.heights, grid.weights, Rings::kFirstAngle);
    for (const Index fields : {1, 5}) {
      const Matrix c = noise(transform.size(), fields);
      Matrix spectra(2 * n + 2, grid.count * fields);
      transform.synthesize(c, spectra);
      spectra *= real(grid.longitudes);
      Matrix back(c.rows(), fields);
      transform.analyze(spectra, back);
      check_close(back, c, 0, 1e-10, "ring analysis undoes synthesis");

      const Index ring = grid.count / 8;
      const Matrix points = grid.rule.nodes.middleCols(ring * grid.longitudes, grid.longitudes);
      Matrix values(grid.longitudes, 1);
      Sampled(basis_of(n), points).synthesize(c.rightCols(1), values);
      check_close(spectra.col((fields - 1) * grid.count + ring), grid.spectrum(values, n), 0,
                  1e-10 * real(n * n), "ring synthesis");
    }
  }
}

void test_tensor() {
  const Index degree = 6;
  const Index n = 7;
  const GaussRule gauss = gauss_jacobi(n);
  const Matrix table = flip(values_of(jacobi_basis({}, degree), flip(gauss.nodes)));
  const TensorTransform transform({table, table, table},
                                  {gauss.weights, gauss.weights, gauss.weights});
  const Index strides[] = {n * n, n, 1};
  const Matrix grid = tabulate(
      3, n * n * n, [&](Index axis, Index j) { return gauss.nodes[j / strides[axis] % n]; });
  const Matrix c = noise(transform.size(), 2);
  Matrix values(grid.cols(), 2);
  Matrix back(c.rows(), 2);
  transform.synthesize(c, values);
  check_close(values, times(values_of(product_basis({{}, {}, {}}, degree), grid), c), 0, 1e-12,
              "tensor synthesis");
  transform.analyze(values, back);
  check_close(back, c, 0, 1e-13, "tensor analysis");
}

void test_sphere_window() {
  const Index period = 48;
  const Matrix points = directions(101);
  const SphereWindow window(points, period);
  const Vector corrections = window.corrections(5);
  const auto wave = [](double longitude, double colatitude) {
    return std::cos(3 * longitude + 0.4) * std::sin(5 * colatitude);
  };
  const Matrix grid = tabulate(period, window.colatitudes(), [&](Index i, Index j) {
    const double cell = 2 * pi / period;
    return corrections[3] * corrections[5] *
           wave(cell * real(i), cell * real(j - SphereWindow::kWidth / 2));
  });
  Vector values(101);
  window.interpolate(grid, values);
  const auto exact = [&](Index j, Index) {
    return wave(std::atan2(points(1, j), points(0, j)), std::acos(points(2, j)));
  };
  check_close(values, tabulate(101, 1, exact), 0, 1e-12, "window interpolation");

  const Vector data = noise(101, 1);
  const Vector weights = positive_noise(101);
  Matrix spread(period, window.colatitudes());
  window.spread(data, weights, spread);
  check_close(spread.cwiseProduct(grid).sum(), times(flip(values), weigh(weights, data))(0, 0), 0,
              1e-12, "spreading is the adjoint of interpolation");
}

void test_thresholds() {
  const Index d = 101;
  const double lambda = 0.3;
  const Matrix a = noise(d, 1);
  const Vector penalties = positive_noise(d);
  const Vector filter = positive_noise(d) / 2.5;
  for (const Threshold kind :
       {Threshold::soft, Threshold::hard, Threshold::springback, Threshold::ridge}) {
    const auto expected = [&](Index i, Index) {
      const double t = lambda * penalties[i];
      const double soft = std::copysign(std::max(std::abs(a(i, 0)) - t, 0.0), a(i, 0));
      if (kind == Threshold::soft) return soft;
      if (kind == Threshold::hard) return soft == 0.0 ? 0.0 : a(i, 0);
      return kind == Threshold::ridge ? a(i, 0) / (1 + t) : soft / (1 - t / 2);
    };
    Matrix out(d, 1);
    shrink({kind, penalties, filter, 0.5}, a, Vector::Constant(1, lambda), out);
    check_close(out, weigh(filter, tabulate(d, 1, expected)), 0, 1e-15, "threshold");
  }

  const Vector one = Vector::Ones(1);
  Matrix shrunk(2, 1);
  shrink({Threshold::soft, one, one, 0.0, true}, Matrix{{3.0}, {-4.0}}, one, shrunk);
  check_close(shrunk, Matrix{{2.4}, {-3.2}}, 0, 1e-15, "complex threshold");

  // Stein's estimate for the soft threshold has its minimum at one of the |a|.
  const double sigma = 0.4;
  const Shrinkage soft{Threshold::soft, one, one};
  const Vector lambdas = a.cwiseAbs();
  const Matrix risks = tabulate(d, 1, [&](Index k, Index) {
    double total = 0.0;
    for (const double size : lambdas) {
      total +=
          std::pow(std::min(size, lambdas[k]), 2) + sigma * sigma * (size > lambdas[k] ? 1 : -1);
    }
    return total;
  });
  const Vector variances = Vector::Ones(d);
  check_close(estimate_risk(soft, a.col(0), variances, sigma, lambdas * (1 + 1e-14)), risks, 0,
              1e-11, "risk estimate");
  Index best = 0;
  risks.col(0).minCoeff(&best);
  check_close(choose_lambda(soft, a, variances, Vector::Constant(1, sigma))[0], lambdas[best],
              1e-14, 0, "choice of lambda");
}

void test_empirical_bayes() {
  std::vector<Index> offsets;
  for (Index n = 0; n <= 21; ++n) offsets.push_back(n * n);
  const Index d = offsets.back();
  const Matrix signal = tabulate(d, 1, [](Index i, Index) { return i < 25 ? 1e3 : 0.0; });
  const Matrix a = signal + std::numbers::sqrt3 * noise(d, 1);
  const auto run = [&](const Matrix& coefficients, bool slopes) {
    Matrix out(d, 1);
    empirical_bayes(coefficients, false, offsets, Vector::Ones(d), Vector::Ones(1), slopes, out);
    return out;
  };
  const Matrix means = run(a, false);
  check_close(means.topRows(25), a.topRows(25), 1e-4, 0, "empirical Bayes keeps a strong signal");
  check_close(means.bottomRows(d - 100), Matrix::Zero(d - 100, 1), 0, 0.05,
              "empirical Bayes removes noise");
  check_close(run(a, true).topRows(25), Matrix::Ones(25, 1), 1e-3, 0, "slopes of a strong signal");
}

void test_compression() {
  const Matrix nodes = noise(2, 1501);
  const Vector weights = positive_noise(1501) / 1501;
  const Selection kept = compress(nodes, weights, 8, false);
  check(kept.weights.size() <= 45 && kept.weights.minCoeff() > 0, "compression keeps few nodes");
  const Matrix a = values_of(product_basis({{}, {}}, 8), nodes);
  const Matrix chosen = tabulate(a.cols(), kept.weights.size(),
                                 [&](Index k, Index j) { return a(kept.indices[j], k); });
  check_close(times(chosen, kept.weights), times(flip(a), weights), 0, 1e-13,
              "compression keeps the moments");
}

void test_design() {
  const Matrix nodes = spherical_design(8);
  const Vector weights = Vector::Constant(nodes.cols(), 4 * pi / real(nodes.cols()));
  check_close(gram_of(values_of(harmonic_basis(4), nodes), weights), identity(25), 0, 1e-13,
              "spherical design");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception should fail the test.
  std::printf("Instruction set: %s\n", instruction_set());
  test_reductions();
  test_products();
  test_factorisations();
  test_jacobi();
  test_sampled();
  test_recurrence();
  test_rings(true);
  test_rings(false);
  test_tensor();
  test_sphere_window();
  test_thresholds();
  test_empirical_bayes();
  test_compression();
  test_design();
  return finish();
}
