// The divergence theorem gives the Chebyshev moments of a region in any box around it, and they
// determine the integral of every polynomial. But polynomials that are orthonormal on the region
// grow exponentially outside it, and the integral loses as many digits as they grow within the box.
//
// So the region is cut into columns (geometry/columns.hpp) until the basis is moderate in the box
// of each. There the facets give the moments (column_moments.hpp), and the basis is evaluated on a
// small grid (box_grid.hpp). The number of columns depends on the shape and the degree, and not on
// the number of facets. Cavities, tunnels and islands need no care of their own.
#include "quadrature/boundary_integrals.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/dense.hpp"
#include "hyperinterp/detail/basis_matrix.hpp"
#include "quadrature/box_grid.hpp"
#include "quadrature/column_moments.hpp"

namespace hyperinterp {
namespace {
/// The most that a box's volume times the mean of |q|^2 in it may be. Rounding in its moments is
/// amplified by at most this much, and the measured errors are about 1e-13. A lower limit makes
/// more columns.
constexpr double kColumnGrowth = 1e4;
/// The nodes along each axis of the grid on which that is first estimated.
constexpr Index kGrowthProbes = 4;
/// A Chebyshev coefficient is negligible below this share of a polynomial's size in the box.
constexpr double kNegligibleTerm = 1e-14;
/// The search for the nodes that an axis needs starts with this many, and doubles them.
constexpr Index kFirstAxisNodes = 16;
/// In a chart of the sphere a polynomial of degree n is no polynomial. Across a small cap it acts
/// like one of degree 2 n. The projection adds this many terms on a whole face of the cube, where
/// its poles at +-i make them fall by a factor of 1 + sqrt(2) each.
constexpr Index kProjectionTerms = 40;
/// The columns that are worked on together. The number is fixed, so that the sums do not depend on
/// the number of threads.
constexpr Index kColumnBatch = 64;

struct Column {
  const Chart* chart;
  Facets facets;
};

/// What became of a column: its integrals, or narrower columns.
struct Outcome {
  Matrix integrals;
  std::vector<Facets> parts;
  Index evaluations = 0;
};

class ColumnIntegrator {
 public:
  ColumnIntegrator(const Boundary& boundary, const BasisPointer& basis, const Matrix& coefficients,
                   double rounding, const Column& column)
      : boundary_(boundary),
        basis_(basis),
        coefficients_(coefficients),
        rounding_(rounding),
        column_(column),
        box_(column.facets),
        is_solid_(column.facets.dimension() == 3) {}

  Outcome run() && {
    const BoxGrid probes({kGrowthProbes, is_solid_ ? kGrowthProbes : 1, kGrowthProbes});
    const Matrix probed = values_on(probes);
    if (!is_moderate(probed) || !integrate()) {
      for (const Facets& half : halves_of(column_.facets, steepest_axis(probes, probed)))
        std::ranges::move(stacked_parts(half), std::back_inserter(outcome_.parts));
    }
    return std::move(outcome_);
  }

 private:
  /// The polynomials g on a grid, times the density of the measure. It keeps the basis there.
  Matrix values_on(const BoxGrid& grid) {
    const std::vector<Vector3> nodes = grid.nodes();
    points_.resize(basis_->dimension(), grid.size());
    Vector densities(grid.size());
    for (Index j = 0; j < grid.size(); ++j)
      densities[j] = boundary_.locate(*column_.chart, box_.place(nodes[j]), &points_(0, j));
    on_grid_ = std::make_unique<BasisMatrix>(basis_, points_);
    on_grid_->keep_values();
    Matrix values(grid.size(), coefficients_.cols());
    on_grid_->synthesize(coefficients_, values);
    outcome_.evaluations += grid.size();
    return times_rows(values, densities);
  }

  /// The root mean square of |g|, which is about that of |q|.
  static double size_of(const Matrix& values) {
    return norms(norms(values))[0] / std::sqrt(to_double(values.rows()));
  }

  [[nodiscard]] bool is_moderate(const Matrix& values) const {
    return (is_solid_ ? 8 : 4) * box_.jacobian() * square(size_of(values)) <= kColumnGrowth;
  }

  /// The horizontal axis along which log |g| varies most. No stretch of the region changes that.
  [[nodiscard]] Index steepest_axis(const BoxGrid& probes, const Matrix& values) const {
    if (!is_solid_) return 0;
    const Vector sizes = norms(transposed(values));
    std::array<double, 2> variation{};
    for (Index j = 0; j < probes.size(); ++j) {
      for (const Index k : {0, 1}) {
        if (probes.indices(j)[k] > 0)
          variation[k] += std::abs(std::log(sizes[j] / sizes[j - (k == 0 ? 1 : kGrowthProbes)]));
      }
    }
    if (std::isfinite(variation[0] + variation[1])) return variation[1] > variation[0] ? 1 : 0;
    return box_.half.y > box_.half.x ? 1 : 0;
  }

