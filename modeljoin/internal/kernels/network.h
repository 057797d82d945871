// A chain of layers. A strip of rows goes through them all while it is in the cache.
#include "dense.h"
#ifdef HAS_SPARSE
#include "sparse.h"

INLINE long whole_vectors(long n) { return (n + LANES - 1) / LANES * LANES; }
#endif

// The scratch is two strips of `widest` columns, which take turns. Neither the
// first layer nor the last is sparse.
KERNEL void network(const layer *layers, long count, const char *packed, char *dst, const char *src, long rows,
                    char *scratch, long widest, lookahead next) {
  const real *weights = (const real *)packed;
  const layer *last = layers + count - 1;
  long panels = 0;
  for (const layer *l = layers; l < last; l++) panels += l->sparse < 0 ? l->outputs / PANEL : 0;
  fetcher ahead = start_fetching(next, panels * (rows / STRIP));
  for (long row = 0; row < rows; row += STRIP) {
    real *const strips[] = {(real *)scratch, (real *)scratch + widest * STRIP};
    const real *in = (const real *)src + row;
    int turn = 0;
    for (const layer *l = layers; l < last; l++, in = strips[turn], turn ^= 1) {
#ifdef HAS_SPARSE
      if (l->sparse >= 0) {
        if (l[-1].sparse < 0) {
          transpose(strips[turn], widest, in, STRIP, whole_vectors(l->inputs), STRIP);
          in = strips[turn], turn ^= 1;
        }
        sparse(l, weights + l->sparse, strips[turn], in, widest);
        if (l[1].sparse < 0) {
          transpose(strips[turn ^ 1], STRIP, strips[turn], widest, STRIP, whole_vectors(l->outputs));
          turn ^= 1;
        }
        continue;
      }
#endif
      dense(l, weights + l->weights, strips[turn], STRIP, in, l == layers ? rows : STRIP, &ahead);
    }
    dense(last, weights + last->weights, (real *)dst + row, rows, in, count == 1 ? rows : STRIP, &ahead);
  }
}
