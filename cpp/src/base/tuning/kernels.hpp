// Tuning constants for the kernels of the fast transforms.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Ring transforms

/// Orders in a task. Their spectra on one ring take 128 bytes, so tasks use whole cache lines.
inline constexpr Index kRingOrders = 8;

/// From the first number of fields on, the functions are tabulated and the sums are matrix
/// products. A task takes up to the second, which bounds its memory.
inline constexpr Index kRingBatch = 4, kRingTaskFields = 12;

/// Terms whose packs of partial sums, 16 kB at most, stay in the first-level cache.
inline constexpr Index kRingTerms = 64;

/// A task takes at least this much work, counted as fields times orders times rings times degree,
/// and there are at most this many. Moving the spectra is charged as so many further degrees.
inline constexpr Index kRingTaskWork = 40'000, kRingTasks = 64, kRingOverhead = 40;

/// Orders in a task that computes the coefficients of their recurrences.
inline constexpr Index kRingPlanTaskOrders = 32;

/// A block of rings skips the terms before one reaches this size, as they cannot change a sum of
/// order 1.
inline constexpr double kSignificantTerm = 1e-20;

/// Steps of the recurrence between two looks at that size. They are too few for a value to
/// overflow.
inline constexpr Index kSignificanceStride = 4;

/// A smaller starting value is set to zero, since arithmetic on subnormal numbers is slow.
inline constexpr double kFlushedStart = 1e-280;

/// Rings that are an angle a apart differ by a factor of up to exp(degree * a) where they first
/// matter. This limit on degree * a keeps a block within the range of a double.
inline constexpr double kWidestRingBlock = 400.0;

// Tensor transforms

/// Fewer fields than this are taken in turn, and the threads share the work within each.
inline constexpr Index kLeastSharedFields = 4;

/// Rows in a block of a stage. A short block computes little beyond the total degree, and a tall
/// one makes a better product, so it is used once there are many rows to share.
inline constexpr Index kTensorRows = 32, kTallTensorRows = 96, kManyTensorRows = 400;

// The window on the sphere

/// Longitudes in a bucket of points. The cells that a bucket touches take 20 kB, and so stay in the
/// first-level cache.
inline constexpr Index kWindowBucketWidth = 64;

/// Points whose angles are found together, so that the processor can overlap their long chains of
/// operations.
inline constexpr Index kAngleBatch = 128;

/// Terms of the polynomial that stands for the window on one cell, which must match it to the
/// transform's error of about 1e-14.
inline constexpr int kWindowTerms = 14;

/// The window's shape parameter, as a share of the value at which the main lobe of its spectrum
/// would just reach the first alias.
inline constexpr long double kWindowShapeShare = 0.995L;

/// Points in a task of interpolation, at some 700 multiply-adds each, and points that are spread
/// between two looks for an interrupt.
inline constexpr Index kWindowTaskPoints = 2048, kWindowInterruptPoints = 1 << 16;

/// Points are visited in sorted order, so their values lie anywhere in memory. Each is requested
/// this many points before it is needed.
inline constexpr Index kPrefetchDistance = 16;

// Patched evaluation

/// Bits in the code of the finest cell. They divide evenly among one, two or three axes, and leave
/// few enough cells for a counting sort.
inline constexpr int kPatchKeyBits = 12;

/// Points whose cells are found at a time, which keeps their keys within 4 MB.
inline constexpr Index kPatchSlab = 1 << 21;

/// A task sorts its own points by patch. It takes at most this many, which stay in the second-level
/// cache, and there are at least so many tasks if each still has some tiles.
inline constexpr Index kPatchTaskPoints = 1 << 14, kPatchTasks = 8, kLeastPatchTask = 256;

/// Up to this many fields in the plane are summed one by one, without forming the basis.
inline constexpr Index kSeparateFields = 3;

/// A patch may be this much larger than the field is on the region, which costs under 3 digits.
inline constexpr double kPatchGrowth = 400.0;

/// It must also match the replayed values on its grid to this share of the field's size.
inline constexpr double kPatchMismatch = 2e-12;

/// A conversion of fewer multiply-adds than this is done even for one point, since calls repeat.
/// That holds only for cells with short codes, of which there are few.
inline constexpr Index kCheapConversion = 10'000'000, kCheapPatchBits = 8;

/// Any other cell is converted only if it holds this many times the points of its grid, since the
/// conversion replays the basis on that grid and may yet fail.
inline constexpr Index kPatchPayback = 3;

// Gradients on the sphere

/// Degrees in a task of harmonic_gradient(). Each has only a few operations for each order.
inline constexpr Index kLadderTaskDegrees = 16;

}  // namespace hyperinterp::tuning
