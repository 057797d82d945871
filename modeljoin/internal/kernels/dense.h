// Dense layers, for a strip that is kept column by column.

// panel computes `count` outputs for a strip. Its sums stay in registers, so
// count and distance must be constants. The bias comes last, as in ONNX Runtime.
INLINE void panel(int count, int distance, const real *weights, long inputs, int relu, real *dst, long dst_stride,
                  const real *src, long src_stride) {
  for (int row = 0; row < STRIP; row += ROW_VECTORS * LANES) {
    vec sum[PANEL][ROW_VECTORS];
    UNROLLED for (int o = 0; o < count; o++) {
      UNROLLED for (int v = 0; v < ROW_VECTORS; v++) sum[o][v] = splat(0);
    }
    const real *w = weights, *x = src + row;
    for (long i = 0; i < inputs; i++, w += count, x += src_stride) {
      vec in[ROW_VECTORS];
      UNROLLED for (int v = 0; v < ROW_VECTORS; v++) in[v] = load(x + v * LANES);
      UNROLLED for (int o = 0; o < count; o++) {
        vec weight = splat(w[o]);
        UNROLLED for (int v = 0; v < ROW_VECTORS; v++) {
          if (distance)
            sum[o][v] += (in[v] - weight) * (in[v] - weight);
          else
            sum[o][v] += weight * in[v];
        }
      }
    }
    const vec least = splat(relu ? 0 : -__builtin_inf());
    UNROLLED for (int o = 0; o < count; o++) {
      vec bias = splat(w[o]);
      UNROLLED for (int v = 0; v < ROW_VECTORS; v++)
        store(dst + o * dst_stride + row + v * LANES, larger(least, sum[o][v] + bias));
    }
  }
}

#define PANEL_OF(count)                                                            \
  case count:                                                                      \
    if (l->distance)                                                               \
      panel(count, 1, weights, l->inputs, relu, dst, dst_stride, src, src_stride); \
    else                                                                           \
      panel(count, 0, weights, l->inputs, relu, dst, dst_stride, src, src_stride); \
    break

KERNEL void dense(const layer *l, const real *weights, real *dst, long dst_stride, const real *src, long src_stride,
                  fetcher *ahead) {
  const int relu = l->activation.function == ACT_RELU;
  for (int left = l->outputs; left > 0;) {
    const int count = left < PANEL ? left : PANEL;
    fetch_some(ahead);
    switch (count) {
      PANEL_OF(1);
      PANEL_OF(2);
      PANEL_OF(3);
      PANEL_OF(4);
      PANEL_OF(5);
      PANEL_OF(6);
    }
    if (l->activation.function > ACT_RELU)
      for (int o = 0; o < count; o++)
        activate((char *)(dst + o * dst_stride), (char *)(dst + o * dst_stride), &l->activation, STRIP);
    weights += (l->inputs + 1L) * count, dst += count * dst_stride, left -= count;
  }
}
