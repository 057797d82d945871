// Tree ensembles; forest.go describes the method.

typedef struct {
  real threshold;
  int32_t column;  // in values from the first column
  int32_t next[2]; // a node, or the complement of a leaf; [1] is for values above the threshold
} node;

enum { SEARCHES = 4, STATE_VECTORS = 8 };

// Ranks are stored less 128, because only signed bytes compare on every instruction set.
KERNEL void rank(const ladder *ladders, long count, const char *tables, const char *columns, int8_t *ranks, long rows) {
  for (const ladder *l = ladders; l < ladders + count; l++, ranks += BLOCK) {
    const real *x = (const real *)columns + l->column, *table = (const real *)tables + l->table;
    for (long row = 0; row < rows; row += SEARCHES * LANES) {
      ivec at[SEARCHES] = {{0}};
      UNROLLED for (int level = 0; level < 8; level++) {
        if (level == l->levels) break;
        UNROLLED for (int s = 0; s < SEARCHES; s++)
          at[s] = count_above(at[s] + at[s], load(x + row + s * LANES), lookup(table + (1 << level), 1 << level, at[s]));
      }
      UNROLLED for (int s = 0; s < SEARCHES; s++) narrow(ranks + row + s * LANES, at[s] - 128);
    }
  }
}

INLINE bvec four_bytes(uint32_t x) { return (bvec)((wvec){0} + x); }

// take_steps may go past `rows`, but stays inside the block.
INLINE void take_steps(const step *steps, long count, const int8_t *ranks, uint8_t *states, long rows) {
  for (long row = 0; row < rows; row += STATE_VECTORS * VECTOR_BYTES) {
    bvec state[STATE_VECTORS] = {{0}};
    for (const step *s = steps; s < steps + count; s++) {
      const bvec above = four_bytes(s->rank), from = four_bytes(s->from), to = four_bytes(s->to);
      UNROLLED for (int v = 0; v < STATE_VECTORS; v++) {
        bvec x;
        __builtin_memcpy(&x, ranks + s->ranks + row + v * VECTOR_BYTES, sizeof x);
        state[v] = advance(state[v], x, above, from, to);
      }
    }
    UNROLLED for (int v = 0; v < STATE_VECTORS; v++) {
      const bvec done = state[v];
      __builtin_memcpy(states + row + v * VECTOR_BYTES, &done, sizeof done);
    }
  }
}

INLINE void add_leaves(int size, real *sum, const real *values, const uint8_t *states, long rows) {
  for (long row = 0; row < rows; row += LANES)
    store(sum + row, load(sum + row) + lookup(values, size, widen(states + row)));
}

// descend moves every row from its node to a leaf, one level at a time. The
// rows are independent and nothing branches on them, so their loads overlap.
INLINE void descend(const node *nodes, const real *columns, int32_t *at, long rows) {
  int32_t pending[BLOCK];
  for (long row = 0; row < rows; row++) pending[row] = row;
  for (long count = rows; count > 0;) {
    long kept = 0;
    for (long i = 0; i < count; i++) {
      const long row = pending[i];
      pending[kept] = row;
      kept += at[row] >= 0;
    }
    count = kept;
    for (long i = 0; i < count; i++) {
      const long row = pending[i];
      const node *n = nodes + at[row];
      at[row] = n->next[columns[n->column + row] > n->threshold];
    }
  }
}

KERNEL void forest(const tree *trees, long count, const step *steps, const int32_t *exits, const char *nodes,
                   const char *values, const char *columns, const int8_t *ranks, char *sums, long stride, long rows,
                   lookahead next) {
  fetcher ahead = start_fetching(next, count);
  uint8_t states[BLOCK] __attribute__((aligned(64)));
  int32_t at[BLOCK];
  for (const tree *t = trees; t < trees + count; t++) {
    fetch_some(&ahead);
    take_steps(steps + t->step, t->steps, ranks, states, rows);
    if (t->exits >= 0) {
      for (long row = 0; row < rows; row++) at[row] = exits[t->exits + states[row]];
      descend((const node *)nodes, (const real *)columns, at, rows);
    }
    for (long k = 0; k < t->targets; k++) {
      const real *leaves = (const real *)values + t->values + k * t->leaves;
      real *sum = (real *)sums + (t->target + k) * stride;
      if (t->exits >= 0)
        for (long row = 0; row < rows; row++) sum[row] += leaves[~at[row]];
      else if (t->leaves <= 16) // a constant size unrolls the lookup
        add_leaves(16, sum, leaves, states, rows);
      else if (t->leaves <= 32)
        add_leaves(32, sum, leaves, states, rows);
      else if (t->leaves <= 64)
        add_leaves(64, sum, leaves, states, rows);
      else
        add_leaves(t->leaves, sum, leaves, states, rows);
    }
  }
}
