#include "estimate/variance.hpp"

#include <cmath>

#include "base/dense.hpp"
#include "evaluate/native.hpp"
#include "hyperinterp/detail/polynomial.hpp"
#include "hyperinterp/host.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

/// Points in a task that multiplies their basis values by the factor.
constexpr Index kErrorBlock = 384;
/// The error that a patch may have, over the mean variance. A value below kSmallVariance of that
/// mean is summed directly, so a standard error keeps at least five digits, and typically ten.
constexpr double kVarianceError = 1e-8;
constexpr double kSmallVariance = 1e-3;
/// A patch of the factors is used if they are at most this many times their typical size on its
/// cell.
constexpr double kFactorGrowth = 1e7;
/// About so many such patches are made, so the points must be as many times their nodes.
constexpr Index kFactorPatches = 10;
/// The factors that are sampled at a time, which then stay in the cache.
constexpr Index kFactorBlock = 8;

}  // namespace

Variance::Variance(const OrthonormalBasis& basis, const Matrix& factor)
    : native_(basis.native), typical_(std::max(norms(typical_sizes(basis, factor))[0], kTiny)) {
  const Matrix scaled = basis.to_native(factor);
  Index used = scaled.rows();
  while (used > 1 && peak(scaled.row(used - 1)) == 0) --used;
  rows_ = transposed(scaled.topRows(used)) / typical_;
  if (!has_patch_source(basis)) return;
  const Atlas atlas = atlas_of(basis);
  PatchSource squares = pointwise_source(basis, atlas, 2, 1, 0.0, {});
  if (!fits_in_memory(to_double(kFactorPatches + atlas.faces()) *
                      to_double(size_of(squares.nodes({}))) * to_double(factor.cols()) / 2))
    return;
  factors_ =
      std::make_unique<const PatchSource>(polynomial_source(basis, atlas, scaled / typical_));
  squares.may_grow = true;
  squares.is_sampled_eagerly = false;
  squares.sample = [this](const AtlasCell& cell, const Lengths& nodes) {
    return sample(cell, nodes);
  };
  squares.sampling_cost = [this](const Lengths& nodes) {
    return cost_along_axes(factors_->nodes({}), nodes, factors_->fields);
  };
  patched_ = std::make_unique<const PatchedFunction>(
      std::move(squares),
      [this](const ConstMatrixRef& points, MatrixRef out) { sum_directly(points, out); },
      to_double(native_->cost() + rows_.size()), filled_vector(1, kVarianceError));
}

Variance::Factors Variance::factors_around(const AtlasCell& cell) const {
  for (AtlasCell around{cell.face};;) {
    std::unique_lock lock(mutex_);
    auto found = factor_patches_.find(around);
    if (found == factor_patches_.end()) {
      lock.unlock();
      auto patch =
          std::make_shared<const ChebyshevPatch>(factors_->sample(around, factors_->nodes(around)));
      const bool is_accurate = !factors_->may_grow || norms(patch->peaks())[0] <= kFactorGrowth;
      if (!is_accurate && around == cell) return {around, patch};
      lock.lock();
      found = factor_patches_.try_emplace(around, is_accurate ? std::move(patch) : nullptr).first;
    }
    if (found->second) return *found;
    lock.unlock();
    if (around == cell)
      return {cell, std::make_shared<const ChebyshevPatch>(
                        factors_->sample(cell, factors_->nodes(cell)))};
    // The next is the half towards the cell, along the axis that is least divided.
    Index axis = -1;
    for (Index k = 0; k < kMostAxes; ++k) {
      if (around.depth[k] < cell.depth[k] && (axis < 0 || around.depth[k] < around.depth[axis]))
        axis = k;
    }
    around = around.half(axis, cell.index[axis] >> (cell.depth[axis] - around.depth[axis] - 1) & 1);
  }
}

Tensor Variance::sample(const AtlasCell& cell, const Lengths& nodes) const {
  const Factors factors = factors_around(cell);
  const Tensor& terms = factors.second->terms();
  std::vector<Matrix> tables;
  for (Index k = 0; k < factors_->atlas.axes(); ++k) {
    const Vector shares = node_shares(cell, k, nodes[k]);
    Matrix& table = tables.emplace_back(nodes[k], terms.shape[k]);
    for (Index j = 0; j < nodes[k]; ++j) {
      const double t = CellAxis(factors.first, k).place(shares[j]);
      double latest = 1.0;
      double older = t;
      for (Index i = 0; i < table.cols(); ++i) {
        table(j, i) = latest;
        older = std::exchange(latest, 2 * t * latest - older);
      }
    }
  }
  Tensor sums{nodes, filled_matrix(size_of(nodes), 1, 0.0)};
  for (Index first = 0; first < terms.entries.cols(); first += kFactorBlock) {
    Tensor values{terms.shape, terms.entries.middleCols(
                                   first, std::min(kFactorBlock, terms.entries.cols() - first))};
    for (Index k = 0; k < std::ssize(tables); ++k) values = values.along(k, view(tables[k]));
    for (Index k = 0; k < values.entries.cols(); ++k)
      sums.entries += values.entries.col(k).cwiseAbs2();
  }
  return sums;
}

void Variance::sum_directly(const ConstMatrixRef& points, MatrixRef out) const {
  parallel_ranges(points.cols(), kErrorBlock, [&](Index begin, Index end) {
    const Scratch values(native_->size(), end - begin);
    BasisMatrix(native_, points.middleCols(begin, end - begin)).vandermonde(*values);
    const Matrix sums = product(rows_, (*values).block(0, 0, rows_.cols(), end - begin));
    for (Index j = begin; j < end; ++j)
      out(j, 0) = dot_product(sums.rows(), sums.data() + (j - begin) * sums.rows(),
                              sums.data() + (j - begin) * sums.rows());
  });
}

Vector Variance::deviations(const ConstMatrixRef& points) const {
  Vector found(points.cols());
  if (patched_ && points.cols() >= kFactorPatches * size_of(factors_->nodes({})) &&
      patched_->is_used_for(points.cols())) {
    patched_->evaluate(points, found);
    {
      const std::scoped_lock lock(mutex_);
      factor_patches_.clear();
    }
    evaluate_among(indices_where(found.size(), [&](Index j) { return found[j] < kSmallVariance; }),
                   points, found,
                   [&](const Matrix& some, MatrixRef out) { sum_directly(some, out); });
  } else {
    sum_directly(points, found);
  }
  for (double& each : found) each = typical_ * std::sqrt(each);
  return found;
}

}  // namespace hyperinterp
