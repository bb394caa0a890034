// The ring transforms of ring_transform.hpp. Different orders m are independent, so this file
// shares the orders and the fields among tasks, and runs the three steps of each (ring_task.hpp).
#include "base/simd.hpp"
#include "transform/ring_task.hpp"

namespace hyperinterp {

template <class Visit>
void RingTask::for_all(const RingTransform& plan, Index fields, const Visit& visit) {
  // Fewer fields than this are taken one by one. More share a table of the recurrence.
  constexpr Index kRingBatch = 4;
  // A task takes at most this many fields, which bounds its memory.
  constexpr Index kRingTaskFields = 12;
  const Index width = fields < kRingBatch ? 1 : ceil_div(fields, ceil_div(fields, kRingTaskFields));
  const Index groups = ceil_div(plan.degree_ + 1, kOrders);
  const Index tasks = groups * ceil_div(fields, width);
  // Work is counted as fields times orders times slots times degree. Moving the spectra counts as
  // this many further degrees.
  constexpr Index kRingOverhead = 40;
  // A thread takes at least this much work at a time, and there are at most kRingTasks such shares.
  constexpr Index kRingTaskWork = 40'000;
  constexpr Index kRingTasks = 64;
  const Index cost = width * kOrders * plan.slots() * (plan.degree_ + kRingOverhead);
  parallel_ranges(tasks, std::max(kRingTaskWork / cost, tasks / kRingTasks) + 1,
                  [&](Index begin, Index end) {
                    RingTask task(plan, width);
                    for (Index i = begin; i < end; ++i) {
                      if (cost > kRingTaskWork) check_interrupt();
                      task.first_order_ = i % groups * kOrders;
                      task.orders_ = std::min(kOrders, plan.degree_ + 1 - task.first_order_);
                      task.first_field_ = i / groups * width;
                      task.fields_ = std::min(width, fields - task.first_field_);
                      visit(task);
                    }
                  });
}

template <int Parts>
void RingTask::analyze(const ConstMatrixRef& spectra, MatrixRef& out) const {
  if (fields_ == 1) fetch_spectra(spectra.data(), spectra.outerStride(), 0, 1);
  for (Index f = 0; f < fields_; ++f) gather<Parts>(spectra, f, true);
  for (Index i = 0; i < orders_; ++i) {
    if (fields_ == 1) fetch_coefficients(&out(0, first_field_), i, orders_);
    sum_over_rings<Parts>(i);
  }
  for (Index f = 0; f < fields_; ++f) write_coefficients<Parts>(f, &out(0, first_field_ + f));
}

template <int Parts>
void RingTask::synthesize(const ConstMatrixRef& coefficients, MatrixRef& spectra) const {
  for (Index f = 0; f < fields_; ++f) {
    fetch_coefficients(coefficients.col(first_field_ + f).data(), 0, 1);
    read_coefficients<Parts>(f, coefficients.col(first_field_ + f).data());
  }
  for (Index i = 0; i < orders_; ++i) {
    if (fields_ == 1) fetch_spectra(spectra.data(), spectra.outerStride(), i, orders_);
    sum_over_terms<Parts>(i);
  }
  for (Index f = 0; f < fields_; ++f) scatter<Parts>(f, spectra);
}

template <int Parts>
void RingTask::analyze_squared(const ConstMatrixRef& input, VectorRef& out) const {
  gather<Parts>(input, 0, false);
  sum_squares_over_rings(out);
}

void RingTransform::analyze(const ConstMatrixRef& spectra, MatrixRef out) const {
  require(spectra.rows() > 2 * degree_ + 1 && spectra.cols() == rings_ * out.cols() &&
              out.rows() == size(),
          "the spectra or the output have the wrong shape");
  RingTask::for_all(*this, out.cols(), [&](const RingTask& task) {
    sphere_ ? task.analyze<4>(spectra, out) : task.analyze<2>(spectra, out);
  });
}

void RingTransform::synthesize(const ConstMatrixRef& coefficients, MatrixRef spectra) const {
  require(spectra.rows() > 2 * degree_ + 1 && spectra.cols() == rings_ * coefficients.cols() &&
              coefficients.rows() == size(),
          "the coefficients or the spectra have the wrong shape");
  RingTask::for_all(*this, coefficients.cols(), [&](const RingTask& task) {
    sphere_ ? task.synthesize<4>(coefficients, spectra) : task.synthesize<2>(coefficients, spectra);
  });
}

void RingTransform::analyze_squared(const ConstMatrixRef& sums, VectorRef out) const {
  require(sums.rows() > 2 * degree_ + 1 && sums.cols() == rings_ && out.size() == size(),
          "the sums or the output have the wrong shape");
  RingTask::for_all(*this, 1, [&](const RingTask& task) {
    sphere_ ? task.analyze_squared<4>(sums, out) : task.analyze_squared<2>(sums, out);
  });
}

}  // namespace hyperinterp
