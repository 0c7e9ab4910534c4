// Arithmetic on 16 replicas at once. For *.kernel.cpp files only.
#pragma once

#include <cstdint>

#include "random.h"
#include "row.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define SPINGEM_INLINE inline __attribute__((always_inline))

namespace spingem::SPINGEM_ISA {

// Lanes are held as whole hardware registers, because compilers spill any wider vector type.
#if defined(__AVX512F__)
constexpr int kWidth = 16;
#elif defined(__AVX2__)
constexpr int kWidth = 8;
#else
constexpr int kWidth = 4;
#endif
constexpr int kParts = kLanes / kWidth;
typedef float Floats __attribute__((vector_size(4 * kWidth), may_alias));
typedef int32_t Ints __attribute__((vector_size(4 * kWidth), may_alias));
typedef uint32_t Bits __attribute__((vector_size(4 * kWidth), may_alias));

#define SPINGEM_EACH_PART _Pragma("GCC unroll 4") for (int p = 0; p < kParts; ++p)

struct Lanes {
  Floats part[kParts];

  Lanes() = default;
  SPINGEM_INLINE Lanes(float value) { SPINGEM_EACH_PART part[p] = value - Floats{}; }
  SPINGEM_INLINE Lanes(const Row& row) {
    SPINGEM_EACH_PART part[p] = reinterpret_cast<const Floats*>(row.lane)[p];
  }
  SPINGEM_INLINE void store(Row& row) const {
    SPINGEM_EACH_PART reinterpret_cast<Floats*>(row.lane)[p] = part[p];
  }
};

// The outcome of a comparison: all bits set in the lanes where it holds.
struct Mask {
  Ints part[kParts];
};

#define SPINGEM_ARITHMETIC(op)                                       \
  SPINGEM_INLINE Lanes operator op(const Lanes& a, const Lanes& b) { \
    Lanes result;                                                    \
    SPINGEM_EACH_PART result.part[p] = a.part[p] op b.part[p];       \
    return result;                                                   \
  }                                                                  \
  SPINGEM_INLINE void operator op## = (Lanes & a, const Lanes& b) { a = a op b; }
SPINGEM_ARITHMETIC(+)
SPINGEM_ARITHMETIC(-)
SPINGEM_ARITHMETIC(*)
SPINGEM_ARITHMETIC(/)
#undef SPINGEM_ARITHMETIC

SPINGEM_INLINE Mask operator<(const Lanes& a, const Lanes& b) {
  Mask result;
  SPINGEM_EACH_PART result.part[p] = a.part[p] < b.part[p];
  return result;
}

SPINGEM_INLINE Lanes select(const Mask& mask, const Lanes& yes, const Lanes& no) {
  Lanes result;
  SPINGEM_EACH_PART result.part[p] = mask.part[p] ? yes.part[p] : no.part[p];
  return result;
}

// Bit k is set if the mask holds in lane k.
SPINGEM_INLINE uint32_t bits_of(const Mask& mask) {
  uint32_t bits = 0;
  SPINGEM_EACH_PART {
#if defined(__AVX512F__) && defined(__AVX512DQ__)
    bits = _mm512_movepi32_mask((__m512i)mask.part[p]);
#elif defined(__AVX2__) && !defined(__AVX512F__)
    bits |= _mm256_movemask_ps((__m256)mask.part[p]) << (p * kWidth);
#else
    for (int k = 0; k < kWidth; ++k) bits |= (mask.part[p][k] & 1) << (p * kWidth + k);
#endif
  }
  return bits;
}

// 1/sqrt(x) to at least 11 bits, for normal x > 0.
SPINGEM_INLINE Lanes rough_rsqrt(const Lanes& x) {
  Lanes result;
  SPINGEM_EACH_PART {
#if defined(__AVX512F__)
    result.part[p] = _mm512_maskz_rsqrt14_ps(0xffff, x.part[p]);
#elif defined(__AVX2__)
    result.part[p] = _mm256_rsqrt_ps(x.part[p]);
#elif defined(__x86_64__)
    result.part[p] = _mm_rsqrt_ps(x.part[p]);
#elif defined(__aarch64__)
    const float32x4_t value = (float32x4_t)x.part[p], guess = vrsqrteq_f32(value);
    result.part[p] = (Floats)vmulq_f32(guess, vrsqrtsq_f32(vmulq_f32(value, guess), guess));
#else
    for (int k = 0; k < kWidth; ++k) result.part[p][k] = 1 / __builtin_sqrtf(x.part[p][k]);
#endif
  }
  return result;
}

// 1/sqrt(x) to single precision.
SPINGEM_INLINE Lanes rsqrt(const Lanes& x) {
  const Lanes guess = rough_rsqrt(x);
  return guess + guess * (0.5f - 0.5f * x * guess * guess);
}

// Copies lane choice[k] of one Row into lane k of another, where choice[k] is not negative.
class Shuffle {
 public:
  explicit Shuffle(const int32_t* choice) { __builtin_memcpy(choice_, choice, sizeof choice_); }

  SPINGEM_INLINE void operator()(const Row& from, Row& to) const {
#if defined(__AVX512F__)
    const __mmask16 wanted = _mm512_cmpge_epi32_mask((__m512i)choice_[0], __m512i{});
    const __m512 source = _mm512_load_ps(from.lane);
    _mm512_mask_store_ps(to.lane, wanted,
                         _mm512_maskz_permutexvar_ps(wanted, (__m512i)choice_[0], source));
#elif defined(__AVX2__)
    const Lanes source = from;
    Lanes result = to;
    SPINGEM_EACH_PART {
      const Floats low = _mm256_permutevar8x32_ps(source.part[0], (__m256i)choice_[p]);
      const Floats high = _mm256_permutevar8x32_ps(source.part[1], (__m256i)choice_[p]);
      result.part[p] = choice_[p] < 0 ? result.part[p] : choice_[p] < 8 ? low : high;
    }
    result.store(to);
#else
    for (int k = 0; k < kLanes; ++k) {
      const int32_t lane = choice_[k / kWidth][k % kWidth];
      if (lane >= 0) to.lane[k] = from.lane[lane];
    }
#endif
  }

 private:
  Ints choice_[kParts];
};

// One xorshift generator per lane: good enough to kick spins, and nearly free.
class Noise {
 public:
  explicit Noise(uint64_t seed) {
    uint32_t seeds[kLanes];
    for (uint32_t& each : seeds) each = static_cast<uint32_t>(next_random(seed)) | 1;
    __builtin_memcpy(state_, seeds, sizeof state_);
  }

  // Uniform in [-1, 1].
  SPINGEM_INLINE Lanes next() {
    Lanes result;
    SPINGEM_EACH_PART {
      Bits& bits = state_[p];
      bits ^= bits << 13;
      bits ^= bits >> 17;
      bits ^= bits << 5;
      result.part[p] = __builtin_convertvector((Ints)bits, Floats) * 0x1p-31f;
    }
    return result;
  }

 private:
  Bits state_[kParts];
};

// Treats denormals as zero while it lives. A component that decays would otherwise slow every
// operation a hundredfold; the caller's floating-point mode is left as it was.
class FlushDenormals {
 public:
  FlushDenormals(const FlushDenormals&) = delete;
#if defined(__x86_64__)
  FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_;
#else
  FlushDenormals() {}  // ARM computes with denormals at full speed.
#endif
};

}  // namespace spingem::SPINGEM_ISA
