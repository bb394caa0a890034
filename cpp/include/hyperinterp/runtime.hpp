// Control of long computations: the number of threads, interruption, and reports of progress.
#pragma once

#include <memory>

#include "hyperinterp/detail/parallel.hpp"
#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// Sets the number of threads that the library uses, for the whole process.
///
/// @code
/// set_num_threads(2);
/// assert(num_threads() == 2);
/// set_num_threads(0);
/// @endcode
///
/// @param count The number, including the calling thread. Zero restores the default, which is the
///   number of CPUs that the process may use, or the environment's OMP_NUM_THREADS if that is
///   lower.
/// @throws std::invalid_argument if the count is negative.
void set_num_threads(int count);

/// Returns the number of threads that the library uses.
int num_threads();

/// Returns the vector instructions that this build uses: "baseline", "avx2" or "avx512".
const char* instruction_set();

/// Sets a function that long computations call about 20 times a second, on the thread that started
/// them. To cancel the computation, the function throws an exception, which reaches the caller. A
/// null pointer removes the function.
void set_interrupt_check(void (*check)());

/// For the library's own use: calls the function given to set_interrupt_check, if it is due.
/// Parallel loops call this between their tasks, and long tasks call it as they go.
void check_interrupt();

/// A reference to a function that receives the name of a stage of work, such as "basis", and the
/// fraction of that stage that is done. It does not own the function, which must outlive it.
using ProgressSink = FunctionRef<void(const char*, double)>;

/// Sends the progress of computations on this thread to a sink, for as long as it lives.
///
/// @code
/// double done = 0;
/// const auto record = [&](const char* /*stage*/, double fraction) { done = fraction; };
/// const ProgressSink sink(record);
/// const ProgressScope scope(&sink);
/// report_progress("loading", 0.25);
/// assert(done == 0.25);
/// @endcode
class ProgressScope {
 public:
  /// The sink must outlive the scope. A null pointer turns the reports off within the scope.
  explicit ProgressScope(const ProgressSink* sink);
  ~ProgressScope();
  ProgressScope(const ProgressScope&) = delete;
  ProgressScope& operator=(const ProgressScope&) = delete;

 private:
  const ProgressSink* previous_;
};

/// Passes a stage's name and the fraction of it that is done to the calling thread's sink, if it
/// has one. The library's worker threads have none. This also calls check_interrupt().
void report_progress(const char* stage, double fraction);

}  // namespace hyperinterp
