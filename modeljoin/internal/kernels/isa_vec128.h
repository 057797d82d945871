// What the kernels need of an instruction set, in the compiler's own 128-bit
// vectors: NEON on arm64, SSE2 on amd64.
#define TARGET
#define VECTOR_BYTES 16
// The vectors of rows that a dense panel keeps in registers for each output.
#define ROW_VECTORS 2
#include "real.h"

// larger and smaller give b if either operand is NaN.
INLINE vec larger(vec a, vec b) { return choose((ivec)(a > b), a, b); }
INLINE vec smaller(vec a, vec b) { return choose((ivec)(a < b), a, b); }

// scale is x * 2^n for a whole n.
INLINE vec scale(vec x, vec n) { return plain_scale(x, n); }

// count_above adds one to n where x is above limit.
INLINE ivec count_above(ivec n, vec x, vec limit) { return n - (ivec)(x > limit); }

// widen reads a byte for each lane, and narrow writes one.
INLINE ivec widen(const uint8_t *p) {
  ivec v = {0};
  UNROLLED for (int i = 0; i < LANES; i++) v[i] = p[i];
  return v;
}

INLINE void narrow(int8_t *p, ivec v) {
  UNROLLED for (int i = 0; i < LANES; i++) p[i] = (int8_t)v[i];
}

// lookup is table[index] for indexes below size. It may read LOOKUP_SLACK more.
INLINE vec lookup(const real *table, int size, ivec index) { return plain_lookup(table, index); }

// advance takes one step of a tree in every lane.
INLINE bvec advance(bvec state, bvec ranks, bvec rank, bvec from, bvec to) {
  return plain_advance(state, ranks, rank, from, to);
}
