// The one SIMD layer: a pack of doubles as wide as the build allows, on the vector extensions of
// GCC and Clang. The build turns contraction off, so a fused operation happens only through fma().
//
// A source that includes this header itself is a kernel, and is compiled once for each instruction
// set. Every other source is compiled once for all of them, and so must not depend on kLanes.
#pragma once

#if defined(HYPERINTERP_PORTABLE)
#error "Only kernels may use vector code. To make this source one, include base/simd.hpp in it."
#endif

#include <algorithm>
#include <cstdint>
#include <cstring>

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "base/arithmetic.hpp"
#include "hyperinterp/types.hpp"

#define HYPERINTERP_UNROLL _Pragma("GCC unroll 32")

namespace hyperinterp::simd {

#if defined(__AVX512F__)
inline constexpr Index kLanes = 8;
#elif defined(__AVX2__)
inline constexpr Index kLanes = 4;
#else
inline constexpr Index kLanes = 2;
#endif

#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int kRegisters = 32;
#else
inline constexpr int kRegisters = 16;
#endif

/// Packs that a register-blocked kernel holds side by side. The matrix product keeps six sums and
/// one operand for each of them, and one more operand: 29 of 32 registers, or 15 of 16.
inline constexpr int kPacks = kRegisters / 8;

#if defined(__FMA__) || defined(__aarch64__)
inline constexpr bool kFused = true;
#else
inline constexpr bool kFused = false;
#endif

using Pack = double __attribute__((vector_size(kLanes * sizeof(double))));
using Mask = decltype(Pack{} < Pack{});
// The attribute must follow the name. After the type, Clang ignores it and emits aligned loads.
using UnalignedPack [[gnu::aligned(8)]] = Pack;
static_assert(alignof(UnalignedPack) == alignof(double));

inline Pack load(const double* from) { return *reinterpret_cast<const UnalignedPack*>(from); }
inline void store(double* to, Pack value) { *reinterpret_cast<UnalignedPack*>(to) = value; }
inline Pack splat(double value) { return value - Pack{}; }

/// Entries j, ..., j + kLanes - 1 of `count`, or zeros beyond the end.
inline Pack load_some(const double* from, Index j, Index count) {
  if (j + kLanes <= count) return load(from + j);
  Pack value{};
  for (Index lane = 0; j + lane < count; ++lane) value[lane] = from[j + lane];
  return value;
}

/// As load_some, for a vector that may hold one value for all.
inline Pack load_entries(const ConstVectorRef& values, Index j) {
  return values.size() == 1 ? splat(values[0]) : load_some(values.data(), j, values.size());
}

inline void store_some(double* to, Index j, Index count, Pack value) {
  if (j + kLanes <= count) {
    store(to + j, value);
    return;
  }
  for (Index lane = 0; j + lane < count; ++lane) to[j + lane] = value[lane];
}

inline Pack fma(Pack a, Pack b, Pack c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

inline Pack sqrt(Pack a) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xff, a);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(a);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(a);
#else
  return Pack{__builtin_sqrt(a[0]), __builtin_sqrt(a[1])};
#endif
}

/// Picks lanes by number from a and b, where the lanes of b are numbered after those of a.
template <int... Lanes>
inline Pack shuffle(Pack a, Pack b) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, Lanes...);
#else
  return __builtin_shuffle(a, b, Mask{Lanes...});
#endif
}

inline Pack reversed(Pack a) {
#if defined(__AVX512F__)
  return shuffle<7, 6, 5, 4, 3, 2, 1, 0>(a, a);
#elif defined(__AVX2__)
  return shuffle<3, 2, 1, 0>(a, a);
#else
  return shuffle<1, 0>(a, a);
#endif
}

/// For numbers below 2^51 in size.
inline Pack floor(Pack a) {
#if defined(__AVX512F__)
  return _mm512_maskz_roundscale_pd(0xff, a, _MM_FROUND_FLOOR | _MM_FROUND_NO_EXC);
#elif defined(__AVX2__)
  return _mm256_floor_pd(a);
#else
  const Pack nearest = (a + 0x1.8p52) - 0x1.8p52;
  return nearest > a ? nearest - 1.0 : nearest;
#endif
}

inline Pack abs(Pack a) { return reinterpret_cast<Pack>(reinterpret_cast<Mask>(a) & INT64_MAX); }
inline Pack max(Pack a, Pack b) { return a > b ? a : b; }
inline Pack min(Pack a, Pack b) { return a < b ? a : b; }