  /// The nodes along each axis that hold every term of g which is above rounding.
  [[nodiscard]] BoxGrid::Counts needed_counts(const BoxGrid& grid, const Matrix& terms,
                                              double size) const {
    // Rounding a node moves it by this share of the box, and changes a value by its slope there.
    const double reach = box_.place({}).norm();
    const double moved =
        std::numeric_limits<double>::epsilon() * reach / std::min(box_.half.x, box_.half.z);
    const double floor = size * std::max({kNegligibleTerm, rounding_, moved});
    const Vector sizes = norms(terms);
    BoxGrid::Counts needed{1, 1, 1};
    for (Index j = 0; j < grid.size(); ++j) {
      for (std::size_t k = 0; k < 3 && sizes[j] > floor; ++k)
        needed[k] = std::max(needed[k], grid.indices(j)[k] + 1);
    }
    return needed;
  }

  /// The nodes that an axis is likely to need, from a few lines along it. The last two terms must
  /// be negligible, since an even or an odd function lacks every other one.
  Index likely_count(std::size_t axis, Index most) {
    for (Index count = kFirstAxisNodes; count < most; count *= 2) {
      BoxGrid::Counts counts{2, is_solid_ ? 2 : 1, 2};
      counts[axis] = std::min(count + count / 2, most);
      const BoxGrid lines(counts);
      const Matrix values = values_on(lines);
      const Index needed = needed_counts(lines, lines.interpolate(values), size_of(values))[axis];
      if (needed + 2 <= counts[axis]) return needed + 2;
    }
    return most;
  }

  /// Returns false if the basis turns out to be too large in the box.
  bool integrate() {
    const bool is_polynomial = !boundary_.ambient().is_sphere();
    const Index most =
        is_polynomial ? basis_->degree() + 1 : 2 * basis_->degree() + kProjectionTerms;
    BoxGrid::Counts counts{likely_count(0, most), is_solid_ ? likely_count(1, most) : 1,
                           likely_count(2, most)};
    for (;;) {
      const BoxGrid grid(counts);
      const Matrix values = values_on(grid);
      if (!is_moderate(values)) return false;
      Matrix terms = grid.interpolate(values);
      const BoxGrid::Counts needed = needed_counts(grid, terms, size_of(values));
      for (const std::size_t k : {0U, 1U, 2U}) {
        if (counts[k] > 1 && needed[k] >= counts[k])
          counts[k] = std::min(counts[k] + counts[k] / 4 + 2, most);
      }
      if (counts != grid.counts()) continue;
      const Index degree = is_polynomial ? basis_->degree() : 3 * most;
      const Vector moments =
          column_moments(column_.facets, box_, grid.product_counts(), 2 * degree);
      outcome_.integrals.resize(coefficients_.rows(), coefficients_.cols());
      on_grid_->analyze(grid.weigh(std::move(terms), moments, degree), ones(), outcome_.integrals);
      return true;
    }
  }

  const Boundary& boundary_;
  const BasisPointer& basis_;
  const Matrix& coefficients_;
  double rounding_;
  const Column& column_;
  ShearedBox box_;
  bool is_solid_;
  Matrix points_;
  std::unique_ptr<BasisMatrix> on_grid_;
  Outcome outcome_;
};

double area_of(const Facets& facets) {
  double area = 0.0;
  for (Index f = 0; f < facets.size(); ++f) area += area_vector(facets[f]).norm();
  return area;
}

}  // namespace

std::optional<Matrix> integrate_products(const Boundary& boundary, const BasisPointer& basis,
                                         const Matrix& coefficients, double rounding,
                                         double most_nodes) {
  std::vector<Column> waiting;
  double whole_area = 0.0;
  for (const Chart& chart : boundary.charts()) {
    whole_area += area_of(chart.facets);
    for (Facets& part : stacked_parts(chart.facets)) waiting.push_back({&chart, std::move(part)});
  }
  Matrix integrals = filled_matrix(coefficients.rows(), coefficients.cols(), 0.0);
  double done_area = 0.0;
  double evaluations = 0.0;
  while (!waiting.empty()) {
    report_progress("boundary", std::min(done_area / whole_area, 1.0));
    const auto first = waiting.end() - std::min(std::ssize(waiting), kColumnBatch);
    const std::vector<Column> batch(std::make_move_iterator(first),
                                    std::make_move_iterator(waiting.end()));
    waiting.erase(first, waiting.end());
    std::vector<Outcome> outcomes(batch.size());
    parallel_for(std::ssize(batch), [&](Index k) {
      outcomes[k] = ColumnIntegrator(boundary, basis, coefficients, rounding, batch[k]).run();
    });
    for (std::size_t k = 0; k < batch.size(); ++k) {
      evaluations += to_double(outcomes[k].evaluations);
      for (Facets& part : outcomes[k].parts) waiting.push_back({batch[k].chart, std::move(part)});
      if (outcomes[k].integrals.size() == 0) continue;
      add_to(integrals, outcomes[k].integrals);
      done_area += area_of(batch[k].facets);
    }
    if (evaluations > most_nodes) return std::nullopt;
  }
  return integrals;
}

}  // namespace hyperinterp
