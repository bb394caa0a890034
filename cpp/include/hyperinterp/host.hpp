// How the library works with the program that hosts it: the limit on memory, and the delivery of
// warnings.
//
// The limit applies to the whole process. Warnings are collected separately on each thread.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// Thrown when a computation would need more memory than the limit allows. It is thrown before that
/// memory is allocated, and its message gives the estimated need and the limit.
class MemoryLimitError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Sets the most memory that any one computation may need. Each is compared with the limit alone,
/// so this does not bound their total.
///
/// @code
/// set_memory_limit(8e6);  // A double takes 8 bytes.
/// assert(fits_in_memory(1e6) && !fits_in_memory(1e6 + 1));
/// set_memory_limit(0);
/// @endcode
///
/// @param bytes The limit. Zero restores the default, which is the system's limit.
/// @throws std::invalid_argument if it is negative.
void set_memory_limit(double bytes);

/// Sets the function that returns the system's limit in bytes, such as a container's quota. It must
/// not be null. The default function returns the size of the physical memory.
void set_system_memory(double (*bytes)());

/// Returns the limit in bytes: the one given to set_memory_limit, or else the system's.
double memory_limit();

/// Returns whether this many doubles fit within the limit. Unless a limit was set, anything under
/// 16 MiB is taken to fit without asking the system.
bool fits_in_memory(double doubles);

/// Checks that this many doubles fit within the limit. It allocates nothing.
/// @throws MemoryLimitError if they do not. Its message starts with `what`, which names the task.
void require_memory(double doubles, const std::string& what);

/// An earlier name of require_memory, which is kept for existing programs. It reserves nothing.
inline void reserve(double doubles, const std::string& what) { require_memory(doubles, what); }

/// Reports that a result has lost accuracy. The message goes to this thread's innermost
/// WarningScope, or to the standard error stream if there is none.
void warn(const std::string& message);

/// Collects the warnings of the thread that made it, for as long as it lives, so that they are not
/// printed. Scopes may be nested, and only the innermost receives a warning.
///
/// @code
/// // No polynomial of degree 8 is within 1e-12 of |x|.
/// const auto f = [](const Matrix& x) -> Matrix { return x.transpose().cwiseAbs(); };
/// WarningScope scope;
/// approximate(f, domains::interval(), {.max_degree = 8});
/// assert(scope.messages.size() == 1 && scope.messages[0].starts_with("the tolerance"));
/// @endcode
class WarningScope {
 public:
  WarningScope();
  ~WarningScope();
  WarningScope(const WarningScope&) = delete;
  WarningScope& operator=(const WarningScope&) = delete;

  /// The warnings so far, in order. A message that is repeated appears only once.
  std::vector<std::string> messages;

 private:
  WarningScope* previous_;
};

/// For the library's own use: runs task(0), ..., task(count - 1) in parallel, and then issues their
/// warnings on the calling thread, in the order of the tasks. A WarningScope there receives each
/// distinct warning once.
void parallel_with_warnings(Index count, FunctionRef<void(Index)> task);

}  // namespace hyperinterp
