#include "evaluate/patch.hpp"

#include <cmath>
#include <numbers>

#include "base/arithmetic.hpp"
#include "base/constants.hpp"
#include "base/dense.hpp"
#include "hyperinterp/runtime.hpp"

namespace hyperinterp {
namespace {

/// A coefficient below this share of the largest sample is taken to be rounding.
constexpr double kPatchRounding = 1e-16;

/// Row k gives the coefficient of T_k from the values at the ascending Chebyshev nodes.
Matrix analysis_matrix(Index count) {
  Vector cosines(4 * count);
  for (Index i = 0; i < cosines.size(); ++i)
    cosines[i] =
        std::cos(std::numbers::pi * to_double(i) / to_double(2 * count)) * 2 / to_double(count);
  Matrix matrix(count, count);
  for (Index j = 0; j < count; ++j) {
    const Index step = 2 * (count - j) - 1;
    for (Index k = 0, angle = 0; k < count; ++k) {
      matrix(k, j) = cosines[angle];
      angle += step - (angle + step >= 4 * count ? 4 * count : 0);
    }
    matrix(0, j) /= 2;
  }
  return matrix;
}

}  // namespace

Tensor Tensor::along(Index axis, View matrix, Index first, Index step) const {
  Tensor result{shape, {}};
  result.shape[axis] = matrix.rows;
  result.entries.resize(size_of(result.shape), entries.cols());
  const Index length = shape[axis];
  const Index inner = (axis > 0 ? shape[0] : 1) * (axis > 1 ? shape[1] : 1);
  const Index outer = entries.size() / (inner * length);
  double* to = result.entries.data();
  if (inner == 1) {
    multiply(matrix, View{entries.data() + first, matrix.cols, outer, step, length},
             Eigen::Map<Matrix>(to, matrix.rows, outer));
    return result;
  }
  const Index work = inner * matrix.rows * matrix.cols + 1;
  parallel_ranges(outer, ceil_div(10 * kLoopTaskWork, work), [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      multiply(
          View{entries.data() + (i * length + first) * inner, inner, matrix.cols, 1, step * inner},
          matrix.transposed(),
          Eigen::Map<Matrix>(to + i * inner * matrix.rows, inner, matrix.rows));
    }
  });
  return result;
}

Vector node_shares(const AtlasCell& cell, Index axis, Index count) {
  Vector shares(count);
  const double upper_end = to_double(cell.index[axis] + 1) * cell.width(axis) - 1;
  for (Index j = 0; j < count; ++j) {
    const auto gap = [&](Index i) {
      return square(std::sin(std::numbers::pi * (to_double(i) + 0.5) / to_double(2 * count)));
    };
    shares[j] = cell.share(axis, gap(j));
    if (shares[j] < 0) shares[j] = upper_end - gap(count - 1 - j) * cell.width(axis);
  }
  return shares;
}

Matrix node_points(const Atlas& atlas, const AtlasCell& cell, const Lengths& shape) {
  std::array<Vector, kMostAxes> lines;
  for (Index k = 0; k < atlas.axes(); ++k) {
    lines[k] = node_shares(cell, k, shape[k]);
    for (double& each : lines[k]) each = atlas.coordinate(cell.face, k, each);
  }
  Matrix points(atlas.dimension(), size_of(shape));
  for (Index j = 0; j < points.cols(); ++j) {
    std::array<double, kMostAxes> coordinates{};
    for (Index k = 0, rest = j; k < atlas.axes(); rest /= shape[k++])
      coordinates[k] = lines[k][rest % shape[k]];
    atlas.place(cell.face, coordinates.data(), &points(0, j));
  }
  return points;
}

// T_(k+1)(u) = 2 u T_k(u) - T_(k-1)(u), where 2 u = t - 1. The recurrence amplifies rounding, so it
// runs in extended precision.
Matrix lower_half_matrix(Index size) {
  Matrix half = filled_matrix(size, size, 0.0);
  std::vector<long double> older(size + 1);
  std::vector<long double> latest(size + 1);
  latest[0] = 1;
  for (Index k = 0; k < size; ++k) {
    const long double factor = k == 0 ? 0.5L : 1.0L;
    for (Index j = 0; j <= k; ++j) {
      // Tiny entries would make products with this matrix underflow, which is slow.
      half(j, k) = std::abs(latest[j]) > 1e-40L ? static_cast<double>(latest[j]) : 0.0;
      older[j] = -older[j] - factor * latest[j];
    }
    for (Index j = 0; j <= k; ++j) {
      older[j + 1] += factor * latest[j] / 2;
      older[std::abs(j - 1)] += factor * latest[j] / 2;
    }
    std::swap(older, latest);
  }
  return half;
}

