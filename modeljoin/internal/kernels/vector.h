// Conversion and arithmetic.

#define CONVERT(type)                                                       \
  do {                                                                      \
    typedef type source __attribute__((vector_size(LANES * sizeof(type)))); \
    long i = 0;                                                             \
    for (; i + LANES <= n; i += LANES) {                                    \
      source v;                                                             \
      __builtin_memcpy(&v, (const type *)src + i, sizeof v);                \
      store((real *)dst + i, __builtin_convertvector(v, vec));              \
    }                                                                       \
    for (; i < n; i++) ((real *)dst)[i] = (real)((const type *)src)[i];     \
  } while (0)

KERNEL void convert(char *dst, const char *src, int from, long n) {
  switch (from) {
  case FROM_FLOAT32: CONVERT(float); break;
  case FROM_FLOAT64: CONVERT(double); break;
  case FROM_INT32: CONVERT(int32_t); break;
  case FROM_INT64: CONVERT(int64_t); break;
  }
}

INLINE vec apply(int op, vec a, vec b) {
  switch (op) {
  case OP_ADD: return a + b;
  case OP_SUB: return a - b;
  case OP_MUL: return a * b;
  case OP_DIV: return a / b;
  case OP_MIN: return choose((ivec)(a != a), a, smaller(a, b));
  case OP_MAX: return choose((ivec)(a != a), a, larger(a, b));
  default: return choose((ivec)(a != a), b, a);
  }
}

// operand returns where column j of an operand starts, and sets how far to
// move for each row: a constant is spread over one vector that is read again.
INLINE const real *operand(const char *p, int shape, long j, long rows, real *spread, long *pace) {
  *pace = shape != SHAPE_PER_COLUMN;
  if (*pace) return (const real *)p + (shape == SHAPE_TILE ? j * rows : 0);
  store(spread, splat(((const real *)p)[j]));
  return spread;
}

#define PAIRS(op)                                                                   \
  case op:                                                                          \
    for (long i = 0; i < rows; i += LANES)                                          \
      store(out + i, apply(op, load(left + i * a_pace), load(right + i * b_pace))); \
    break

KERNEL void binary(int op, char *dst, const char *a, int a_shape, const char *b, int b_shape, long width, long rows) {
  for (long j = 0; j < width; j++) {
    real a_spread[LANES], b_spread[LANES], *out = (real *)dst + j * rows;
    long a_pace, b_pace;
    const real *left = operand(a, a_shape, j, rows, a_spread, &a_pace);
    const real *right = operand(b, b_shape, j, rows, b_spread, &b_pace);
    switch (op) {
      PAIRS(OP_ADD);
      PAIRS(OP_SUB);
      PAIRS(OP_MUL);
      PAIRS(OP_DIV);
      PAIRS(OP_MIN);
      PAIRS(OP_MAX);
      PAIRS(OP_FILL);
    }
  }
}

KERNEL void fold(int op, char *dst, const char *src, long width, long run, long rows) {
  for (long j = 0; j < width; j++) {
    char *out = (char *)((real *)dst + j * rows);
    const real *in = (const real *)src + j * run * rows;
    __builtin_memcpy(out, in, rows * sizeof(real));
    for (long k = 1; k < run; k++) binary(op, out, out, SHAPE_TILE, (const char *)(in + k * rows), SHAPE_TILE, 1, rows);
  }
}

KERNEL void arg_best(int largest, int64_t *dst, const char *src, long run, long rows) {
  typedef int64_t positions __attribute__((vector_size(LANES * sizeof(int64_t))));
  const real sign = largest ? 1 : -1;
  for (long row = 0; row < rows; row += LANES) {
    vec best = sign * load((const real *)src + row);
    ivec at = {0};
    for (whole k = 1; k < run; k++) {
      const vec x = sign * load((const real *)src + k * rows + row);
      at ^= (at ^ k) & (ivec)(x > best);
      best = larger(x, best);
    }
    const positions wide = __builtin_convertvector(at, positions);
    __builtin_memcpy(dst + row, &wide, sizeof wide);
  }
}
