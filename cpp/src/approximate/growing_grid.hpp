// The values of a function on a product of nested Chebyshev nodes, which grows axis by axis.
#pragma once

#include "approximate/nested_nodes.hpp"
#include "approximate/sampled_function.hpp"
#include "approximate/table.hpp"

namespace hyperinterp {

class GrowingGrid {
 public:
  /// It starts with one node, in the middle.
  GrowingGrid(SampledFunction& f, std::vector<JacobiMeasure> measures);

  [[nodiscard]] Index dimension() const { return std::ssize(axes_); }
  [[nodiscard]] const NestedNodes& axis(Index k) const { return axes_[k]; }
  [[nodiscard]] const std::vector<Index>& shape() const { return values_.shape; }
  [[nodiscard]] Index size() const { return values_.entries.rows(); }
  /// What the values of each column are relative to.
  [[nodiscard]] const Vector& scales() const { return scales_; }
  /// Takes the function's present scales for those.
  void take_scales();
  /// Samples the new nodes. If the function has no value at some on the boundary, the grid starts
  /// again without those ends.
  void grow_to(const std::vector<Index>& shape);

  /// The Chebyshev series of the relative values along every line of an axis.
  [[nodiscard]] const Matrix& series_along(Index axis) const;
  /// The largest size of each term among those series.
  [[nodiscard]] Vector term_sizes(Index axis) const;
  /// The largest sum, at any node, of their terms above a degree.
  [[nodiscard]] double size_beyond(Index axis, Index degree) const;
  /// A few points along the axis, beside the nodes where the last quarter of the series sum to
  /// most.
  [[nodiscard]] Matrix around_roughest_nodes(Index axis) const;
  /// The Chebyshev coefficients of the interpolant of the relative values.
  [[nodiscard]] const Table& series() const;

  /// The error at a point, of interpolating along one axis alone on the line through that point. It
  /// takes a call for each node of the axis, and one more.
  double error_along(Index axis, const Vector& point);

 private:
  [[nodiscard]] Matrix part_beyond(Index axis, Index degree) const;
  [[nodiscard]] Matrix around_node(Index axis, Index node, Index line) const;
  void start(const Matrix& undefined);

  SampledFunction& f_;
  std::vector<JacobiMeasure> measures_;
  std::vector<NestedNodes> axes_;
  Table values_;
  Vector scales_;
  /// These are made on demand.
  mutable std::vector<Matrix> along_;
  mutable Table series_;
};

}  // namespace hyperinterp
