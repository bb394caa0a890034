// Replay of the block recurrence, and of its derivative.
#include <array>
#include <cmath>

#include "base/double_double.hpp"
#include "base/simd.hpp"
#include "basis/recurrence_tile.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

using namespace simd;

/// Coordinate k of the points at `points`. A point that is off the sphere by rounding is amplified
/// like any other rounding, so it is projected in double-double.
class Coordinates {
 public:
  Coordinates(const double* points, bool on_sphere) : points_(points), on_sphere_(on_sphere) {
    if (!on_sphere) return;
    Wide square = widen(0.0);
    for (Index k = 0; k < 3; ++k) {
      square = square + two_product(load(points + k * kTile), load(points + k * kTile));
    }
    const Pack guess = 1.0 / sqrt(square.hi);
    const Wide excess = square * two_product(guess, guess) + widen(-1.0);
    inverse_length_ = two_sum(guess, -0.5 * guess * excess.hi);
  }

  Wide operator[](Index k) const {
    const Wide x{load(points_ + k * kTile), Pack{}};
    return on_sphere_ ? x * inverse_length_ : x;
  }

  /// Component k of the unit step along an axis, less its radial part on the sphere.
  [[nodiscard]] Wide direction(Index k, Index axis) const {
    const Wide unit = widen(k == axis ? 1.0 : 0.0);
    return on_sphere_ ? unit + (*this)[k] * (*this)[axis] * widen(-1.0) : unit;
  }

 private:
  const double* points_;
  bool on_sphere_;
  Wide inverse_length_{};
};

}  // namespace

void RecurrenceTile::start(const RecurrenceData& data, double constant, const double* points,
                           Index axis) const {
  const Index axes = data.whitening.rows();
  for (Index i = 0; i < kTile; i += kLanes) {
    const Coordinates x(points + i, data.on_sphere);
    for (Index a = 0; a < axes; ++a) {
      Wide sum = widen(0.0);
      for (Index k = 0; k < data.center.size(); ++k) {
        if (data.whitening(a, k) == 0.0) continue;
        const Wide offset = axis < 0 ? x[k] + widen(-data.center[k]) : x.direction(k, axis);
        sum = sum + offset * widen(data.whitening(a, k));
      }
      store(coordinates + a * kTile + i, sum.hi);
      store(coordinates + (axes + a) * kTile + i, sum.lo);
    }
    store(values + i, splat(axis < 0 ? constant : 0.0));
    if (data.extended_degree > 0) store(low + i, Pack{});
  }
}

void RecurrenceTile::advance(const Matrix& step, double norm, const std::vector<Index>& offsets,
                             Index n, Index axes, double* scratch) const {
  const Index width = offsets[n + 1] - offsets[n];
  const Index older = n > 0 ? offsets[n] - offsets[n - 1] : 0;
  const Index here = offsets[n] * kTile;
  const double* known = values + here - older * kTile;
  double* next = values + offsets[n + 1] * kTile;
  const RecurrenceTile& base = primal != nullptr ? *primal : *this;
  if (norm == 0.0) {
    for (Index a = 0; a < axes; ++a) {
      double* product = scratch + a * width * kTile;
      scale_rows(base.coordinates + a * kTile, values + here, width, product);
      for (Index i = 0; i < width * kTile && primal != nullptr; i += kLanes) {
        const Pack direction = load(coordinates + a * kTile + i % kTile);
        store(product + i, fma(direction, load(base.values + here + i), load(product + i)));
      }
    }
    multiply_packs(kTile, known, kTile, view(step).block(0, 0, older + width, step.cols()), next,
                   kTile, Update::assign);
    multiply_packs(kTile, scratch, kTile,
                   view(step).block(older + width, 0, axes * width, step.cols()), next, kTile,
                   Update::add);
    return;
  }
  const auto slot = [&](Index degree) { return degree % 3 * widest * kTile; };
  double* hi = scratch;
  double* lo = scratch + step.rows() * kTile;
  std::copy_n(known, (older + width) * kTile, hi);
  std::copy_n(low + slot(n + 2), older * kTile, lo);
  std::copy_n(low + slot(n), width * kTile, lo + older * kTile);
  for (Index a = 0; a < axes; ++a) {
    const Index to = (older + (a + 1) * width) * kTile;
    for (Index i = 0; i < width * kTile; i += kLanes) {
      const auto times = [&](const RecurrenceTile& factor, const RecurrenceTile& block) {
        const double* u = factor.coordinates + a * kTile + i % kTile;
        return Wide{load(u), load(u + axes * kTile)} *
               Wide{load(block.values + here + i), load(block.low + slot(n) + i)};
      };
      const Wide product =
          primal != nullptr ? times(base, *this) + times(*this, base) : times(*this, *this);
      store(hi + to + i, product.hi);
      store(lo + to + i, product.lo);
    }
  }
  multiply_wide(kTile, hi, lo, view(step), norm, next, low + slot(n + 1));
}

