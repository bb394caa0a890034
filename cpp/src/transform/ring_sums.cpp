// The sums of a ring transform's task (ring_task.hpp). For each order m and each part,
//
//     analysis:    sums[k]    = sum over the slots of p_k(t_slot) data[slot],
//     synthesis:   data[slot] = sum over k of p_k(t_slot) sums[k].
//
// The p_k come from their three-term recurrence, which runs in registers on a block of slots at a
// time (ring_block.hpp). Each block starts at the first term that is not negligible on it.
#include "base/simd.hpp"
#include "linalg/kernel.hpp"
#include "transform/ring_task.hpp"

namespace hyperinterp {

using namespace simd;

template <int Parts>
inline void RingTask::analyze_one(Index i) const {
  const Index m = first_order_ + i;
  double* states = work_ + Parts * kTerms * kLanes;
  for (Index first = 0; first < plan_.terms(m); first += kTerms) {
    const Index end = std::min(first + kTerms, plan_.terms(m));
    double* totals = work_;
    // If the first block has every term of this range, it assigns the totals, so they need not be
    // cleared.
    const bool whole = first_term(m, 0) <= first;
    const Index cleared = whole ? end - first : 0;
    for (Index at = cleared * Parts; at < pad_to_packs(end - first) * Parts; at += Parts) {
      HYPERINTERP_UNROLL
      for (int part = 0; part < Parts; ++part) store(totals + (at + part) * kLanes, Pack{});
    }
    for (Index slot = 0; slot < slots_; slot += kRingBlock) {
      const Index k0 = first_term(m, slot);
      if (k0 >= end) continue;
      RingBlock block(&plan_.variable_[slot], k0 >= first ? start(m, slot) : states + 2 * slot);
      Pack values[Parts][kPacks];
      HYPERINTERP_UNROLL
      for (int part = 0; part < Parts; ++part) {
        HYPERINTERP_UNROLL
        for (int v = 0; v < kPacks; ++v)
          values[part][v] = load(data(i, 0, part) + slot + v * kLanes);
      }
      const auto run = [&](auto adds) __attribute__((always_inline)) {
        block.run(steps(m), std::max(k0, first), end,
                  [&](Index k, const RingBlock::Packs& p) __attribute__((always_inline)) {
                    HYPERINTERP_UNROLL
                    for (int part = 0; part < Parts; ++part) {
                      double* at = totals + ((k - first) * Parts + part) * kLanes;
                      Pack total = adds ? load(at) : Pack{};
                      HYPERINTERP_UNROLL
                      for (int v = 0; v < kPacks; ++v) total = fma(p[v], values[part][v], total);
                      store(at, total);
                    }
                  });
      };
      if (whole && slot == 0) {
        run(std::false_type());
      } else {
        run(std::true_type());
      }
      if (end < plan_.terms(m)) block.save(states + 2 * slot);
    }
    for (Index k = 0; k < end - first; k += kLanes) {
      for (int part = 0; part < Parts; ++part) {
        Pack packs[kLanes];
        HYPERINTERP_UNROLL
        for (Index p = 0; p < kLanes; ++p)
          packs[p] = load(totals + ((k + p) * Parts + part) * kLanes);
        store(sums(i, 0, part) + first + k, sum_each(packs));
      }
    }
  }
}

template <int Parts>
[[gnu::always_inline]] inline void RingTask::synthesize_one(Index i, Index slot) const {
  const Index m = first_order_ + i;
  const double* terms = sums(i, 0, 0);
  const Index stride = sum_stride_;
  Pack totals[Parts][kPacks] = {};
  if (first_term(m, slot) < plan_.terms(m)) {
    block_at(m, slot).run(steps(m), first_term(m, slot), plan_.terms(m),
                          [&](Index k, const RingBlock::Packs& p) __attribute__((always_inline)) {
                            HYPERINTERP_UNROLL
                            for (int part = 0; part < Parts; ++part) {
                              const Pack term = splat(terms[part * stride + k]);
                              HYPERINTERP_UNROLL
                              for (int v = 0; v < kPacks; ++v)
                                totals[part][v] = fma(p[v], term, totals[part][v]);
                            }
                          });
  }
  HYPERINTERP_UNROLL
  for (int part = 0; part < Parts; ++part) {
    HYPERINTERP_UNROLL
    for (int v = 0; v < kPacks; ++v) store(data(i, 0, part) + slot + v * kLanes, totals[part][v]);
  }
}

inline View RingTask::tabulate(Index m, Index slot) const {
  const Index k0 = std::min(first_term(m, slot), plan_.terms(m));
  if (k0 < plan_.terms(m)) {
    block_at(m, slot).run(steps(m), k0, plan_.terms(m), [&](Index k, const RingBlock::Packs& p) {
      for (int v = 0; v < kPacks; ++v) store(work_ + (k - k0) * kRingBlock + v * kLanes, p[v]);
    });
  }
  return {work_, kRingBlock, plan_.terms(m) - k0, 1, kRingBlock};
}

inline void RingTask::analyze_batch(Index i) const {
  const Index m = first_order_ + i;
  double* transposed = work_ + sum_stride_ * kRingBlock;
  std::fill_n(sums(i, 0, 0), fields_ * parts_ * sum_stride_, 0.0);
  for (Index slot = 0; slot < slots_; slot += kRingBlock) {
    View table = tabulate(m, slot);
    if (table.cols == 0) continue;
    const Index k0 = plan_.terms(m) - table.cols;
    const Index rows = pad_to_packs(table.cols);
    std::fill_n(work_ + table.cols * kRingBlock, (rows - table.cols) * kRingBlock, 0.0);
    table.cols = rows;
    copy(table.transposed(), transposed, rows);
    multiply_packs(rows, transposed, rows,
                   {data(i, 0, 0) + slot, kRingBlock, fields_ * parts_, 1, data_stride_},
                   sums(i, 0, 0) + k0, sum_stride_, Update::add);
  }
}

inline void RingTask::synthesize_batch(Index i, Index slot) const {
  const View table = tabulate(first_order_ + i, slot);
  const Index k0 = plan_.terms(first_order_ + i) - table.cols;
  multiply_packs(kRingBlock, work_, kRingBlock,
                 {sums(i, 0, 0) + k0, table.cols, fields_ * parts_, 1, sum_stride_},
                 data(i, 0, 0) + slot, data_stride_, Update::assign);
}

template <int Parts>
void RingTask::sum_over_rings(Index i) const {
  if (fields_ > 1) {
    analyze_batch(i);
  } else {
    analyze_one<Parts>(i);
  }
}

template <int Parts>
void RingTask::sum_over_terms(Index i) const {
  for (Index slot = 0; slot < slots_; slot += kRingBlock) {
    if (fields_ > 1) {
      synthesize_batch(i, slot);
    } else {
      synthesize_one<Parts>(i, slot);
    }
  }
}

template void RingTask::sum_over_rings<2>(Index) const;
template void RingTask::sum_over_rings<4>(Index) const;
template void RingTask::sum_over_terms<2>(Index) const;
template void RingTask::sum_over_terms<4>(Index) const;

void RingTask::sum_squares_over_rings(VectorRef& out) const {
  for (Index i = 0; i < orders_; ++i) {
    const Index m = first_order_ + i;
    const RingTransform::Scale* scales = &plan_.scales_[plan_.order_offsets_[m]];
    std::fill_n(work_, 4 * plan_.terms(m) * kLanes, 0.0);
    for (Index slot = 0; slot < slots_; slot += kRingBlock) {
      if (first_term(m, slot) >= plan_.terms(m)) continue;
      RingBlock::Packs carried = {};
      block_at(m, slot).run(
          steps(m), first_term(m, slot), plan_.terms(m), [&](Index k, const RingBlock::Packs& p) {
            for (int v = 0; v < kPacks; ++v) {
              const Pack even = scales[k].even * p[v] + carried[v];
              const Pack odd = scales[k].odd * p[v] * load(&plan_.height_[slot + v * kLanes]);
              carried[v] = scales[k].next * p[v];
              for (Index part = 0; part < 4; ++part) {
                double* total = work_ + (4 * k + part) * kLanes;
                const Pack g = load(data(i, 0, part % 2) + slot + v * kLanes);
                store(total, fma(part < 2 ? even * even : odd * odd, g, load(total)));
              }
            }
          });
    }
    for (Index n = m; n <= plan_.degree_; n += plan_.sphere_ ? 1 : 2) {
      out[index(plan_.sphere_, n, -m)] = sum(load(work_ + (2 * (n - m) + 1) * kLanes));
      out[index(plan_.sphere_, n, m)] = sum(load(work_ + 2 * (n - m) * kLanes));
    }
  }
}

}  // namespace hyperinterp
