// The vector types of one build. Its includer defines REAL_BITS, VECTOR_BYTES
// and TARGET, the attribute that lets a function use the instruction set.
#include "kernels.h"

#if REAL_BITS == 32
typedef float real;
typedef int32_t whole;
#else
typedef double real;
typedef int64_t whole;
#endif

enum { LANES = VECTOR_BYTES / sizeof(real) };

typedef real vec __attribute__((vector_size(VECTOR_BYTES)));
typedef whole ivec __attribute__((vector_size(VECTOR_BYTES)));
typedef int8_t bvec __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t wvec __attribute__((vector_size(VECTOR_BYTES)));

#define KERNEL static TARGET
#define INLINE static inline TARGET __attribute__((always_inline))
#ifdef __clang__
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

INLINE vec load(const real *p) {
  vec v;
  __builtin_memcpy(&v, p, sizeof v);
  return v;
}

INLINE void store(real *p, vec v) { __builtin_memcpy(p, &v, sizeof v); }

// Subtracting zero keeps the sign of a zero, which adding would not.
INLINE vec splat(real x) { return x - (vec){0}; }

INLINE vec choose(ivec mask, vec yes, vec no) { return (vec)((mask & (ivec)yes) | (~mask & (ivec)no)); }

// plain_lookup is table[index] in each lane, for any instruction set.
INLINE vec plain_lookup(const real *table, ivec index) {
  vec v = {0};
  UNROLLED for (int i = 0; i < LANES; i++) v[i] = table[index[i]];
  return v;
}

// plain_scale is x * 2^n for a whole n, in two halves so that neither factor
// leaves the range of normal numbers.
INLINE vec plain_scale(vec x, vec n) {
  const int fraction = REAL_BITS == 32 ? 23 : 52;
  const whole bias = REAL_BITS == 32 ? 127 : 1023;
  const vec shifter = splat((real)(3LL << (fraction - 1)));
  ivec all = (ivec)(n + shifter) - (ivec)shifter, half = all >> 1;
  return x * (vec)((half + bias) << fraction) * (vec)((all - half + bias) << fraction);
}

// plain_advance takes one step of a tree in every lane.
INLINE bvec plain_advance(bvec state, bvec ranks, bvec rank, bvec from, bvec to) {
  return state ^ ((bvec)(state == from) & (bvec)(ranks > rank) & (from ^ to));
}
