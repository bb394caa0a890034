// One task of a ring transform: a few orders m of a few fields, with their work space.
//
// For one order, a field has 2 parts on the disk: the real and the imaginary part of its Fourier
// coefficients. On the sphere it has 4: those two for the sum of a ring and its mirror image, and
// for their difference. Each part has a number in each slot of the plan (`data`), and one for each
// term p_k of the recurrence (`sums`). Analysis runs from left to right, and synthesis back:
//
//     spectra  <->  data  <->  sums  <->  coefficients
//
// ring_sums.cpp has the middle step, which is nearly all the arithmetic. ring_spectra.cpp has the
// outer two.
#pragma once

#include "base/simd.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "hyperinterp/detail/ring_transform.hpp"
#include "transform/ring_block.hpp"

namespace hyperinterp {

class RingTask {
 public:
  /// Calls visit(task) for tasks that cover all orders of all fields.
  template <class Visit>
  static void for_all(const RingTransform& plan, Index fields, const Visit& visit);

  // This task's share of RingTransform's functions of the same names.
  template <int Parts>
  void analyze(const ConstMatrixRef& spectra, MatrixRef& out) const;
  template <int Parts>
  void synthesize(const ConstMatrixRef& coefficients, MatrixRef& spectra) const;
  template <int Parts>
  void analyze_squared(const ConstMatrixRef& input, VectorRef& out) const;

 private:
  /// The number of orders in a task. Their spectra on one ring take 128 bytes, which is two cache
  /// lines.
  static constexpr Index kOrders = 8;
  /// The analysis of one field takes this many terms at a time. Their partial sums take at most 16
  /// kB, and so stay in the first-level cache.
  static constexpr Index kTerms = 64;

  /// `width` is the largest number of fields that the task will hold.
  RingTask(const RingTransform& plan, Index width)
      : plan_(plan),
        slots_(plan.slots()),
        parts_(plan.sphere_ ? 4 : 2),
        width_(width),
        data_stride_(slots_ + simd::kLanes),
        sum_stride_(simd::pad_to_packs(plan.terms(0) + simd::kLanes) | simd::kLanes),
        memory_((kOrders * width * parts_ + 2) * (data_stride_ + sum_stride_) +
                (sum_stride_ + kTerms) * 2 * std::max(kRingBlock, 2 * simd::kLanes)),
        sums_(memory_.data() + kOrders * width * parts_ * data_stride_),
        work_(sums_ + kOrders * width * parts_ * sum_stride_) {}

  /// The arrays of order first_order_ + i, field first_field_ + f and one part.
  [[nodiscard]] double* data(Index i, Index f, Index part) const {
    return memory_.data() + ((i * width_ + f) * parts_ + part) * data_stride_;
  }
  [[nodiscard]] double* sums(Index i, Index f, Index part) const {
    return sums_ + ((i * width_ + f) * parts_ + part) * sum_stride_;
  }
  [[nodiscard]] const RingTransform::Step* steps(Index m) const {
    return &plan_.steps_[plan_.order_offsets_[m]];
  }
  /// For the block that starts at `slot`: the first term that is not negligible, and the state of
  /// the recurrence there.
  [[nodiscard]] Index first_term(Index m, Index slot) const {
    return plan_.first_term_[(m * slots_ + slot) / kRingBlock];
  }
  [[nodiscard]] const double* start(Index m, Index slot) const {
    return plan_.starts_.data() + 2 * (m * slots_ + slot);
  }
  [[nodiscard]] RingBlock block_at(Index m, Index slot) const {
    return {&plan_.variable_[slot], start(m, slot)};
  }
  /// The position of the basis function of degree n and order m.
  [[nodiscard]] static Index index(bool sphere, Index n, Index m) {
    return sphere ? n * n + n + m : (n * (n + 2) + m) >> 1;
  }
  /// The column of the spectra that holds this ring of field f.
  [[nodiscard]] Index column(Index f, Index ring) const {
    return (first_field_ + f) * plan_.rings_ + ring;
  }

  /// Whether a pack of slots holds no ring.
  [[nodiscard]] bool is_padding(Index slot) const {
    return plan_.north_[slot] < 0 && plan_.south_[slot] < 0;
  }

  // A task's orders take a few cache lines from each ring and each degree. Such short runs defeat
  // the processor's own prefetching, so these ask for every `step`-th of them, from the `first` on.
  void fetch_spectra(const double* spectra, Index stride, Index first, Index step) const {
    for (Index j = column(0, first); j < column(fields_, 0); j += step) {
      const double* run = spectra + j * stride + 2 * first_order_;
      __builtin_prefetch(run, 0, 2);
      __builtin_prefetch(run + 2 * orders_ - 1, 0, 2);
    }
  }
  void fetch_coefficients(const double* coefficients, Index first, Index step) const {
    for (Index n = first_order_ + first; n <= plan_.degree_; n += step) {
      for (const Index m : {first_order_, std::min(first_order_ + orders_ - 1, n)}) {
        __builtin_prefetch(coefficients + index(plan_.sphere_, n, m), 0, 2);
        __builtin_prefetch(coefficients + index(plan_.sphere_, n, -m), 0, 2);
      }
    }
  }

  // These are in ring_spectra.cpp. f counts the task's fields.

  /// Transposes the spectra into `data`, so that a pack holds one order on several rings.
  template <int Parts>
  void gather(const ConstMatrixRef& spectra, Index f, bool weighted) const;
  /// Writes `data` back to the spectra, and clears the orders beyond the degree.
  template <int Parts>
  void scatter(Index f, MatrixRef& spectra) const;
  /// Turns `sums` into coefficients, with the factors of RingTransform::Scale.
  template <int Parts>
  void write_coefficients(Index f, double* out) const;
  /// Turns coefficients into `sums`, with the same factors.
  template <int Parts>
  void read_coefficients(Index f, const double* in) const;
  /// Calls visit(m, its scales, its sums, rotate) for each order. rotate(a, b) converts between a
  /// Fourier coefficient, whose phase counts from a ring's first node, and the coefficients of
  /// cos(m phi) and sin(m phi). It is its own inverse.
  template <class Visit>
  void for_orders(Index f, const Visit& visit) const;

  // These are in ring_sums.cpp. i counts the task's orders.

  /// sums[k] = the sum over the slots of p_k data[slot].
  template <int Parts>
  void sum_over_rings(Index i) const;
  /// data[slot] = the sum over k of p_k sums[k].
  template <int Parts>
  void sum_over_terms(Index i) const;
  /// Writes the sum over the slots of `data` times the square of each basis function.
  void sum_squares_over_rings(VectorRef& out) const;
  /// For one field, the sums are taken while the recurrence runs.
  template <int Parts>
  void analyze_one(Index i) const;
  template <int Parts>
  void synthesize_one(Index i, Index slot) const;
  /// For several fields, the p_k are tabulated, and the sums are matrix products.
  void analyze_batch(Index i) const;
  void synthesize_batch(Index i, Index slot) const;
  /// Writes a block's p_k, from its first term on, as columns at the start of the work space.
  [[nodiscard]] View tabulate(Index m, Index slot) const;

  const RingTransform& plan_;
  Index slots_, parts_, width_, data_stride_, sum_stride_;
  Buffer memory_;
  double* sums_;
  double* work_;
  Index first_order_ = 0, orders_ = 0, first_field_ = 0, fields_ = 0;
};

}  // namespace hyperinterp