inline double sum(Pack a) {
#if defined(__AVX512F__)
  a += shuffle<4, 5, 6, 7, 0, 1, 2, 3>(a, a);
  a += shuffle<2, 3, 0, 1, 6, 7, 4, 5>(a, a);
#elif defined(__AVX2__)
  a += shuffle<2, 3, 0, 1>(a, a);
#endif
  return a[0] + a[1];
}

inline double largest(Pack a) {
  double result = a[0];
  for (Index lane = 1; lane < kLanes; ++lane) result = std::max(result, a[lane]);
  return result;
}

/// Transposes a square of kLanes packs.
inline void transpose(Pack* square) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  // AVX2 has single instructions for these shuffles, but not for a zip of whole packs.
  HYPERINTERP_UNROLL
  for (Index i = 0; i < 2; ++i) {
    const Pack low = shuffle<0, 1, 4, 5>(square[i], square[i + 2]);
    square[i + 2] = shuffle<2, 3, 6, 7>(square[i], square[i + 2]);
    square[i] = low;
  }
  HYPERINTERP_UNROLL
  for (Index i = 0; i < 4; i += 2) {
    const Pack even = shuffle<0, 4, 2, 6>(square[i], square[i + 1]);
    square[i + 1] = shuffle<1, 5, 3, 7>(square[i], square[i + 1]);
    square[i] = even;
  }
#else
  HYPERINTERP_UNROLL
  for (Index round = 1; round < kLanes; round *= 2) {
    Pack zipped[kLanes];
    HYPERINTERP_UNROLL
    for (Index i = 0; i < kLanes / 2; ++i) {
      const Pack a = square[i];
      const Pack b = square[i + kLanes / 2];
#if defined(__AVX512F__)
      zipped[2 * i] = shuffle<0, 8, 1, 9, 2, 10, 3, 11>(a, b);
      zipped[2 * i + 1] = shuffle<4, 12, 5, 13, 6, 14, 7, 15>(a, b);
#else
      zipped[2 * i] = shuffle<0, 2>(a, b);
      zipped[2 * i + 1] = shuffle<1, 3>(a, b);
#endif
    }
    HYPERINTERP_UNROLL
    for (Index i = 0; i < kLanes; ++i) square[i] = zipped[i];
  }
#endif
}

/// Lane i of the result is the sum of pack i, for kLanes packs, which are overwritten.
inline Pack sum_each(Pack* packs) {
  HYPERINTERP_UNROLL
  for (Index count = kLanes / 2; count > 0; count /= 2) {
    HYPERINTERP_UNROLL
    for (Index i = 0; i < count; ++i) {
      const Pack a = packs[2 * i];
      const Pack b = packs[2 * i + 1];
#if defined(__AVX512F__)
      packs[i] =
          shuffle<0, 2, 4, 6, 8, 10, 12, 14>(a, b) + shuffle<1, 3, 5, 7, 9, 11, 13, 15>(a, b);
#elif defined(__AVX2__)
      packs[i] = count == 2 ? shuffle<0, 4, 2, 6>(a, b) + shuffle<1, 5, 3, 7>(a, b)
                            : shuffle<0, 1, 6, 7>(a, b) + shuffle<2, 3, 4, 5>(a, b);
#else
      packs[i] = shuffle<0, 2>(a, b) + shuffle<1, 3>(a, b);
#endif
    }
  }
  return packs[0];
}

/// The length of `count` doubles, padded to whole packs.
constexpr Index pad_to_packs(Index count) { return round_up(count, kLanes); }

inline double dot(Index n, const double* x, const double* y) {
  const Index whole = n / kLanes * kLanes;
  Pack total{};
  for (Index i = 0; i < whole; i += kLanes) total = fma(load(x + i), load(y + i), total);
  double result = sum(total);
  for (Index i = whole; i < n; ++i) result += x[i] * y[i];
  return result;
}

/// y += a x
inline void axpy(Index n, double a, const double* x, double* y) {
  const Index whole = n / kLanes * kLanes;
  for (Index i = 0; i < whole; i += kLanes) store(y + i, fma(splat(a), load(x + i), load(y + i)));
  for (Index i = whole; i < n; ++i) y[i] += a * x[i];
}

}  // namespace hyperinterp::simd
