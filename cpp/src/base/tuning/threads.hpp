// Tuning constants for threads, tasks and memory.
//
// Work is split by its size alone, and never by the number of threads, so that results do not
// depend on that number. Unless a comment in this folder cites a measurement, its reason fixes only
// the order of magnitude of the value.
#pragma once

#include <chrono>
#include <cstddef>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// The pool

/// How often a long call looks for an interrupt. A person does not notice this wait, and the look,
/// which takes the GIL in Python, stays rare.
inline constexpr auto kInterruptInterval = std::chrono::milliseconds(50);

/// How long an idle thread spins before it sleeps. Waking a sleeping thread costs more than the gap
/// between two steps of a blocked algorithm.
inline constexpr auto kSpinTime = std::chrono::microseconds(200);

// The size of a task

/// Multiply-adds of a matrix product that repay handing a task to another thread.
inline constexpr Index kProductTaskWork = 200'000;

/// The same for loops that read each number once, and so take longer for each operation.
inline constexpr Index kLoopTaskWork = 100'000;

/// The same for passes that do several operations on each entry of an array, counted in entries.
inline constexpr Index kPassTaskEntries = 20'000;

/// Entries in a task of a reduction or a threshold. That is 256 kB, so two passes over it meet in
/// the second-level cache.
inline constexpr Index kReductionChunk = 1 << 15;

/// Points in a task that only finds the cell of each, which takes a few dozen operations.
inline constexpr Index kKeyTaskPoints = 1 << 14;

/// A task of the counting sort has a counter for every bucket. So it takes at least a fixed number
/// of items and some more for each bucket, and there are few tasks.
inline constexpr Index kSortTaskItems = 8192, kSortItemsPerBucket = 8, kMostSortTasks = 8;

// Memory

/// The size of a huge page on x86-64, and on most arm64 systems. A buffer of two or more is aligned
/// to them, which saves page faults.
inline constexpr std::size_t kHugePage = std::size_t{1} << 21;

}  // namespace hyperinterp::tuning
