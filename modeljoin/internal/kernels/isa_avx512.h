// What the kernels need of AVX-512 (F, BW, DQ and VL). isa_vec128.h says what
// each function means.
#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,avx2,fma,bmi")))
#define VECTOR_BYTES 64
#define ROW_VECTORS 4
#include "real.h"

#if REAL_BITS == 32
#define X86(name) _mm512_##name##_ps
#define AT_LEAST _mm512_cmpge_epi32_mask
#define COMPARE _mm512_cmp_ps_mask
#define MASKED_ADD _mm512_mask_add_epi32
INLINE ivec widen(const uint8_t *p) { return (ivec)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)p)); }
INLINE void narrow(int8_t *p, ivec v) { _mm_storeu_si128((__m128i *)p, _mm512_cvtepi32_epi8((__m512i)v)); }

#define HAS_SPARSE
INLINE uint64_t nonzero(vec v) { return _mm512_cmp_ps_mask(v, splat(0), _CMP_NEQ_UQ); }

INLINE void interleave(vec *pair, vec a, vec b) {
  const ivec low = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
  pair[0] = _mm512_permutex2var_ps(a, (__m512i)low, b);
  pair[1] = _mm512_permutex2var_ps(a, (__m512i)(low + 8), b);
}
#else
#define X86(name) _mm512_##name##_pd
#define AT_LEAST _mm512_cmpge_epi64_mask
#define COMPARE _mm512_cmp_pd_mask
#define MASKED_ADD _mm512_mask_add_epi64
INLINE ivec widen(const uint8_t *p) { return (ivec)_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)p)); }
INLINE void narrow(int8_t *p, ivec v) { _mm_storel_epi64((__m128i *)p, _mm512_cvtepi64_epi8((__m512i)v)); }
#endif

INLINE vec larger(vec a, vec b) { return X86(max)(a, b); }
INLINE vec smaller(vec a, vec b) { return X86(min)(a, b); }
INLINE vec scale(vec x, vec n) { return X86(scalef)(x, n); }

INLINE ivec count_above(ivec n, vec x, vec limit) {
  return (ivec)MASKED_ADD((__m512i)n, COMPARE(x, limit, _CMP_GT_OQ), (__m512i)n, (__m512i)((ivec){0} + 1));
}

INLINE vec lookup(const real *table, int size, ivec index) {
  vec v = X86(permutex2var)(load(table), (__m512i)index, load(table + LANES));
  for (int at = 2 * LANES; at < size; at += 2 * LANES) {
    vec later = X86(permutex2var)(load(table + at), (__m512i)index, load(table + at + LANES));
    v = X86(mask_mov)(v, AT_LEAST((__m512i)index, (__m512i)((ivec){0} + at)), later);
  }
  return v;
}

INLINE bvec advance(bvec state, bvec ranks, bvec rank, bvec from, bvec to) {
  __mmask64 above = _mm512_cmplt_epi8_mask((__m512i)rank, (__m512i)ranks);
  __mmask64 moving = _mm512_mask_cmpeq_epi8_mask(above, (__m512i)state, (__m512i)from);
  return (bvec)_mm512_mask_mov_epi8((__m512i)state, moving, (__m512i)to);
}
