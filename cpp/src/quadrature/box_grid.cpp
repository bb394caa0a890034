// Every map here acts along one axis at a time, as one matrix product. The product also moves that
// axis from the front of the array to its back, or the other way, which brings the next one up.
#include "quadrature/box_grid.hpp"

#include <cmath>
#include <numbers>

#include "base/dense.hpp"
#include "hyperinterp/detail/linalg.hpp"

namespace hyperinterp {
namespace {

/// Entry (i, k) is T_k at zero i of T_nodes.
Matrix chebyshev_table(Index nodes, Index terms) {
  Vector cosines(4 * nodes);
  for (Index m = 0; m <= nodes; ++m) {
    // As a sine, the cosine keeps its relative accuracy near zero, and its symmetries.
    const double value = std::sin(std::numbers::pi * to_double(nodes - m) / to_double(2 * nodes));
    cosines[2 * nodes - m] = cosines[2 * nodes + m] = -value;
    cosines[m] = cosines[(4 * nodes - m) % (4 * nodes)] = value;
  }
  Matrix table(nodes, terms);
  for (Index k = 0; k < terms; ++k) {
    for (Index i = 0; i < nodes; ++i) table(i, k) = cosines[k * (2 * i + 1) % (4 * nodes)];
  }
  return table;
}

/// Its transpose takes values at the zeros of T_count to coefficients.
Matrix interpolation_table(Index count) {
  Matrix table = chebyshev_table(count, count);
  for (Index i = 0; i < table.size(); ++i) table(i) *= (i < count ? 1.0 : 2.0) / to_double(count);
  return table;
}

using AxisTables = std::array<Matrix, 3>;

/// From columns over three axes to rows over them. The rows of a table are the old index.
Matrix columns_to_rows(Matrix data, const AxisTables& tables) {
  const Index fields = data.cols();
  for (const Matrix& table : tables) {
    if (table.size() == 1) continue;
    const Index old = table.rows();
    data = product(View{data.data(), data.size() / old, old, old, 1}, view(table));
  }
  data.resize(fields, data.size() / fields);
  return data;
}

/// From rows over three axes to columns over them. The columns of a table are the old index.
Matrix rows_to_columns(Matrix data, const AxisTables& tables) {
  const Index fields = data.rows();
  for (const std::size_t k : {2U, 1U, 0U}) {
    if (tables[k].size() == 1) continue;
    const Index rest = data.size() / tables[k].cols();
    data = product(view(tables[k]), View{data.data(), tables[k].cols(), rest, rest, 1});
  }
  data.resize(data.size() / fields, fields);
  return data;
}

AxisTables interpolation_tables(const BoxGrid::Counts& counts) {
  return {interpolation_table(counts[0]), interpolation_table(counts[1]),
          interpolation_table(counts[2])};
}

}  // namespace

std::vector<Vector3> BoxGrid::nodes() const {
  const AxisTables tables{chebyshev_table(counts_[0], 2), chebyshev_table(counts_[1], 2),
                          chebyshev_table(counts_[2], 2)};
  std::vector<Vector3> all(size());
  for (Index j = 0; j < size(); ++j) {
    const auto [u, v, w] = indices(j);
    all[j] = {tables[0](u, 1), tables[1](v, 1), tables[2](w, 1)};
  }
  return all;
}

Matrix BoxGrid::interpolate(const Matrix& values) const {
  return columns_to_rows(values, interpolation_tables(counts_));
}

Matrix BoxGrid::weigh(Matrix coefficients, const Vector& moments, Index degree) const {
  const auto truncate = [&] {
    for (Index j = 0; j < size(); ++j) {
      const auto [u, v, w] = indices(j);
      if (u + v + w > degree) std::fill_n(&coefficients(0, j), coefficients.rows(), 0.0);
    }
  };
  // The moments define signed weights on a grid that is fine enough for the products.
  const Counts fine = product_counts();
  const Vector weights = rows_to_columns(transposed(moments), interpolation_tables(fine));
  const AxisTables on_fine{chebyshev_table(fine[0], counts_[0]),
                           chebyshev_table(fine[1], counts_[1]),
                           chebyshev_table(fine[2], counts_[2])};
  truncate();
  coefficients = columns_to_rows(
      times_rows(rows_to_columns(std::move(coefficients), on_fine), weights), on_fine);
  truncate();
  return rows_to_columns(std::move(coefficients), interpolation_tables(counts_));
}

}  // namespace hyperinterp
