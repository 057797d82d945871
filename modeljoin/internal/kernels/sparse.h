// Dense layers that skip the zeros which ReLU leaves, for float32 on x86.
//
// About half of a row's values are zero after ReLU, but not the same half in
// each row. So these layers take one row at a time, with its outputs across the
// registers. That costs a load for each multiplication, which the first cache
// can just feed: a block of weights stays there while a strip's rows pass.
// The sums are taken in the same order as in dense.h, and give the same bits.

enum { SPARSE_VECTORS = 8, LINE = CACHE_LINE / sizeof(real) };

// transpose copies a table of count x length values, both multiples of LANES, as length x count.
KERNEL void transpose(real *dst, long dst_stride, const real *src, long src_stride, long count, long length) {
  for (long i = 0; i < count; i += LANES) {
    for (long j = 0; j < length; j += LANES) {
      vec v[LANES], next[LANES];
      UNROLLED for (int k = 0; k < LANES; k++) v[k] = load(src + (i + k) * src_stride + j);
      UNROLLED for (int round = 1; round < LANES; round *= 2) {
        UNROLLED for (int k = 0; k < LANES / 2; k++) interleave(&next[2 * k], v[k], v[k + LANES / 2]);
        UNROLLED for (int k = 0; k < LANES; k++) v[k] = next[k];
      }
      UNROLLED for (int k = 0; k < LANES; k++) store(dst + (j + k) * dst_stride + i, v[k]);
    }
  }
}

// sparse_block adds, for each row, its next SPARSE_INPUTS inputs times a block of
// weights to SPARSE_OUTPUTS of its sums. With a bias, it then finishes them.
INLINE void sparse_block(const real *weights, const uint64_t *active, int first, const real *bias, vec least, real *dst,
                         const real *src, long stride) {
  const int ahead = SPARSE_INPUTS * SPARSE_OUTPUTS / STRIP;
  for (int row = 0; row < STRIP; row++, dst += stride, src += stride) {
    UNROLLED for (int at = 0; at < ahead; at += LINE)
      __builtin_prefetch(weights + SPARSE_INPUTS * SPARSE_OUTPUTS + row * ahead + at, 0, 2);
    for (int part = 0; part < SPARSE_OUTPUTS; part += SPARSE_VECTORS * LANES) {
      vec sum[SPARSE_VECTORS];
      UNROLLED for (int v = 0; v < SPARSE_VECTORS; v++) sum[v] = first ? splat(0) : load(dst + part + v * LANES);
      for (uint64_t left = active[row]; left; left &= left - 1) {
        const long i = __builtin_ctzll(left);
        const vec x = splat(src[i]);
        const real *w = weights + i * SPARSE_OUTPUTS + part;
        UNROLLED for (int v = 0; v < SPARSE_VECTORS; v++) sum[v] += load(w + v * LANES) * x;
      }
      if (bias) {
        UNROLLED for (int v = 0; v < SPARSE_VECTORS; v++) sum[v] = larger(least, sum[v] + load(bias + part + v * LANES));
      }
      UNROLLED for (int v = 0; v < SPARSE_VECTORS; v++) store(dst + part + v * LANES, sum[v]);
    }
  }
}

// sparse computes a layer for a strip that is kept row by row, `stride` apart.
KERNEL void sparse(const layer *l, const real *weights, real *dst, const real *src, long stride) {
  const vec least = splat(l->activation.function == ACT_RELU ? 0 : -__builtin_inf());
  const long outputs = (l->outputs + SPARSE_OUTPUTS - 1) / SPARSE_OUTPUTS * SPARSE_OUTPUTS;
  const real *bias = weights;
  weights += outputs;
  for (long in = 0; in < l->inputs; in += SPARSE_INPUTS) {
    const long left = l->inputs - in;
    uint64_t active[STRIP];
    for (int row = 0; row < STRIP; row++) {
      uint64_t bits = 0;
      UNROLLED for (int i = 0; i < SPARSE_INPUTS; i += LANES) bits |= nonzero(load(src + row * stride + in + i)) << i;
      active[row] = left < SPARSE_INPUTS ? bits & ((1ULL << left) - 1) : bits;
    }
    for (long out = 0; out < outputs; out += SPARSE_OUTPUTS, weights += SPARSE_INPUTS * SPARSE_OUTPUTS)
      sparse_block(weights, active, in == 0, left <= SPARSE_INPUTS ? bias + out : 0, least, dst + out, src + in, stride);
  }
  if (l->activation.function > ACT_RELU)
    for (int row = 0; row < STRIP; row++)
      activate((char *)(dst + row * stride), (char *)(dst + row * stride), &l->activation, outputs);
}
