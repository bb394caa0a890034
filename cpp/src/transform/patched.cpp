#include "hyperinterp/patched.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/buckets.hpp"
#include "base/tuning/kernels.hpp"
#include "base/tuning/threads.hpp"
#include "basis/gather.hpp"
#include "hyperinterp/quadrature.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

/// A series in the orthonormal Chebyshev basis of the unit box, at one point.
double sum_chebyshev(const double* terms, Index dimension, Index degree,
                     const std::array<double, 3>& point) {
  const Index n = degree + 1;
  std::vector<double> table(3 * n);
  for (Index axis = 0; axis < dimension; ++axis) {
    const double u = 2 * point[axis] - 1;
    double latest = 2 / std::sqrt(std::numbers::pi);
    double older = u * latest;
    for (Index k = 0; k < n; ++k) {
      table[axis * n + k] = latest;
      older = std::exchange(latest, 2 * u * latest - older);
    }
    table[axis * n] /= std::numbers::sqrt2;
  }
  if (dimension == 1) return dot_product(n, terms, table.data());
  const double* last_two = table.data() + (dimension - 2) * n;
  const auto block = [&](Index k) {
    double total = 0.0;
    for (Index j = 0; j <= k; ++j) total += *terms++ * last_two[k - j] * last_two[n + j];
    return total;
  };
  double total = 0.0;
  for (Index k = 0; k < n; ++k) {
    if (dimension == 2) total += block(k);
    for (Index rest = 0; dimension == 3 && rest <= k; ++rest)
      total += table[k - rest] * block(rest);
  }
  return total;
}

}  // namespace

/// Sorted points begin, ..., end - 1, with the patch that serves them, or none.
struct PatchedPolynomial::Run {
  Index begin, end;
  const Matrix* patch;
  Cell cell;
};

PatchedPolynomial::PatchedPolynomial(const Recurrence& basis, Matrix coefficients, Vector scales,
                                     Vector lower, const ConstVectorRef& upper)
    : Polynomial(std::make_shared<Recurrence>(basis), std::move(coefficients)),
      scales_(std::move(scales)),
      lower_(std::move(lower)),
      max_depth_(tuning::kPatchKeyBits / static_cast<int>(basis.dimension())) {
  const Index s = basis.dimension();
  require(s <= 3 && !basis.data().on_sphere && lower_.size() == s && upper.size() == s &&
              (upper - lower_).minCoeff() > 0 && scales_.size() == fields(),
          "patches need a box in up to three dimensions, and a scale for each field");
  size_ = upper - lower_;
  for (std::uint32_t position = 0; position < 1U << max_depth_; ++position) {
    spread_bits_.push_back(position == 0 ? 0 : (spread_bits_[position / 2] << s) | (position % 2));
  }
  spread_bits_.push_back(spread_bits_.back());  // The upper face belongs to the last cell.
  RecurrenceData shifted = basis.data();
  shifted.center -= lower_;
  shifted_ = std::make_shared<Recurrence>(std::move(shifted));

  const JacobiMeasure measure{.lower = 0.0, .upper = 1.0, .alpha = -0.5, .beta = -0.5};
  const Index n = basis.degree() + 1;
  chebyshev_ = product_basis(std::vector(s, measure), n - 1);
  const GaussRule gauss = gauss_jacobi(n, -0.5, -0.5);
  const Matrix nodes = (gauss.nodes.transpose().array() + 1.0) / 2;
  Matrix table(n, n);
  Sampled(jacobi_basis(measure, n - 1), nodes).vandermonde(table);
  transform_ = std::make_unique<TensorTransform>(std::vector(s, table),
                                                 std::vector(s, Vector(gauss.weights / 2)));
  grid_.resize(s, transform_->count());
  for (Index j = 0; j < grid_.cols(); ++j) {
    for (Index axis = s - 1, rest = j; axis >= 0; --axis, rest /= n)
      grid_(axis, j) = nodes(0, rest % n);
  }
}

double PatchedPolynomial::corner(Cell cell, Index axis) const {
  std::uint32_t position = 0;
  for (int bit = 0; bit < cell.depth; ++bit) {
    position |= ((cell.code >> (bit * size_.size() + axis)) & 1U) << bit;
  }
  return size_[axis] * position / (1U << cell.depth);
}