ChebyshevPatch::ChebyshevPatch(const Tensor& values)
    : terms_(values), peaks_(values.entries.cols()) {
  for (Index k = 0; k < fields(); ++k) peaks_[k] = peak(values.entries.col(k));
  Matrix analysis;
  for (Index axis = 0; axis < kMostAxes; ++axis) {
    if (values.shape[axis] == 1) continue;
    if (analysis.rows() != values.shape[axis]) analysis = analysis_matrix(values.shape[axis]);
    terms_ = terms_.along(axis, view(analysis));
  }
}

double ChebyshevPatch::tail(Index field, Index count) const {
  const Lengths& shape = terms_.shape;
  const auto is_last = [&](Index axis, Index i) {
    return shape[axis] > 1 && i >= shape[axis] - count;
  };
  double largest = 0.0;
  for (Index line = 0; line < shape[1] * shape[2]; ++line) {
    const bool is_whole = is_last(1, line % shape[1]) || is_last(2, line / shape[1]);
    for (Index i = shape[0] - 1; i >= 0 && (is_whole || is_last(0, i)); --i)
      largest = std::max(largest, std::abs(terms_.entries(line * shape[0] + i, field)));
  }
  return largest;
}

Vector ChebyshevPatch::trim(const Vector& negligible, double most) {
  Vector dropped = filled_vector(fields(), 0.0);
  const Index size = terms_.entries.rows();
  for (Index k = 0; k < fields(); ++k) {
    double* terms = &terms_.entries(0, k);
    double floor = kPatchRounding * peaks_[k];
    if (negligible.size() > 0 && negligible[k] > floor) {
      const double bar = negligible[k];
      double sum = 0.0;
      for (Index i = 0; i < size; ++i) {
        const double each = std::abs(terms[i]);
        sum += each > floor && each <= bar ? each : 0.0;
      }
      if (sum <= most * bar) {
        dropped[k] = sum;
        floor = bar;
      }
    }
    for (Index i = 0; i < size; ++i) terms[i] = std::abs(terms[i]) <= floor ? 0.0 : terms[i];
  }
  shrink();
  return dropped;
}

/// Cuts off the zeros at the end of each axis.
void ChebyshevPatch::shrink() {
  const Lengths shape = terms_.shape;
  const Index lines = shape[1] * shape[2];
  Lengths kept{1, 1, 1};
  for (Index line = 0; line < lines * fields(); ++line) {
    const double* terms = terms_.entries.data() + line * shape[0];
    Index length = shape[0];
    while (length > 0 && terms[length - 1] == 0) --length;
    if (length == 0) continue;
    kept = {std::max(kept[0], length), std::max(kept[1], line % shape[1] + 1),
            std::max(kept[2], line % lines / shape[1] + 1)};
  }
  if (kept == shape) return;
  Matrix entries(size_of(kept), fields());
  for (Index field = 0; field < fields(); ++field) {
    for (Index k = 0; k < kept[2]; ++k) {
      for (Index j = 0; j < kept[1]; ++j) {
        std::copy_n(&terms_.entries((k * shape[1] + j) * shape[0], field), kept[0],
                    &entries((k * kept[1] + j) * kept[0], field));
      }
    }
  }
  terms_ = {kept, std::move(entries)};
}

// Reflecting t changes the sign of the odd terms. So if E and O are the series of the even and the
// odd terms on the lower half, that half is E + O, and the upper half is the reflection of E - O.
std::array<ChebyshevPatch, 2> ChebyshevPatch::halves(Index axis, const Matrix& halving) const {
  const Index length = terms_.shape[axis];
  if (length == 1) return {*this, *this};
  const auto part = [&](Index parity) {
    const View columns{&halving(0, parity), length, (length + 1 - parity) / 2, 1,
                       2 * halving.rows()};
    return terms_.along(axis, columns, parity, 2);
  };
  Tensor lower = part(0);
  Tensor upper = part(1);
  const Lengths& shape = terms_.shape;
  const Index inner = (axis > 0 ? shape[0] : 1) * (axis > 1 ? shape[1] : 1);
  Vector signs(inner * length);
  for (Index i = 0; i < length; ++i) std::fill_n(&signs[i * inner], inner, i % 2 == 0 ? 1.0 : -1.0);
  for (Index first = 0; first < lower.entries.size(); first += signs.size()) {
    double* even = lower.entries.data() + first;
    double* odd = upper.entries.data() + first;
    for (Index i = 0; i < signs.size(); ++i) {
      const double sum = even[i] + odd[i];
      odd[i] = signs[i] * (even[i] - odd[i]);
      even[i] = sum;
    }
  }
  return {ChebyshevPatch(std::move(lower), peaks_), ChebyshevPatch(std::move(upper), peaks_)};
}

}  // namespace hyperinterp
