// What the kernels need of AVX2 and FMA. isa_vec128.h says what each function means.
#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma,bmi")))
#define VECTOR_BYTES 32
#define ROW_VECTORS 2
#include "real.h"

#if REAL_BITS == 32
INLINE vec larger(vec a, vec b) { return _mm256_max_ps(a, b); }
INLINE vec smaller(vec a, vec b) { return _mm256_min_ps(a, b); }
INLINE ivec widen(const uint8_t *p) { return (ivec)_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)p)); }

INLINE void narrow(int8_t *p, ivec v) {
  __m128i words = _mm_packs_epi32(_mm256_castsi256_si128((__m256i)v), _mm256_extracti128_si256((__m256i)v, 1));
  _mm_storel_epi64((__m128i *)p, _mm_packs_epi16(words, words));
}

INLINE vec lookup(const real *table, int size, ivec index) {
  if (size > 8 * LANES) return plain_lookup(table, index);
  vec v = _mm256_permutevar8x32_ps(load(table), (__m256i)index);
  for (int at = LANES; at < size; at += LANES)
    v = _mm256_blendv_ps(_mm256_permutevar8x32_ps(load(table + at), (__m256i)index), v, (vec)(index - at));
  return v;
}

// sparse.h also needs a bit for each lane that is not zero, and a0 b0 a1 b1 ... as two vectors.
#define HAS_SPARSE
INLINE uint64_t nonzero(vec v) { return _mm256_movemask_ps(_mm256_cmp_ps(v, splat(0), _CMP_NEQ_UQ)); }

INLINE void interleave(vec *pair, vec a, vec b) {
  const __m256 low = _mm256_unpacklo_ps(a, b), high = _mm256_unpackhi_ps(a, b);
  pair[0] = _mm256_permute2f128_ps(low, high, 0x20);
  pair[1] = _mm256_permute2f128_ps(low, high, 0x31);
}
#else
INLINE vec larger(vec a, vec b) { return _mm256_max_pd(a, b); }
INLINE vec smaller(vec a, vec b) { return _mm256_min_pd(a, b); }
INLINE ivec widen(const uint8_t *p) { return (ivec){p[0], p[1], p[2], p[3]}; }

INLINE void narrow(int8_t *p, ivec v) {
  UNROLLED for (int i = 0; i < LANES; i++) p[i] = (int8_t)v[i];
}

INLINE vec lookup(const real *table, int size, ivec index) { return plain_lookup(table, index); }
#endif

INLINE vec scale(vec x, vec n) { return plain_scale(x, n); }
INLINE ivec count_above(ivec n, vec x, vec limit) { return n - (ivec)(x > limit); }

INLINE bvec advance(bvec state, bvec ranks, bvec rank, bvec from, bvec to) {
  return plain_advance(state, ranks, rank, from, to);
}