Matrix PatchedPolynomial::convert(Cell cell) const {
  Matrix points = grid_;
  for (Index axis = 0; axis < points.rows(); ++axis) {
    points.row(axis) =
        grid_.row(axis).array() * (size_[axis] / (1U << cell.depth)) + corner(cell, axis);
  }
  Matrix values(points.cols(), fields());
  Matrix back(points.cols(), fields());
  Matrix result(chebyshev_->size(), fields());
  Sampled(shifted_, points).synthesize(coefficients_, values);
  transform_->analyze(values, result);
  transform_->synthesize(result, back);
  for (Index k = 0; k < fields(); ++k) {
    const double size = std::max(scales_[k], values.col(k).cwiseAbs().minCoeff());
    const bool accurate =
        (values.col(k).array().abs() <= tuning::kPatchGrowth * size).all() &&
        ((back - values).col(k).array().abs() <= tuning::kPatchMismatch * size).all();
    if (!accurate) return {};
  }
  return result;
}

const Matrix& PatchedPolynomial::patch(Cell cell) const {
  const std::uint32_t name =
      (static_cast<std::uint32_t>(cell.depth) << tuning::kPatchKeyBits) | cell.code;
  {
    const std::scoped_lock lock(mutex_);
    if (const auto found = patches_.find(name); found != patches_.end()) return found->second;
  }
  Matrix converted = convert(cell);
  const std::scoped_lock lock(mutex_);
  return patches_.try_emplace(name, std::move(converted)).first->second;
}

bool PatchedPolynomial::is_cheap(Cell cell) const {
  return grid_.cols() * basis_->cost() <= tuning::kCheapConversion &&
         cell.depth * size_.size() <= tuning::kCheapPatchBits;
}

double PatchedPolynomial::at(const double* point) const {
  require(fields() > 0, "there is no field to evaluate");
  std::array<double, 3> local{};
  for (Index axis = 0; axis < size_.size(); ++axis) local[axis] = point[axis] - lower_[axis];
  const std::uint32_t key = key_of(point);
  for (Cell cell{0, 0}; key < 1U << tuning::kPatchKeyBits && is_cheap(cell); ++cell.depth) {
    cell.code = key >> ((max_depth_ - cell.depth) * size_.size());
    const Matrix& found = patch(cell);
    if (found.size() == 0) continue;
    for (Index axis = 0; axis < size_.size(); ++axis) {
      local[axis] = (local[axis] - corner(cell, axis)) * scale(cell, axis);
    }
    return sum_chebyshev(found.data(), size_.size(), chebyshev_->degree(), local);
  }
  return Polynomial::at(point);
}

void PatchedPolynomial::descend(Cell cell, const std::vector<std::uint32_t>& keys, Index begin,
                                Index end, std::vector<Run>& runs) const {
  if (begin == end) return;
  const auto s = static_cast<int>(size_.size());

  if (cell.depth > max_depth_ ||
      (!is_cheap(cell) && end - begin < tuning::kPatchPayback * grid_.cols())) {
    // These points are replayed. Joining the runs of neighbouring cells leaves fewer partial tiles.
    if (!runs.empty() && runs.back().patch == nullptr && runs.back().end == begin) {
      runs.back().end = end;
    } else {
      runs.push_back({begin, end, nullptr, cell});
    }
    return;
  }
  if (const Matrix& found = patch(cell); found.size() > 0) {
    runs.push_back({begin, end, &found, cell});
    return;
  }
  for (std::uint32_t child = cell.code << s; child < (cell.code + 1) << s; ++child) {
    const Index stop = cell.depth == max_depth_
                           ? end
                           : std::lower_bound(keys.begin() + begin, keys.begin() + end,
                                              (child + 1) << ((max_depth_ - cell.depth - 1) * s)) -
                                 keys.begin();
    descend({cell.depth + 1, child}, keys, std::exchange(begin, stop), stop, runs);
  }
}

std::uint32_t PatchedPolynomial::key_of(const double* point) const {
  std::uint32_t key = 0;
  for (Index axis = 0; axis < size_.size(); ++axis) {
    const double share = (point[axis] - lower_[axis]) / size_[axis];
    const bool inside = share >= 0.0 && share <= 1.0;
    if (!inside) return 1U << tuning::kPatchKeyBits;
    key |= spread_bits_[static_cast<std::size_t>(share * (1U << max_depth_))] << axis;
  }
  return key;
}