void RecurrenceTile::correct(const Matrix& correction, bool extended,
                             const std::vector<Index>& offsets, Index n, double* scratch) const {
  if (correction.size() == 0) return;
  multiply_packs(kTile, values + (offsets[n + 2] - correction.rows()) * kTile, kTile,
                 view(correction), scratch, kTile, Update::assign);
  double* hi = values + offsets[n + 1] * kTile;
  for (Index i = 0; i < correction.cols() * kTile; i += kLanes) {
    if (extended) {
      double* lo = low + (n + 1) % 3 * widest * kTile;
      const Wide sum = Wide{load(hi + i), load(lo + i)} + Wide{load(scratch + i), Pack{}};
      store(hi + i, sum.hi);
      store(lo + i, sum.lo);
    } else {
      store(hi + i, load(hi + i) + load(scratch + i));
    }
  }
}

Recurrence::Recurrence(RecurrenceData data) : Basis(data.center.size()), data_(std::move(data)) {
  const Index axes = data_.whitening.rows();
  require(dimension() > 0 && data_.whitening.cols() == dimension() && axes <= dimension() &&
              data_.steps.size() == data_.corrections.size() &&
              (!data_.on_sphere || dimension() == 3),
          "the parts of the recurrence do not fit together");
  add_degree(1);
  for (Index n = 0; std::cmp_less(n, data_.steps.size()); ++n) {
    const Matrix& step = data_.steps[n];
    const Matrix& correction = data_.corrections[n];
    const Index known = size() - offsets()[std::max<Index>(n - 1, 0)];
    require(step.rows() == known + axes * (size() - offsets()[n]) &&
                correction.cols() == step.cols() && correction.rows() <= size() + step.cols() &&
                step.cols() <= step.rows() - known,
            "a step of the recurrence has the wrong shape");
    add_degree(step.cols());
    step_norms_.push_back(wide_norm(step, n, data_.extended_degree));
    widest_ = std::max(widest_, step.cols());
    cost_ += step.size() * (step_norms_[n] > 0 ? 5 : 1) + correction.size();
  }
}

Index Recurrence::tile_size() const { return (size() + 2 * dimension() + 3 * widest_) * kTile; }

Index Recurrence::workspace(bool gradient) const {
  return (gradient ? 2 : 1) * tile_size() + RecurrenceTile::scratch_size(dimension(), widest_);
}

void Recurrence::replay(const double* tile, double constant, Index axis, double* work) const {
  const auto tile_at = [&](double* values, const RecurrenceTile* primal) {
    double* coordinates = values + size() * kTile;
    return RecurrenceTile{coordinates, values, coordinates + 2 * dimension() * kTile, widest_,
                          primal};
  };
  const Index count = axis < 0 ? 1 : 2;
  std::array<RecurrenceTile, 2> tiles{tile_at(work + (count - 1) * tile_size(), nullptr)};
  tiles[1] = tile_at(work, tiles.data());
  double* scratch = work + count * tile_size();
  for (Index k = 0; k < count; ++k) tiles[k].start(data_, constant, tile, k == 0 ? -1 : axis);
  for (Index n = 0; n < degree(); ++n) {
    if (cost_ > 10'000'000) check_interrupt();
    for (Index k = 0; k < count; ++k) {
      tiles[k].advance(data_.steps[n], step_norms_[n], offsets(), n, data_.whitening.rows(),
                       scratch);
      tiles[k].correct(data_.corrections[n], step_norms_[n] > 0, offsets(), n, scratch);
    }
  }
}

void Recurrence::stream(const double* tile, bool gradient, double* work, PanelSink sink) const {
  for (Index axis = 0; axis < (gradient ? dimension() : 1); ++axis) {
    replay(tile, data_.constant, gradient ? axis : -1, work);
    sink({work, 0, size(), axis});
  }
}

Vector Recurrence::rounding_error(const ConstMatrixRef& points,
                                  const ConstVectorRef& weights) const {
  require(points.rows() == dimension() && (weights.size() == 1 || weights.size() == points.cols()),
          "the points or weights have the wrong shape");
  constexpr double kFactor = 1.2345678901234567;
  constexpr Index kTasks = 8;
  Matrix squares = Matrix::Zero(size(), kTasks);
  parallel_for(kTasks, [&](Index task) {
    const Buffer memory((dimension() + 1) * kTile + 2 * workspace(false));
    double* weight = memory.data();
    double* first = weight + (dimension() + 1) * kTile;
    double* second = first + workspace(false);
    for (Index t = task; t * kTile < points.cols(); t += kTasks) {
      check_interrupt();
      load_weights(weights, points.cols(), t, weight);
      load_tile(points, t, weight + kTile);
      replay(weight + kTile, data_.constant, -1, first);
      replay(weight + kTile, data_.constant * kFactor, -1, second);
      for (Index j = 0; j < size(); ++j) {
        Pack total{};
        for_packs([&](Index i) {
          const Pack gap = load(second + j * kTile + i) - kFactor * load(first + j * kTile + i);
          total = fma(gap * gap, load(weight + i), total);
        });
        squares(j, task) += sum(total);
      }
    }
  });
  Vector errors = Vector::Zero(degree() + 1);
  for (Index n = 0; n <= degree(); ++n) {
    for (Index j = offsets()[n]; j < offsets()[n + 1]; ++j) {
      errors[n] = std::max(std::sqrt(squares.row(j).sum()), errors[n]);
    }
  }
  return errors;
}

}  // namespace hyperinterp
