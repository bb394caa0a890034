#include "approximate/truncation.hpp"

#include <cmath>
#include <numeric>

#include "base/dense.hpp"
#include "basis/product_order.hpp"
#include "transform/from_chebyshev.hpp"

namespace hyperinterp {
namespace {

/// A degree is found to within one part in this many.
constexpr Index kDegreeParts = 50;
/// A space of total degree is taken only if its grid has at most this many times the nodes, or is
/// small anyway.
constexpr double kLargestGridRatio = 8;
constexpr double kSmallGrid = 1e5;

Index sum_of(const Index* degrees, Index count) {
  return std::accumulate(degrees, degrees + count, Index{0});
}

/// The least degree beyond which a series sums to at most `allowed`. It is at least that of the
/// last term that is larger alone, and at most that which the sum of the bounds gives. Bisection
/// between them measures the sum itself.
Index least_sufficient(const Vector& sizes, const Vector& bounds, double allowed,
                       FunctionRef<double(Index)> size_beyond) {
  Index high = sizes.size() - 1;
  for (double sum = 0.0; high > 0 && (sum += bounds[high]) <= allowed;) --high;
  Index low = high;
  while (low > 0 && sizes[low] <= allowed) --low;
  for (--low; high - low > 1 + high / kDegreeParts;) {
    const Index middle = (low + high + 1) / 2;
    (size_beyond(middle) <= allowed ? high : low) = middle;
  }
  return high;
}

bool total_is_smaller(const Truncation& kept) {
  const Index s = std::ssize(kept.degrees);
  const double products = tensor_size(kept.degrees, s);
  return Ambient::space(s).polynomials(kept.total) <= products &&
         std::pow(to_double(kept.total + 1), to_double(s)) <=
             std::max(kLargestGridRatio * products, kSmallGrid);
}

}  // namespace

Truncation whole_series(const GrowingGrid& grid, Index limit) {
  AxisDegrees degrees = grid.shape();
  for (Index& each : degrees) each = std::min(each - 1, limit);
  return {degrees, std::min(sum_of(degrees.data(), grid.dimension()), limit)};
}

Truncation shortest_series(const GrowingGrid& grid, double allowed, Index limit) {
  const Index s = grid.dimension();
  Truncation kept{{}, 0};
  for (Index k = 0; k < s; ++k) {
    const Vector sizes = grid.term_sizes(k);
    kept.degrees.push_back(std::min(
        limit, least_sufficient(sizes, sizes, allowed,
                                [&](Index degree) { return grid.size_beyond(k, degree); })));
  }
  kept.total = sum_of(kept.degrees.data(), s);
  if (s == 1) return kept;

  // The terms of a function that is alike in all directions fall with their total degree.
  const Table& series = grid.series();
  const Index highest = whole_series(grid, std::numeric_limits<Index>::max()).total;
  Vector sizes = filled_vector(highest + 1, 0.0);
  Vector sums = sizes;
  series.for_each([&](Index row, const Index* indices) {
    double size = 0.0;
    for (Index c = 0; c < series.entries.cols(); ++c)
      size = std::max(size, std::abs(series.entries(row, c)));
    const Index degree = sum_of(indices, s);
    sizes[degree] = std::max(sizes[degree], size);
    sums[degree] += size;
  });
  const auto with_total = [&](Index total) {
    Truncation other = whole_series(grid, std::min(total, limit));
    return total_is_smaller({kept.degrees, other.total}) || kept.total > limit ? other : kept;
  };
  const Truncation at_best =
      with_total(least_sufficient(sizes, sizes, allowed, [](Index) { return 0.0; }));
  if (at_best.total == kept.total && at_best.degrees == kept.degrees) return kept;
  return with_total(least_sufficient(sizes, sums, allowed, [&](Index degree) {
    Table rest = series;
    rest.for_each([&](Index row, const Index* indices) {
      if (sum_of(indices, s) <= degree) rest.entries.row(row).setZero();
    });
    return peak(
        rest.mapped([&](Index k, const Matrix& lines) { return grid.axis(k).to_values(lines); })
            .entries);
  }));
}

Matrix coefficients_of(const GrowingGrid& grid, const Truncation& kept,
                       const OrthonormalBasis& basis) {
  const Index s = grid.dimension();
  Table table = grid.series().mapped([&](Index k, const Matrix& lines) -> Matrix {
    if (kept.is_noisy) return grid.axis(k).least_squares(lines, kept.degrees[k]);
    return lines.topRows(kept.degrees[k] + 1);
  });
  if (kept.total < sum_of(kept.degrees.data(), s)) {
    table.for_each([&](Index row, const Index* indices) {
      if (sum_of(indices, s) > kept.total) table.entries.row(row).setZero();
    });
  }
  table = table.mapped(
      [&](Index k, const Matrix& lines) { return from_chebyshev(basis.measures[k], lines); });
  Matrix terms = filled_matrix(basis.size(), table.entries.cols(), 0.0);
  ProductOrder::of(basis.grading, s).for_each([&](Index l, const Index* exponents) {
    const Index row = table.row_of(exponents);
    for (Index c = 0; row >= 0 && c < terms.cols(); ++c)
      terms(l, c) = table.entries(row, c) * grid.scales()[c];
  });
  return terms;
}

Space space_for(const DomainPointer& domain, const Truncation& kept) {
  const bool has_all = kept.total == sum_of(kept.degrees.data(), std::ssize(kept.degrees));
  return has_all && !total_is_smaller(kept) ? Space(domain, kept.degrees)
                                            : Space(domain, kept.total);
}

}  // namespace hyperinterp
