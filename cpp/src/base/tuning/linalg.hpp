// Tuning constants for products and factorisations.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Products

/// Columns of the block of sums that a product keeps in registers. simd::kPacks counts them out.
inline constexpr int kKernelColumns = 6;

/// The block of the left factor that is packed at a time. It takes 384 kB, to stay in the second-
/// level cache, while a strip of the right factor takes 12 kB, to stay in the first.
inline constexpr Index kBlockRows = 192, kBlockDepth = 256;

/// The most columns that share one packing of the left factor. By then the packing costs little
/// beside the arithmetic, and more columns would only leave fewer tasks.
inline constexpr Index kBlockColumns = 768;

/// Strips of a right factor that are copied together, in 96 kB, and the rows that are fetched
/// ahead.
inline constexpr Index kGatheredStrips = 8, kGatherAhead = 4;

/// A product of fewer multiply-adds than this is not packed, since its factors fit in the cache.
inline constexpr Index kUnpackedWork = 50'000;

/// The blocks of a middling product are halved until there are this many tasks, but not once they
/// are so narrow that packing would weigh on them.
inline constexpr Index kProductTasks = 8, kNarrowBlock = 48;

// Factorisations

/// Rows that a triangular solve takes at a time, which is a whole register block on every
/// instruction set. It is also the largest matrix that Cholesky does not split.
inline constexpr Index kStrip = 32;

/// The largest triangle that a solve does not split. A strip of rows then takes 64 kB, and the
/// triangle still fits in the second-level cache.
inline constexpr Index kDirectSolve = 256;

/// Bands of rows in which a large triangle is inverted, each from its diagonal on.
inline constexpr Index kInverseBands = 8;

/// The most columns that LU does not split. The products between fewer would be too thin to gain
/// from packing.
inline constexpr Index kLuPanel = 16;

/// The recursions split at multiples of these, so that blocks start on whole packs.
inline constexpr Index kCholeskySplit = 16, kLuSplit = 8;

/// Exchanges in a task that permutes rows. They jump about in memory, so few make a task.
inline constexpr Index kSwapTaskEntries = 8192;

/// Rows that QR absorbs at a time. A column of them takes 1 kB, so each reflection stays in the
/// first-level cache while it is applied.
inline constexpr Index kQrRows = 128;

/// Reflections that QR gathers into one product. They fill two of the widest packs.
inline constexpr Index kQrPanel = 16;

/// Each task of QR leaves a triangle, and one thread merges these. So there are few tasks, and each
/// has several times more rows than its triangle.
inline constexpr Index kQrRowsPerColumn = 4, kMostQrTasks = 8;

/// A shorter column counts as zero, since QR divides by its square.
inline constexpr double kLeastReflected = 1e-145;

/// The reciprocal of a smaller number comes too close to overflow.
inline constexpr double kLeastDivisor = 1e-290;

}  // namespace hyperinterp::tuning
