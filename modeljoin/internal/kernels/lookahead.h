// Prefetching; lookahead.go says why.

// A fetcher goes through the stretches from `next` to `last`, `pace` lines at a time.
typedef struct {
  const stretch *next, *last;
  stretch now;
  long pace;
} fetcher;

INLINE fetcher start_fetching(lookahead a, long turns) {
  return (fetcher){a.stretches, a.stretches + a.count, {0, 0}, turns > 0 ? (a.lines + turns - 1) / turns : 0};
}

INLINE void fetch_some(fetcher *f) {
  for (long n = f->pace; n > 0; n--, f->now.start += CACHE_LINE) {
    if (f->now.start >= f->now.end) {
      if (f->next == f->last) return;
      f->now = *f->next++;
    }
    __builtin_prefetch((const void *)f->now.start, 0, 2);
  }
}
