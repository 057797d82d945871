// Activations. Each keeps NaN, and is accurate relative to its result however small that is.

// exp_parts gives p and n such that exp(x) = (1 + p) * 2^n. Leaving the 1 out
// keeps p's relative accuracy near zero, which tanh needs.
INLINE vec exp_parts(vec x, vec *n) {
  static const real taylor[] = {
      1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
      1. / 5040,       1. / 720,       1. / 120,      1. / 24,      1. / 6,      1. / 2,
  };
  const int first = REAL_BITS == 32 ? 6 : 0;
  const real rounder = REAL_BITS == 32 ? 0x1.8p23 : 0x1.8p52;
  const real ln2_high = REAL_BITS == 32 ? 0.693359375 : 6.93147180369123816490e-01;
  const real ln2_low = REAL_BITS == 32 ? -2.12194440e-4 : 1.90821492927058770002e-10;
  *n = (x * (real)1.4426950408889634 + rounder) - rounder;
  vec r = x - *n * ln2_high - *n * ln2_low;
  vec p = splat(taylor[first]);
  UNROLLED for (int i = first + 1; i < 12; i++) p = p * r + taylor[i];
  return p * (r * r) + r;
}

INLINE vec exp_of(vec x) {
  const real reach = REAL_BITS == 32 ? 105 : 750; // beyond it the result is 0 or infinite
  vec n, p = exp_parts(smaller(splat(reach), larger(splat(-reach), x)), &n);
  return scale(p + 1, n);
}

// expm1_of is exp(x) - 1 for x up to zero.
INLINE vec expm1_of(vec x) {
  vec n, p = exp_parts(larger(splat(-40), x), &n), power = scale(splat(1), n);
  return power * p + (power - 1);
}

INLINE vec abs_of(vec x) { return (vec)((ivec)x & ~(ivec)splat(-0.0)); }

INLINE vec with_sign(vec size, vec of) { return (vec)((ivec)abs_of(size) | ((ivec)of & (ivec)splat(-0.0))); }

INLINE vec tanh_of(vec x) {
  vec e = expm1_of(abs_of(x) * -2);
  return with_sign(e / (e + 2), x);
}

// erfc_of takes x from zero up. It is the Chebyshev fit in Numerical Recipes, section 6.2.
INLINE vec erfc_of(vec x) {
  static const real fit[] = {0.17087277,  -0.82215223, 1.48851587, -1.13520398, 0.27886807,
                             -0.18628806, 0.09678418,  0.37409196, 1.00002368,  -1.26551223};
  vec t = 2 / (2 + x), p = splat(fit[0]);
  UNROLLED for (int i = 1; i < 10; i++) p = p * t + fit[i];
  return t * exp_of(p - x * x);
}

// Near zero 1 - erfc would cancel, so Taylor's series takes over.
INLINE vec erf_of(vec x) {
  static const real taylor[] = {1. / 9360, -1. / 1320, 1. / 216, -1. / 42, 1. / 10, -1. / 3, 1};
  vec p = splat(taylor[0]);
  UNROLLED for (int i = 1; i < 7; i++) p = p * (x * x) + taylor[i];
  return choose((ivec)(abs_of(x) < (real)0.6), p * x * (real)1.1283791670955126, with_sign(1 - erfc_of(abs_of(x)), x));
}

INLINE vec gelu_of(vec x) {
  vec tail = erfc_of(abs_of(x) * (real)0.7071067811865476) * (real)0.5;
  return x * choose((ivec)(x < 0), tail, 1 - tail);
}

// log(1 + e) is 2 atanh(e / (2 + e)), whose series converges quickly for e up to 1.
INLINE vec softplus_of(vec x) {
  vec e = exp_of(-abs_of(x)), s = e / (2 + e), p = splat(2. / 15);
  UNROLLED for (int k = 13; k > 0; k -= 2) p = p * (s * s) + (real)(2. / k);
  return larger(splat(0), x) + p * s;
}

INLINE vec clip(vec x, real low, real high) { return smaller(splat(high), larger(splat(low), x)); }

#define EACH(function, value)                    \
  case function:                                 \
    for (long i = 0; i < n; i += LANES) {        \
      const vec x = load((const real *)src + i); \
      store((real *)dst + i, value);             \
    }                                            \
    break

KERNEL void activate(char *dst, const char *src, const activation *a, long n) {
  const real alpha = a->alpha, beta = a->beta;
  switch (a->function) {
    EACH(ACT_IDENTITY, x);
    EACH(ACT_RELU, larger(splat(0), x));
    EACH(ACT_SIGMOID, 1 / (1 + exp_of(-x)));
    EACH(ACT_TANH, tanh_of(x));
    EACH(ACT_EXP, exp_of(x));
    EACH(ACT_LEAKY_RELU, choose((ivec)(x < 0), alpha * x, x));
    EACH(ACT_ELU, beta * choose((ivec)(x < 0), alpha * expm1_of(-abs_of(x)), x));
    EACH(ACT_HARD_SIGMOID, clip(alpha * x + beta, 0, 1));
    EACH(ACT_CLIP, clip(x, alpha, beta));
    EACH(ACT_NEG, -x);
    EACH(ACT_ABS, abs_of(x));
    EACH(ACT_GELU, gelu_of(x));
    EACH(ACT_ERF, erf_of(x));
    EACH(ACT_SOFTPLUS, softplus_of(x));
  }
}