void PatchedPolynomial::evaluate_run(const Run& run, const std::uint32_t* order,
                                     const ConstMatrixRef& points, MatrixRef& out) const {
  const Index s = size_.size();
  const Basis& basis = run.patch != nullptr ? *chebyshev_ : *basis_;
  const View terms = view(run.patch != nullptr ? *run.patch : coefficients_);
  const Buffer memory((s + fields()) * kTile + basis.workspace(false));
  double* tile = memory.data();
  double* sums = tile + s * kTile;
  for (Index first = run.begin; first < run.end; first += kTile) {
    const Index rows = std::min(kTile, run.end - first);
    for (Index j = first + kTile; j < std::min(first + 2 * kTile, run.end); ++j) {
      __builtin_prefetch(points.col(order[j]).data());
      __builtin_prefetch(&out(order[j], 0), 1);
    }
    gather_tile(points, rows, [&](Index row) { return order[first + row]; }, tile);
    for (Index axis = 0; axis < s && run.patch != nullptr; ++axis) {
      const double offset = corner(run.cell, axis);
      const double factor = scale(run.cell, axis);
      const double origin = lower_[axis];
      double* x = tile + axis * kTile;
      for (Index i = 0; i < kTile; ++i) x[i] = (x[i] - origin - offset) * factor;
    }
    basis.stream(tile, false, sums + fields() * kTile, [&](const Panel& panel) {
      multiply_packs(kTile, panel.values, kTile, terms.block(panel.first, 0, panel.count, fields()),
                     sums, kTile, panel.first == 0 ? Update::assign : Update::add);
    });
    for (Index k = 0; k < fields(); ++k) {
      for (Index row = 0; row < rows; ++row) out(order[first + row], k) = sums[k * kTile + row];
    }
  }
}

void PatchedPolynomial::evaluate_slab(const ConstMatrixRef& points, MatrixRef out) const {
  const Index count = points.cols();
  std::vector<std::uint32_t> keys(count);
  std::vector<std::uint32_t> order(count);
  parallel_ranges(count, tuning::kKeyTaskPoints, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) keys[j] = key_of(points.col(j).data());
  });
  if (count < tuning::kCountingSortPoints) {
    std::iota(order.begin(), order.end(), 0U);
    std::ranges::sort(order, {}, [&](std::uint32_t j) { return keys[j]; });
    std::ranges::sort(keys);
  } else {
    const std::vector<Index> starts =
        sort_into_buckets(keys, (1 << tuning::kPatchKeyBits) + 1,
                          [&](Index j, Index to) { order[to] = static_cast<std::uint32_t>(j); });
    for (std::uint32_t key = 0; key + 1 < starts.size(); ++key) {
      std::fill(keys.begin() + starts[key], keys.begin() + starts[key + 1], key);
    }
  }
  const Index inside = std::ranges::lower_bound(keys, 1U << tuning::kPatchKeyBits) - keys.begin();
  std::vector<Run> runs;
  descend({0, 0}, keys, 0, inside, runs);
  if (inside < count) runs.push_back({inside, count, nullptr, {0, 0}});
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Index cost = runs[i].patch != nullptr ? chebyshev_->cost() : basis_->cost();
    const Index length =
        std::min(tuning::kPatchRunLength, (tuning::kProductTaskWork / cost + 1) * kTile);
    for (; runs[i].end - runs[i].begin > length; runs[i].begin += length) {
      runs.push_back({runs[i].begin, runs[i].begin + length, runs[i].patch, runs[i].cell});
    }
  }
  parallel_for(static_cast<Index>(runs.size()),
               [&](Index i) { evaluate_run(runs[i], order.data(), points, out); });
}

void PatchedPolynomial::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  require(points.rows() == size_.size() && out.rows() == points.cols() && out.cols() == fields(),
          "the points or the output have the wrong shape");
  for (Index first = 0; first < points.cols(); first += tuning::kPatchSlab) {
    const Index count = std::min(tuning::kPatchSlab, points.cols() - first);
    evaluate_slab(points.middleCols(first, count), out.middleRows(first, count));
  }
}

}  // namespace hyperinterp
